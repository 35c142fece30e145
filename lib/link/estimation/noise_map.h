// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/estimation/grid.h"

namespace gr::tcmnoma::ofdm {

/*!
 * The noise variance of each resource element. It is the noise floor, divided by the
 * weights of the element's OFDM symbol and subcarrier. A weight is a relative inverse
 * noise variance: it is below 1 where a pulse hit a symbol, or a spur lies on a
 * subcarrier.
 */
struct noise_map {
    noise_map(const format& format, int symbols, float floor)
        : floor(floor),
          symbol_weights(symbols, 1),
          subcarrier_weights(format.subcarriers(), 1)
    {
    }

    float floor;
    std::vector<float> symbol_weights, subcarrier_weights; //!< From 0 to 1.
    bool uniform = true;                                   //!< Whether all weights are 1.
    //! The mean signal power over the geometric mean of the noise, at most 40 dB. A few
    //! jammed resource elements lower it by about as much as they cost a decoder.
    float snr = 0;
    float signal = 0; //!< The mean power of the channel coefficients.
};

//! Estimates the noise from the errors that `csi` leaves on the known resource elements.
TCMNOMA_API noise_map map_noise(const training& known,
                                const grid& csi,
                                double degrees_of_freedom);

} // namespace gr::tcmnoma::ofdm
