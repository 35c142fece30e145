// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// The blocks of the LDPC baseline. Only the simulator uses them.

#include "baselines/ldpc/ldpc_format.h"

#include <gnuradio/block.h>
#include <gnuradio/tcmnoma/api.h>

namespace gr::tcmnoma {

//! Encodes and maps a stream of bits for each user to vectors of subcarriers.
TCMNOMA_API block_sptr make_ldpc_modulator(const ldpc_format& format);

//! Decodes the received signal, with optional CSI, to each user's bits, or LLRs if soft.
TCMNOMA_API block_sptr make_ldpc_decoder(const ldpc_format& format,
                                         double noise_var,
                                         int iterations,
                                         bool soft);

} // namespace gr::tcmnoma
