// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/estimation/channel_estimator.h"
#include "link/framing/header.h"

#include <functional>

namespace gr::tcmnoma::ofdm {

//! Gives the cells of a row that comes so many samples late.
using row_reader = std::function<void(int row, double drift, gr_complex* cells)>;

//! Takes the decoded header off its cells, so that they improve the head's estimate.
void learn_head(const format& format,
                const channel_estimator& estimator,
                const header& fields,
                grid& cells,
                channel_estimate& head);

//! Reads the payload's rows; returns how late they come, from the pilots' slope.
line_fit track_clock(const format& format,
                     const channel_estimate& head,
                     const row_reader& read,
                     grid& cells);

//! Takes out the common phase; returns its trend in cycles a sample.
double track_phase(const format& format, const channel_estimate& head, grid& cells);

//! Undoes a phase and a delay in samples.
void turn_row(const format& format, grid& cells, int row, double phase, double delay);

} // namespace gr::tcmnoma::ofdm
