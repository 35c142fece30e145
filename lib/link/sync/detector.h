// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/framing/format.h"

#include <array>

namespace gr::tcmnoma::ofdm {

/*!
 * Finds where the signal repeats after one FFT length, as the preamble does.
 *
 * It looks at the correlation coefficient of two adjacent windows, which depends on
 * neither gain nor DC. Nothing is summed over time, so a wild sample is soon forgotten.
 */
class detector
{
public:
    explicit detector(const format& format);

    int step() const { return d_step; }
    //! How far a peak lies before the samples on which feed() reports it.
    int delay() const { return 2 * d_size + (reach - 1) * d_step; }

    //! Takes the next step() samples; the FFT length before them must be readable too.
    //! Returns whether a repetition begins delay() samples before them.
    bool feed(const gr_complex* samples);

private:
    static constexpr int window = 8; // steps in an FFT length
    static constexpr int reach = 8;  // a peak is the highest for this many steps around

    struct sums {
        gr_complex total;
        gr_complex lagged;
        float energy;
    };
    float similarity() const;

    int d_size;
    int d_step;
    float d_threshold;
    std::array<sums, 2 * window> d_sums{};
    std::array<float, 2 * reach + 1> d_similarities{};
};

} // namespace gr::tcmnoma::ofdm
