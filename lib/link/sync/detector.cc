// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/sync/detector.h"

#include <algorithm>

namespace gr::tcmnoma::ofdm {
namespace {

template <typename Array>
void shift_in(Array& history, const typename Array::value_type& newest)
{
    std::copy(history.begin() + 1, history.end(), history.begin());
    history.back() = newest;
}

} // namespace

// White noise passes the threshold with probability exp(-threshold * size).
detector::detector(const format& format)
    : d_size(format.fft_size()),
      d_step(d_size / window),
      d_threshold(std::max(0.1f, 14.0f / d_size))
{
}

bool detector::feed(const gr_complex* samples)
{
    sums newest{};
    for (int i = 0; i < d_step; ++i) {
        newest.total += samples[i];
        newest.lagged += samples[i] * std::conj(samples[i - d_size]);
        newest.energy += std::norm(samples[i]);
    }
    shift_in(d_sums, newest);
    shift_in(d_similarities, similarity());
    return d_similarities[reach] > d_threshold &&
           std::max_element(d_similarities.begin(), d_similarities.end()) ==
               d_similarities.begin() + reach;
}

float detector::similarity() const
{
    std::complex<double> early, late, lagged;
    double energy = 0;
    for (int i = 0; i < window; ++i) {
        early += d_sums[i].total;
        late += d_sums[window + i].total;
        lagged += d_sums[window + i].lagged;
        energy += d_sums[i].energy + d_sums[window + i].energy;
    }
    const double variation = energy - (std::norm(early) + std::norm(late)) / d_size;
    if (!(variation > 1e-5 * energy)) // all that is left of pure DC is rounding
        return 0;
    const auto covariance = lagged - late * std::conj(early) / double(d_size);
    return 4 * std::norm(covariance) / (variation * variation);
}

} // namespace gr::tcmnoma::ofdm
