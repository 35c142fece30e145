// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "decode/iterative/exchange.h"
#include "decode/iterative/window_layout.h"

namespace gr::tcmnoma {

/*!
 * Where the windowed kernels keep each message, and where they find the priors.
 *
 * Messages are numbered [edge][cell], the order in which their subcarriers write them.
 * With check nodes, their replies follow, and then copies of their inputs, both in the
 * order [edge][check]. Two constant messages come last.
 */
class message_routes
{
public:
    message_routes(const design& design,
                   const window_layout& layout,
                   const edge_orders& orders);

    //! As in `exchange`.
    void set_unknown(int edge, int symbols);

    //! The prior of padding: symbol 0 with probability 1.
    uint32_t certain() const { return edge_messages; }
    //! The prior of a user who is on only one subcarrier: uniform.
    uint32_t uniform() const { return edge_messages + 1; }
    uint32_t messages() const { return edge_messages + 2; }

    //! The first reply to an edge, and the first copy of its messages.
    uint32_t replies(int edge) const { return (partners.size() + edge) * d_cells; }
    uint32_t copies(int edge) const { return replies(partners.size() + edge); }

    std::vector<std::vector<int>> partners; //!< [edge], as check_partners()
    uint32_t edge_messages;
    int senders;                                 //!< Messages per prior.
    std::vector<std::vector<uint32_t>> sent;     //!< [edge][user's time]
    std::vector<std::vector<uint32_t>> received; //!< [edge * senders + sender][cell]

private:
    uint32_t d_cells;
    std::vector<std::vector<int>> d_siblings; // [edge]
    std::vector<int> d_unknown;               // [edge]
};

} // namespace gr::tcmnoma
