// SPDX-License-Identifier: GPL-3.0-or-later
#include "decode/iterative/message_routes.h"

#include "code/permutation.h"
#include "decode/iterative/exchange.h"

namespace gr::tcmnoma {

message_routes::message_routes(const design& design,
                               const window_layout& layout,
                               int units)
    : rows(layout.rows()),
      pairs(1 << (design.symbol_bits() - 1)),
      quads(quads_for(2 * pairs))
{
    constexpr int lanes = window_layout::lanes;
    const auto orders = edge_permutations(design, units);
    const int edges = orders.size();
    for (int row = 0; row < rows; row++)
        for (int lane = 0; lane < lanes; lane++)
            unit_of.push_back(layout.unit(row, lane));
    places.assign(edges, std::vector<int32_t>(units));
    for (int edge = 0; edge < edges; edge++)
        for (size_t cell = 0; cell < unit_of.size(); cell++)
            if (unit_of[cell] >= 0)
                places[edge][orders[edge][unit_of[cell]]] =
                    at(edge, cell / lanes) + 2 * (cell % lanes);
    for (int edge = 0; edge < edges; edge++)
        for (const int sibling : sibling_edges(design, edge))
            for (const int unit : unit_of)
                sources.push_back(unit < 0 ? at(edges, 0)
                                           : places[sibling][orders[edge][unit]]);
}

} // namespace gr::tcmnoma
