// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// Small blocks inside the package's hierarchical ones.

#include <gnuradio/block.h>
#include <gnuradio/tcmnoma/api.h>

namespace gr::tcmnoma {

//! Copies a stream, and either side may stay unconnected: it is then an empty source, or
//! a sink. GNU Radio lets only the last ports of one block stay unconnected.
TCMNOMA_API block_sptr make_optional_port(size_t item_size);

//! Whether nothing feeds an input of a running block, even through an optional port.
bool is_unconnected(const gr::block& block, int input);

//! One stream of bits [frame][user][bit] to a stream for each user. GNU Radio's own
//! deinterleave block would give a frame to the wrong user after an interruption.
TCMNOMA_API block_sptr make_user_splitter(int users, int frame_bits);

} // namespace gr::tcmnoma
