// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/estimation/grid.h"

namespace gr::tcmnoma::ofdm {

//! The carrier and sampling frequency offsets (CFO and SFO), which rotate the phases
//! steadily from one OFDM symbol to the next.
struct frequency_offsets {
    double cfo = 0; //!< The residual CFO, as a fraction of the sample rate.
    double sfo = 0; //!< Relative; positive if the receiver samples faster.
    double sfo_variance = 100e-6 * 100e-6;
};

//! Compares each pilot with the previous one on its subcarrier. This also works on a
//! time-varying channel.
TCMNOMA_API frequency_offsets estimate_offsets(const training& known);

//! Compares the two halves of a burst that is corrected by `rough`, and returns the
//! remaining offsets.
TCMNOMA_API frequency_offsets refine_offsets(const training& known,
                                             const frequency_offsets& rough);

TCMNOMA_API void
correct_offsets(const format& format, const frequency_offsets& found, grid& elements);

} // namespace gr::tcmnoma::ofdm
