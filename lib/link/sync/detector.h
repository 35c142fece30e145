// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/arithmetic.h"
#include "link/framing/format.h"

namespace gr::tcmnoma::ofdm {

/*!
 * Finds where the signal repeats after one FFT length, as the preamble does.
 *
 * It splits the signal into short steps, and averages the correlation coefficient of each
 * step with the one an FFT length earlier. These coefficients depend on neither the level
 * nor DC, and an impulse spoils only its own step.
 */
class TCMNOMA_API detector
{
public:
    explicit detector(const format& format);

    int step() const { return d_step; }
    //! How far a peak lies before the samples on which feed() reports it.
    int delay() const { return 2 * d_size + (reach - 1) * d_step; }

    //! Takes the next step() samples; the FFT length before them must be readable too.
    //! If a repetition begins delay() samples before them, returns its squared
    //! correlation coefficient, and otherwise 0.
    float feed(const gr_complex* samples);

private:
    static constexpr int window = 8; // steps in an FFT length
    static constexpr int reach = 8;  // a peak is the highest for this many steps around
    static constexpr int kept = 32;

    float similarity(unsigned age) const { return d_similarities[(d_now - age) % kept]; }

    int d_size;
    int d_step;
    float d_threshold;
    unsigned d_now = 0; // counts steps; the arrays are rings
    std::array<couple, window> d_totals{}, d_coefficients{};
    std::array<float, window> d_variations{};
    std::array<float, kept> d_similarities{};
};

} // namespace gr::tcmnoma::ofdm
