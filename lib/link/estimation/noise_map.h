// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/estimation/grid.h"

namespace gr::tcmnoma::ofdm {

/*!
 * The noise variance of each resource element. It is the noise floor, divided by the
 * element's weight. A weight is a relative inverse noise variance from 0 to 1: it is
 * below 1 where there is interference.
 */
struct TCMNOMA_API noise_map {
    noise_map(const format& format, float floor)
        : floor(floor),
          width(format.subcarriers()),
          weights(width, 1)
    {
    }

    const float* operator[](int symbol) const
    {
        return &weights[int(weights.size()) == width ? 0 : size_t(symbol) * width];
    }
    //! Adds a variance to each resource element, for errors that the pilots cannot show.
    void add(std::vector<float> variances);

    float floor;
    int width;
    std::vector<float> weights; //!< [symbol][subcarrier]; one symbol if all are 1.
    bool white = true;          //!< Whether the pilots show no interference.
    //! The mean signal power over the geometric mean of the noise, at most 40 dB. A few
    //! jammed resource elements lower it by about as much as they cost a decoder.
    float snr = 0;
    float signal = 0; //!< The mean power of the channel coefficients.
};

/*!
 * Estimates the noise from the errors that `csi` leaves on the known resource elements.
 * If these errors are not white, the power of the other elements counts too, and their
 * transmitted values are taken to have a mean power of 1.
 */
TCMNOMA_API noise_map map_noise(const training& known,
                                const grid& csi,
                                double degrees_of_freedom);

} // namespace gr::tcmnoma::ofdm
