// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/estimation/delay_basis.h"
#include "link/estimation/noise_map.h"

namespace gr::tcmnoma::ofdm {

struct frequency_response {
    grid csi;
    double degrees_of_freedom; //!< The complex parameters that were estimated.
    //! The squared error to expect in each coefficient; empty if it is small everywhere.
    std::vector<float> errors{};
};

/*!
 * Estimates the channel coefficients from the known resource elements by weighted least
 * squares. Across the subcarriers it uses as many basis vectors as stand out of the
 * noise.
 *
 * \param common A factor for each OFDM symbol, which the result includes; or empty.
 * \param pieces The pieces of a quadratic spline over time; 0 for a static channel.
 */
TCMNOMA_API frequency_response estimate_response(const training& known,
                                                 const delay_basis& basis,
                                                 const noise_map& noise,
                                                 const std::vector<gr_complex>& common,
                                                 int pieces);

} // namespace gr::tcmnoma::ofdm
