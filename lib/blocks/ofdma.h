// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// The blocks around gr-trellis' decoders in the OFDMA baselines. Only sim/ofdma.py
// uses them, and it builds and checks their format.

#include "baselines/ofdma/ofdma_format.h"

#include <gnuradio/block.h>
#include <gnuradio/tcmnoma/api.h>

namespace gr::tcmnoma {

//! Maps a stream of bits for each user to vectors of subcarriers.
TCMNOMA_API block_sptr make_ofdma_modulator(const ofdma_format& format);

//! Branch metrics |y - h x|^2 / N0 from the signal and optional CSI:
//! [user][symbol][label].
TCMNOMA_API block_sptr make_ofdma_metrics(const ofdma_format& format, double noise_var);

//! Converts trellis inputs [user][symbol] to each user's bits; or, if soft, their
//! metrics, [user][symbol][input], to each user's max-log LLRs.
TCMNOMA_API block_sptr make_ofdma_unpacker(const ofdma_format& format, bool soft);

} // namespace gr::tcmnoma
