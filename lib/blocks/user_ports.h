// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <pmt/pmt.h>

#include <string>

namespace gr::tcmnoma {

//! The name of a user's message port, as Companion numbers them.
inline pmt::pmt_t user_port(int user) { return pmt::mp("user" + std::to_string(user)); }

} // namespace gr::tcmnoma
