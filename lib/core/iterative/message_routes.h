// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/iterative/window_layout.h"

namespace gr::tcmnoma {

/*!
 * Where the windowed decoder keeps each message, and where each tone finds its priors.
 *
 * Messages lie at [edge][row][pair of symbol values][lane], in the order in which their
 * tone writes them. One more row at the end holds the message that the padding reads.
 */
struct message_routes {
    message_routes(const design& design, const window_layout& layout, int units);

    size_t at(int edge, int row) const
    {
        return (size_t(edge) * rows + row) * pairs * window_layout::lanes;
    }

    int rows;
    int pairs;
    std::vector<int32_t> unit_of;             //!< [row][lane]; negative in the padding
    std::vector<std::vector<int32_t>> places; //!< [edge][user's time]
    std::vector<int32_t> sources;             //!< [edge][sibling][row][lane]
};

} // namespace gr::tcmnoma
