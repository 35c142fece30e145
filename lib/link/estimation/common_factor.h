// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/estimation/noise_map.h"

namespace gr::tcmnoma::ofdm {

//! A factor that all subcarriers of an OFDM symbol share: the common phase error from
//! phase noise, or flat fading.
struct common_factor {
    std::vector<gr_complex> factors;
    double degrees_of_freedom = 1; //!< From 1 (constant) to one per OFDM symbol.
};

/*!
 * Measures the factor by which each OFDM symbol differs from `csi`, and smooths it over
 * time as much as its noise requires. If `csi` has too few OFDM symbols, its last one is
 * used for the rest.
 */
TCMNOMA_API common_factor track_common_factor(const training& known,
                                              const grid& csi,
                                              const noise_map& noise);

} // namespace gr::tcmnoma::ofdm
