// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/estimation/noise_map.h"

namespace gr::tcmnoma::ofdm {

//! A factor on all carriers of each row: phase noise, or fading that is flat.
struct common_gain {
    std::vector<gr_complex> factors;
    double freedom = 1; //!< From 1 if they are all equal, to their number.
};

/*!
 * Finds what the gains lack in each row, and smooths it over time as much as its noise
 * calls for. If the gains have too few rows, their last serves for the rest.
 */
TCMNOMA_API common_gain track_common_gain(const training& known,
                                          const grid& gains,
                                          const noise_map& noise);

} // namespace gr::tcmnoma::ofdm
