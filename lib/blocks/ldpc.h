// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// The blocks of the LDPC baseline and of the LDPC outer code. Only the simulator uses
// them.

#include "baselines/scma/joint_receiver.h"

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

//! Encodes and interleaves each user's bits.
TCMNOMA_API block_sptr make_ldpc_outer_encoder(ldpc_outer_code::sptr code);

//! Decodes each user's code bits, or their LLRs if soft.
TCMNOMA_API block_sptr make_ldpc_outer_decoder(ldpc_outer_code::sptr code,
                                               int iterations,
                                               bool soft);

//! Detects and decodes an SCMA signal, with optional CSI, to each user's information
//! bits.
TCMNOMA_API block_sptr make_scma_ldpc_receiver(const scma_codebook& codebook,
                                               ldpc_outer_code::sptr code,
                                               double noise_var,
                                               joint_schedule schedule);

} // namespace gr::tcmnoma
