// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/sync/detector.h"

#include "link/arithmetic.h"

namespace gr::tcmnoma::ofdm {

// White noise passes the threshold with a probability of about exp(-threshold * size).
detector::detector(const format& format)
    : d_size(format.fft_size()),
      d_step(d_size / window),
      d_threshold(std::max(0.08f, 11.0f / d_size))
{
}

bool detector::feed(const gr_complex* samples)
{
    const unsigned at = ++d_now % window;
    const gr_complex late = sum(samples, d_step), early = d_totals[at];
    const float share = 1.0f / d_step, newest = energy(samples, d_step);
    const float both = newest + d_energies[at];
    const float variation = both - (power(early) + power(late)) * share;
    const gr_complex covariance = correlate(samples, samples - d_size, d_step) -
                                  times_conjugate(late, early) * share;
    // All that is left of pure DC is rounding.
    const bool varies = variation > 1e-5f * both + 1e-36f;
    d_coefficients[at] = varies ? covariance * (2.0f / window / variation) : 0;
    d_totals[at] = late;
    d_energies[at] = newest;
    d_similarities[d_now % kept] = power(sum(d_coefficients.data(), window));

    const float candidate = similarity(reach);
    if (!(candidate > d_threshold))
        return false;
    for (int away = 1; away <= reach; ++away)
        if (similarity(reach + away) >= candidate || similarity(reach - away) > candidate)
            return false;
    return true;
}

} // namespace gr::tcmnoma::ofdm
