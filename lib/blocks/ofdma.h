// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// The blocks around gr-trellis' decoders in the OFDMA baselines. They serve sim/ofdma.py
// alone, which builds and checks their format.

#include "baselines/ofdma/ofdma_format.h"

#include <gnuradio/block.h>
#include <gnuradio/tcmnoma/api.h>

namespace gr::tcmnoma {

//! A stream of bits for each user to vectors of tones.
TCMNOMA_API block_sptr make_ofdma_modulator(const ofdma_format& format);

//! The received signal and, optionally, gains to |y - h x|^2 / N0: [user][symbol][label].
TCMNOMA_API block_sptr make_ofdma_metrics(const ofdma_format& format, double noise_var);

//! Inputs [user][symbol] to each user's bits; or, if soft, the costs of the inputs,
//! [user][symbol][input], to each user's max-log LLRs.
TCMNOMA_API block_sptr make_ofdma_unpacker(const ofdma_format& format, bool soft);

} // namespace gr::tcmnoma
