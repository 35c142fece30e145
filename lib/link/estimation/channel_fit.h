// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/estimation/delay_basis.h"
#include "link/estimation/noise_map.h"

namespace gr::tcmnoma::ofdm {

struct channel_fit {
    grid gains;
    double freedom; //!< How many complex numbers were fitted.
};

/*!
 * Fits gains to the known cells by weighted least squares. Across the carriers it uses as
 * many vectors of the basis as stand out of the noise.
 *
 * \param common A factor for each row, which the gains will include; empty for none.
 * \param pieces Over time the gains are a quadratic spline of so many pieces; 0 for
 * steady.
 */
TCMNOMA_API channel_fit fit_channel(const training& known,
                                    const delay_basis& basis,
                                    const noise_map& noise,
                                    const std::vector<gr_complex>& common,
                                    int pieces);

} // namespace gr::tcmnoma::ofdm
