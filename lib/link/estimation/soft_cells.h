// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/estimation/channel_estimator.h"

namespace gr::tcmnoma::ofdm {

//! A payload as a frame decoder takes it, scaled to a noise variance of 1 on every cell.
struct soft_cells {
    std::vector<gr_complex> received, gains;
};

/*!
 * Picks the cells at the given places, and weighs each by its noise.
 *
 * No cell is trusted beyond `max_snr`. Otherwise a disturbance that the pilots missed
 * would do more harm the stronger the signal is.
 */
TCMNOMA_API soft_cells weigh_cells(const grid& cells,
                                   const channel_estimate& channel,
                                   const std::vector<int>& places,
                                   float max_snr);

} // namespace gr::tcmnoma::ofdm
