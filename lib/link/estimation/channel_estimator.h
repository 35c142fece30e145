// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/estimation/grid.h"
#include "link/estimation/smoothing.h"

namespace gr::tcmnoma::ofdm {

struct channel_estimate {
    explicit channel_estimate(const format& format) : gains(format) {}

    grid gains;
    std::vector<float> trust; //!< For each carrier: scales its noise to `noise_var`.
    float noise_var = 1;
    float snr = 0;
};

//! Estimates gains and noise from the known cells, each divided by what was sent.
class channel_estimator
{
public:
    explicit channel_estimator(const format& format);

    //! From the first rows alone, which must be wholly known; gives one row of gains.
    void estimate_steady(const grid& cells, int rows, channel_estimate& result) const;
    //! From the whole burst, following a channel that changes.
    void
    estimate(const grid& cells, float rough_noise_var, channel_estimate& result) const;

private:
    void analyse_mean(const grid& cells, int first, int rows, gr_complex* out) const;
    void measure_noise(const grid& cells,
                       int rows,
                       double freedom,
                       channel_estimate& result) const;

    const format& d_format;
    delay_basis d_basis;
};

} // namespace gr::tcmnoma::ofdm
