// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/estimation/grid.h"

namespace gr::tcmnoma::ofdm {

//! What turns the cells steadily from row to row.
struct drift {
    double frequency = 0; //!< What is left of the carrier offset, in cycles a sample.
    double clock = 0;     //!< Samples that the burst comes later with each sample.
    double clock_variance = 100e-6 * 100e-6;
};

//! From each pilot and the one before it on its carrier, which holds while paths move.
TCMNOMA_API drift measure_drift(const training& known);

//! From the two halves of a burst whose `rough` drift is undone; gives what is left.
TCMNOMA_API drift refine_drift(const training& known, const drift& rough);

TCMNOMA_API void undo_drift(const format& format, const drift& found, grid& cells);

} // namespace gr::tcmnoma::ofdm
