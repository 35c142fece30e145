// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/io_signature.h>
#include <pmt/pmt.h>

#include <string>

namespace gr::tcmnoma {

constexpr int max_users = 256;

inline io_signature::sptr bit_streams(int count)
{
    return io_signature::make(count, count, 1);
}

//! The name of a user's message port, as Companion numbers them.
inline pmt::pmt_t user_port(int user) { return pmt::mp("user" + std::to_string(user)); }

} // namespace gr::tcmnoma
