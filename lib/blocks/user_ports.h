// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/block_detail.h>
#include <gnuradio/io_signature.h>
#include <pmt/pmt.h>

#include <string>

namespace gr::tcmnoma {

constexpr int max_users = 256;

inline io_signature::sptr bit_streams(int count)
{
    return io_signature::make(count, count, 1);
}

//! A port for each user. The last ones may stay unconnected.
inline io_signature::sptr user_streams(int users, size_t item_size = 1)
{
    return io_signature::make(1, users, item_size);
}

//! For check_topology() of a block with optional ports. unlock() would reuse the buffers
//! of the old connections, and crash if an input was removed. With those buffers dropped,
//! it can add ports, and it refuses to remove an input.
inline bool allow_rewiring(gr::block& block, int inputs, int outputs)
{
    const block_detail_sptr detail = block.detail();
    if (detail && (detail->ninputs() != inputs || detail->noutputs() != outputs))
        block.set_detail(nullptr);
    return true;
}

//! The name of a user's message port, as Companion numbers them.
inline pmt::pmt_t user_port(int user) { return pmt::mp("user" + std::to_string(user)); }

} // namespace gr::tcmnoma
