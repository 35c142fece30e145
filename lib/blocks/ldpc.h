// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// The blocks of the LDPC baseline. They serve sim/ldpc.py alone.

#include "baselines/ldpc/ldpc_format.h"

#include <gnuradio/block.h>
#include <gnuradio/tcmnoma/api.h>

namespace gr::tcmnoma {

//! A stream of bits for each user to vectors of tones.
TCMNOMA_API block_sptr make_ldpc_modulator(const ldpc_format& format);

//! The received signal and, optionally, gains to each user's bits, or LLRs if soft.
TCMNOMA_API block_sptr make_ldpc_decoder(const ldpc_format& format,
                                         double noise_var,
                                         int iterations,
                                         bool soft);

} // namespace gr::tcmnoma
