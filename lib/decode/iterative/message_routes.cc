// SPDX-License-Identifier: GPL-3.0-or-later
#include "decode/iterative/message_routes.h"

namespace gr::tcmnoma {

message_routes::message_routes(const design& design,
                               const window_layout& layout,
                               const edge_orders& orders)
    : edge_messages(orders.size() * layout.cells()),
      senders(std::max<int>(sibling_edges(design, 0).size(), 1))
{
    std::vector<uint32_t> cells; // [time unit]
    for (int window = 0; window < layout.windows(); window++)
        for (int step = 0; step < layout.length; step++)
            if (layout.unit(window, step) >= 0)
                cells.push_back(layout.first_cell(window) + step * layout.lanes);

    sent.assign(orders.size(), std::vector<uint32_t>(cells.size()));
    for (size_t edge = 0; edge < orders.size(); edge++)
        for (size_t unit = 0; unit < cells.size(); unit++)
            sent[edge][orders[edge][unit]] = edge * layout.cells() + cells[unit];

    for (size_t edge = 0; edge < orders.size(); edge++) {
        const std::vector<int> siblings = sibling_edges(design, edge);
        for (int sender = 0; sender < senders; sender++) {
            auto& route = received.emplace_back(layout.cells(), certain());
            for (size_t unit = 0; unit < cells.size(); unit++)
                route[cells[unit]] = siblings.empty()
                                         ? flat()
                                         : sent[siblings[sender]][orders[edge][unit]];
        }
    }
}

} // namespace gr::tcmnoma
