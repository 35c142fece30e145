// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/framing/format.h"

namespace gr::tcmnoma::ofdm {

/*!
 * Where each cell of a frame lies in a burst of so many rows, as row * carriers +
 * carrier. The places left over in the payload's rows come last.
 *
 * Version 1 fills row after row. Version 2 then rotates each column of cells through the
 * rows, so that a pulse or a fade takes single cells from all over the frame.
 */
TCMNOMA_API std::vector<int> payload_places(const format& format, int version, int rows);

} // namespace gr::tcmnoma::ofdm
