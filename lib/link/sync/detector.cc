// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/sync/detector.h"

namespace gr::tcmnoma::ofdm {

// White noise passes the threshold with a probability of about exp(-threshold * size).
detector::detector(const format& format)
    : d_size(format.fft_size()),
      d_step(d_size / window),
      d_threshold(std::max(0.08f, 11.0f / d_size))
{
}

float detector::feed(const gr_complex* samples)
{
    couple late{}, squares{}, along{}, across{};
    for (const gr_complex* at = samples; at < samples + d_step; at += 2) {
        const couple now = load(at), before = load(at - d_size);
        late += now;
        squares += now * now;
        along += now * before;
        across += now * swap_parts(before);
    }
    const unsigned slot = ++d_now % window;
    late = fold(late);
    const couple early = std::exchange(d_totals[slot], late), mean = late / float(d_step);
    along = fold(along) - mean * early;
    across = fold(across) - mean * swap_parts(early);
    squares = fold(squares);
    const couple spread = squares - mean * late;

    // For pure DC, the variation is only rounding error.
    const float newest = spread[0] + spread[1];
    const float variation =
        newest + std::max(0.0f, std::exchange(d_variations[slot], newest));
    const bool varies = newest > 1e-5f * (squares[0] + squares[1]) && variation > 1e-36f;
    const couple covariance{ along[0] + along[1], across[1] - across[0] };
    d_coefficients[slot] = covariance * (varies ? 2.0f / window / variation : 0);
    couple all{};
    for (const couple& coefficient : d_coefficients)
        all += coefficient;
    d_similarities[d_now % kept] = all[0] * all[0] + all[1] * all[1];

    const float candidate = similarity(reach);
    if (!(candidate > d_threshold))
        return 0;
    for (int away = 1; away <= reach; ++away)
        if (similarity(reach + away) >= candidate || similarity(reach - away) > candidate)
            return 0;
    return candidate;
}

} // namespace gr::tcmnoma::ofdm
