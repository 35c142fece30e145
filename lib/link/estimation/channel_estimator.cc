// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/estimation/channel_estimator.h"

#include <algorithm>
#include <numeric>

namespace gr::tcmnoma::ofdm {
namespace {

// Past 40 dB, what is left is the estimator's own error rather than Gaussian noise.
constexpr float max_snr = 1e4f;
constexpr float least_power = 1e-6f; // of a signal that was scaled to about 1

} // namespace

channel_estimator::channel_estimator(const format& format)
    : d_format(format),
      d_basis(format)
{
}

//! The coefficients of the mean over rows that have every carrier known equally often.
void channel_estimator::analyse_mean(const grid& cells,
                                     int first,
                                     int rows,
                                     gr_complex* out) const
{
    const float share = first < d_format.head_rows() ? 1.0f / rows : 1.0f;
    std::vector<gr_complex> mean(d_format.carriers());
    for (int row = first; row < first + rows; ++row)
        for_known_carriers(
            d_format, row, [&](int c) { mean[c] += share * cells[row][c]; });
    d_basis.analyse(mean.data(), out);
}

void channel_estimator::estimate_steady(const grid& cells,
                                        int rows,
                                        channel_estimate& result) const
{
    std::vector<gr_complex> coefficients(d_basis.size());
    analyse_mean(cells, 0, rows, coefficients.data());
    result.gains.resize(1);
    d_basis.synthesise(coefficients.data(), result.gains[0]);
    measure_noise(cells, rows, 1, result);
}

void channel_estimator::estimate(const grid& cells,
                                 float rough_noise_var,
                                 channel_estimate& result) const
{
    // The head is one look at the whole band, and each cycle of the pilots another. The
    // last cycle is moved back to end with the burst.
    constexpr int cycle = format::pilot_spacing;
    const int head = d_format.head_rows(), rows = cells.rows(), width = d_basis.size();
    std::vector<gr_complex> series(width);
    std::vector<float> times{ (head - 1) / 2.0f }, weights{ head / rough_noise_var };
    analyse_mean(cells, 0, head, series.data());
    for (int next = head; next + cycle / 2 <= rows && head + cycle <= rows;
         next += cycle) {
        const int first = std::min(next, rows - cycle);
        series.resize(series.size() + width);
        analyse_mean(cells, first, cycle, &series[series.size() - width]);
        times.push_back(first + (cycle - 1) / 2.0f);
        weights.push_back(1 / rough_noise_var);
    }
    const double freedom = smooth_in_time(series, weights);

    grid looks(d_format);
    looks.resize(times.size());
    for (int look = 0; look < looks.rows(); ++look)
        d_basis.synthesise(&series[look * width], looks[look]);
    result.gains.resize(rows);
    for (int row = 0, before = 0; row < rows; ++row) {
        if (before + 1 < looks.rows() && row >= times[before + 1])
            ++before;
        const int after = std::min(before + 1, looks.rows() - 1);
        const float span = std::max(1.0f, times[after] - times[before]);
        const float part = std::max(0.0f, row - times[before]) / span;
        const gr_complex *from = looks[before], *to = looks[after];
        gr_complex* gains = result.gains[row];
        for (int c = 0; c < d_format.carriers(); ++c)
            gains[c] = from[c] + part * (to[c] - from[c]);
    }
    measure_noise(cells, rows, freedom, result);
}

void channel_estimator::measure_noise(const grid& cells,
                                      int rows,
                                      double freedom,
                                      channel_estimate& result) const
{
    const int carriers = d_format.carriers();
    std::vector<float> noise(carriers);
    std::vector<int> counts(carriers);
    double signal = 0;
    for (int row = 0; row < rows; ++row) {
        const gr_complex* gains = result.gains[std::min(row, result.gains.rows() - 1)];
        for_known_carriers(d_format, row, [&](int c) {
            noise[c] += std::norm(cells[row][c] - gains[c]);
            signal += std::norm(gains[c]);
            ++counts[c];
        });
    }
    const double known = std::accumulate(counts.begin(), counts.end(), 0);
    const double unfitted = 1 - freedom * d_basis.size() / known;
    for (int c = 0; c < carriers; ++c)
        noise[c] /= counts[c] * unfitted;
    const float power = std::max(float(signal / known), least_power);

    // A carrier under a spur keeps its own variance; all the others share one.
    float shared = std::accumulate(noise.begin(), noise.end(), 0.0) / carriers;
    result.snr = power / std::max(shared, power / max_snr);
    const auto disturbed = [&](int c) {
        return noise[c] >
               shared * (1 + 4 / std::sqrt(float(counts[c])) + 4.0f / counts[c]);
    };
    for (int pass = 0; pass < 3; ++pass) {
        double total = 0, quiet = 0;
        for (int c = 0; c < carriers; ++c) {
            if (!disturbed(c)) {
                total += noise[c];
                ++quiet;
            }
        }
        shared = std::max(float(total / quiet), power / max_snr);
    }
    result.noise_var = shared;
    result.trust.resize(carriers);
    for (int c = 0; c < carriers; ++c)
        result.trust[c] = disturbed(c) ? std::sqrt(shared / noise[c]) : 1.0f;
}

} // namespace gr::tcmnoma::ofdm
