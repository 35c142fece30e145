// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/estimation/channel_estimator.h"

#include <optional>

namespace gr::tcmnoma::ofdm {

//! A quick test for I/Q images above about -33 dB, from the samples and the pilots.
bool shows_image(const training& known,
                 const channel_estimate& channel,
                 const std::vector<gr_complex>& samples);

/*!
 * What the transmitter's I/Q imbalance adds to each resource element, except for a
 * factor: the conjugate of the value on the mirror subcarrier, after the channel.
 *
 * \param removed The factors by which the known chips and header values were removed.
 */
grid transmitter_image(const grid& elements,
                       const channel_estimate& channel,
                       const grid& removed);

/*!
 * Subtracts distortions of which only the complex amplitudes are unknown. The errors on
 * the known resource elements give these amplitudes by least squares. Returns nothing if
 * the distortions explain no more of the errors than chance would.
 */
std::optional<grid> cancel_distortions(const training& known,
                                       const channel_estimate& channel,
                                       std::vector<grid> shapes);

} // namespace gr::tcmnoma::ofdm
