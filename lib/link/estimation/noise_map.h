// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/estimation/grid.h"

namespace gr::tcmnoma::ofdm {

/*!
 * The noise on each cell: a floor, raised on rows that a pulse hit and on carriers under
 * a spur. A cell's variance is the floor over the trust in its row and in its carrier.
 */
struct noise_map {
    noise_map(const format& format, int rows, float floor)
        : floor(floor),
          row_trust(rows, 1),
          carrier_trust(format.carriers(), 1)
    {
    }

    float floor;
    std::vector<float> row_trust, carrier_trust; //!< From 0 to 1.
    bool even = true;                            //!< Whether all of them are 1.
    //! The mean signal over the noise's geometric mean, in which a few ruined cells cost
    //! about as much as they cost a decoder. It is at most 40 dB.
    float snr = 0;
    float signal = 0; //!< The mean power of the channel coefficients.
};

//! From what gains, fitted with so many degrees of freedom, leave of the known cells.
TCMNOMA_API noise_map map_noise(const training& known, const grid& gains, double freedom);

} // namespace gr::tcmnoma::ofdm
