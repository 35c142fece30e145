// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/estimation/frequency_response.h"

namespace gr::tcmnoma::ofdm {

struct channel_estimate {
    frequency_response response;
    noise_map noise;
};

//! For the preamble and the header, during which the channel does not change.
TCMNOMA_API channel_estimate estimate_head(const training& known,
                                           const delay_basis& basis);

/*!
 * For a whole burst whose CFO and SFO are corrected. The channel is taken as static
 * except for a common factor, or as time-varying if that predicts the pilots better.
 * Resource elements with interference get less weight.
 */
TCMNOMA_API channel_estimate estimate_channel(const training& known,
                                              const delay_basis& basis);

//! The mean of log2(1 + SNR) over the resource elements. No code carries more bits per
//! subcarrier.
TCMNOMA_API double capacity(const format& format, const channel_estimate& channel);

} // namespace gr::tcmnoma::ofdm
