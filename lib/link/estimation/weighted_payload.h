// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/estimation/channel_estimator.h"

namespace gr::tcmnoma::ofdm {

//! A payload as a frame decoder takes it, scaled so that the noise variance is 1 on every
//! resource element.
struct weighted_payload {
    std::vector<gr_complex> received, csi;
};

/*!
 * Takes the resource elements at the given positions, and scales each by its noise.
 * Positions past the last OFDM symbol become erasures.
 *
 * No element gets an SNR above `max_snr`. Otherwise, interference that the pilots missed
 * would do more harm the stronger the signal is.
 */
TCMNOMA_API weighted_payload weight_payload(const grid& elements,
                                            const channel_estimate& channel,
                                            const std::vector<int>& positions,
                                            float max_snr);

} // namespace gr::tcmnoma::ofdm
