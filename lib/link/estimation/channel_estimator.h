// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/estimation/channel_fit.h"

namespace gr::tcmnoma::ofdm {

struct channel_estimate {
    channel_fit fit;
    noise_map noise;
};

//! For a few rows, in which the channel does not change.
TCMNOMA_API channel_estimate estimate_head(const training& known,
                                           const delay_basis& basis);

/*!
 * For a whole burst whose drift is undone. The gains are steady but for a common factor,
 * or follow moving paths where that fits better. Disturbed cells count less.
 */
TCMNOMA_API channel_estimate estimate_channel(const training& known,
                                              const delay_basis& basis);

//! The mean of log2(1 + SNR) over the cells: no code carries more bits a tone.
TCMNOMA_API double capacity(const format& format, const channel_estimate& channel);

} // namespace gr::tcmnoma::ofdm
