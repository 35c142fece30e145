// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/sync_block.h>
#include <gnuradio/tcmnoma/api.h>

namespace gr::tcmnoma {

//! Random bits, one an item, that an error_counter with the same seed can regenerate.
//! The sequence begins again whenever the flowgraph is started or unlocked.
class TCMNOMA_API bit_source : virtual public gr::sync_block
{
public:
    using sptr = std::shared_ptr<bit_source>;

    /*!
     * \param users Outputs, 1 to 256.
     * \param seed  The same seed gives the same bits, in every release.
     * \param bits  Bits for each user, after which the streams end; 0 for no end.
     */
    static sptr make(int users, uint64_t seed = 0, uint64_t bits = 0);
};

} // namespace gr::tcmnoma
