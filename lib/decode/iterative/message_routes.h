// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "decode/iterative/window_layout.h"

namespace gr::tcmnoma {

/*!
 * Where the windowed decoder keeps each message, and where each tone finds its priors.
 *
 * Messages lie at [edge][row][quad][lane][2], in the order in which their tone writes
 * them. A *quad* is two packed pairs of symbol values, so that one 64-bit copy moves the
 * usual message. One more row at the end holds the message that the padding reads.
 */
struct message_routes {
    static constexpr int quad_stride = 2 * window_layout::lanes;

    static constexpr int quads_for(int symbols) { return (symbols + 3) / 4; }

    message_routes(const design& design, const window_layout& layout, int units);

    size_t at(int edge, int row) const
    {
        return (size_t(edge) * rows + row) * quads * quad_stride;
    }
    //! From a message's place to one of its pairs.
    static size_t to_pair(int pair) { return pair / 2 * quad_stride + pair % 2; }

    int rows;
    int pairs, quads;
    std::vector<int32_t> unit_of;             //!< [row][lane]; negative in the padding
    std::vector<std::vector<int32_t>> places; //!< [edge][user's time]
    std::vector<int32_t> sources;             //!< [edge][sibling][row][lane]
};

} // namespace gr::tcmnoma
