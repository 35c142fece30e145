// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/estimation/smoothing.h"

#include <algorithm>
#include <limits>
#include <numeric>

namespace gr::tcmnoma::ofdm {
namespace {

double dot(const std::vector<double>& a, const std::vector<double>& b)
{
    return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
}

//! Replaces each element by the sum of all, weighted by decay ^ distance.
template <typename T>
void spread(std::vector<T>& series, size_t width, float decay)
{
    std::vector<T> later(series.size());
    for (size_t i = series.size() - width; i-- > 0;)
        later[i] = decay * (series[i + width] + later[i + width]);
    for (size_t i = width; i < series.size(); ++i)
        series[i] += decay * series[i - width];
    for (size_t i = 0; i < series.size(); ++i)
        series[i] += later[i];
}

} // namespace

void line_fit::add(double x, double y, double weight)
{
    if (!(weight > 0))
        return;
    d_weight += weight;
    const double dx = x - d_x;
    d_x += dx * weight / d_weight;
    d_y += (y - d_y) * weight / d_weight;
    d_xx += weight * dx * (x - d_x);
    d_xy += weight * dx * (y - d_y);
}

// Delays lie on both sides of 0, so the cosine and sine of each span them with real
// vectors. Gram-Schmidt takes the worst-fitting one until all fit to within -40 dB.
delay_basis::delay_basis(const format& format)
{
    // Samples beyond each end of the prefix: for filters and overlooked echoes.
    const int margin = 2 + std::min(format.prefix() / 2, format.fft_size() / 16);
    const int count = format.carriers();
    std::vector<std::vector<double>> misfits;
    for (int halves = 0; halves <= format.prefix() + 2 * margin; ++halves) {
        for (const double phase : { 0.0, two_pi / 4 }) {
            auto& wave = misfits.emplace_back(count);
            const double turn = two_pi * halves / 2 / format.fft_size();
            for (int carrier = 0; carrier < count; ++carrier)
                wave[carrier] = std::cos(turn * format.frequency(carrier) + phase);
        }
    }
    std::vector<double> energies(misfits.size());
    while (true) {
        for (size_t i = 0; i < misfits.size(); ++i)
            energies[i] = dot(misfits[i], misfits[i]);
        const auto worst = std::max_element(energies.begin(), energies.end());
        if (*worst < 0.5e-4 * count)
            break;
        auto unit = misfits[worst - energies.begin()];
        for (double& value : unit)
            value /= std::sqrt(*worst);
        for (auto& misfit : misfits) {
            const double shared = dot(misfit, unit);
            for (int carrier = 0; carrier < count; ++carrier)
                misfit[carrier] -= shared * unit[carrier];
        }
        d_vectors.emplace_back(unit.begin(), unit.end());
    }
}

void delay_basis::analyse(const gr_complex* gains, gr_complex* coefficients) const
{
    for (const auto& unit : d_vectors)
        *coefficients++ =
            std::inner_product(unit.begin(), unit.end(), gains, gr_complex());
}

void delay_basis::synthesise(const gr_complex* coefficients, gr_complex* gains) const
{
    std::fill_n(gains, d_vectors[0].size(), 0.0f);
    for (const auto& unit : d_vectors) {
        const gr_complex coefficient = *coefficients++;
        for (size_t carrier = 0; carrier < unit.size(); ++carrier)
            gains[carrier] += coefficient * unit[carrier];
    }
}

double smooth_in_time(std::vector<gr_complex>& series, const std::vector<float>& weights)
{
    // Mallows's Cp picks the kernel. Its penalty of 2 is raised a little, since most
    // channels are steady.
    constexpr double penalty = 2.5;
    const size_t width = series.size() / weights.size();
    std::vector<gr_complex> best = series, trial(series.size());
    double least_risk = std::numeric_limits<double>::infinity();
    double best_freedom = weights.size();
    for (const float decay : { 1.0f, 0.9f, 0.8f, 0.65f, 0.5f, 0.3f, 0.15f, 0.0f }) {
        for (size_t time = 0, i = 0; time < weights.size(); ++time)
            for (; i < (time + 1) * width; ++i)
                trial[i] = weights[time] * series[i];
        auto totals = weights;
        spread(trial, width, decay);
        spread(totals, 1, decay);
        double misfit = 0, freedom = 0;
        for (size_t time = 0, i = 0; time < weights.size(); ++time) {
            freedom += weights[time] / totals[time];
            for (; i < (time + 1) * width; ++i) {
                trial[i] /= totals[time];
                misfit += weights[time] * std::norm(trial[i] - series[i]);
            }
        }
        const double risk = misfit + penalty * width * freedom;
        if (risk < least_risk) {
            least_risk = risk;
            best_freedom = freedom;
            best.swap(trial);
        }
    }
    series = std::move(best);
    return best_freedom;
}

} // namespace gr::tcmnoma::ofdm
