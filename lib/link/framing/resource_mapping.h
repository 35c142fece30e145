// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/framing/format.h"

namespace gr::tcmnoma::ofdm {

/*!
 * The position of each payload value in a burst of so many OFDM symbols, as symbol *
 * subcarriers + subcarrier. The positions of the padding come last.
 *
 * Version 1 fills one OFDM symbol after another. Later versions also interleave in time,
 * so that a pulse or a fade hits single values from all over the frame.
 */
TCMNOMA_API std::vector<int>
payload_positions(const format& format, int version, int symbols);

} // namespace gr::tcmnoma::ofdm
