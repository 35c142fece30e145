// SPDX-License-Identifier: GPL-3.0-or-later
#include "decode/iterative/message_routes.h"

#include <numeric>
#include <utility>

namespace gr::tcmnoma {

message_routes::message_routes(const design& design,
                               const window_layout& layout,
                               const edge_orders& orders)
    : edge_messages(orders.size() * layout.cells()),
      senders(std::max<int>(sibling_edges(design, 0).size(), 1)),
      sent(orders.size(), std::vector<uint32_t>(orders[0].size())),
      d_cells(layout.cells()),
      d_unknown(orders.size())
{
    std::vector<uint32_t> cells; // [time unit]
    for (int window = 0; window < layout.windows(); window++)
        for (int step = 0; step < layout.length; step++)
            if (layout.unit(window, step) >= 0)
                cells.push_back(layout.first_cell(window) + step * layout.lanes);

    for (size_t edge = 0; edge < orders.size(); edge++) {
        d_siblings.push_back(sibling_edges(design, edge));
        partners.push_back(check_partners(design, edge));
        for (size_t unit = 0; unit < cells.size(); unit++)
            sent[edge][orders[edge][unit]] = edge * d_cells + cells[unit];
    }
    for (size_t edge = 0; edge < orders.size(); edge++) {
        if (!partners[edge].empty()) {
            edge_messages = copies(orders.size());
            sent.resize(2 * orders.size());
            std::vector<uint32_t>& reply = sent[orders.size() + edge];
            reply.resize(cells.size());
            std::iota(reply.begin(), reply.end(), replies(edge));
        }
    }
    received.assign(orders.size() * senders, std::vector<uint32_t>(d_cells, certain()));
    for (size_t edge = 0; edge < orders.size(); edge++)
        set_unknown(edge, cells.size());
}

void message_routes::set_unknown(int edge, int symbols)
{
    const std::vector<int>& siblings = d_siblings[edge];
    const int before = std::exchange(d_unknown[edge], symbols);
    for (int sender = 0; sender < senders; sender++) {
        uint32_t* route = received[edge * senders + sender].data();
        for (int time = std::min(before, symbols); time < std::max(before, symbols);
             time++)
            route[sent[edge][time] - edge * d_cells] = time >= symbols ? certain()
                                                       : siblings.empty()
                                                           ? uniform()
                                                           : sent[siblings[sender]][time];
    }
}

} // namespace gr::tcmnoma
