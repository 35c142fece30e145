// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/sync_block.h>
#include <gnuradio/tcmnoma/api.h>

namespace gr::tcmnoma {

//! Random bits, one per item, that an error_counter with the same seed can regenerate.
//! The sequence restarts whenever the flowgraph is started or unlocked.
class TCMNOMA_API bit_source : virtual public gr::sync_block
{
public:
    using sptr = std::shared_ptr<bit_source>;

    /*!
     * \param users The number of outputs, 1 to 256.
     * \param seed  The same seed gives the same bits, in every release.
     * \param bits  Bits per user, after which the streams end; 0 for no end.
     */
    static sptr make(int users, uint64_t seed = 0, uint64_t bits = 0);
};

} // namespace gr::tcmnoma
