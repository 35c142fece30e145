// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/estimation/delay_basis.h"

#include "link/arithmetic.h"

#include <numeric>

namespace gr::tcmnoma::ofdm {
namespace {

double dot(const std::vector<double>& a, const std::vector<double>& b)
{
    return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
}

} // namespace

// Delays lie on both sides of 0, so the cosine and sine of each span them with real
// vectors. Gram-Schmidt takes them in order, and skips those that fit to within -40 dB.
delay_basis::delay_basis(const format& format) : d_carriers(format.carriers())
{
    // Samples beyond each end of the prefix: for filters and overlooked echoes.
    const int margin = 2 + std::min(format.prefix() / 2, format.fft_size() / 16);
    std::vector<std::vector<double>> units;
    std::vector<double> wave(d_carriers);
    for (int halves = 0; halves <= format.prefix() + 2 * margin; ++halves) {
        for (const double phase : { 0.0, two_pi / 4 }) {
            const double turn = two_pi * halves / 2 / format.fft_size();
            for (int c = 0; c < d_carriers; ++c)
                wave[c] = std::cos(turn * format.frequency(c) + phase);
            for (const auto& unit : units) {
                const double shared = dot(wave, unit);
                for (int c = 0; c < d_carriers; ++c)
                    wave[c] -= shared * unit[c];
            }
            const double misfit = dot(wave, wave);
            if (misfit < 0.5e-4 * d_carriers)
                continue;
            for (double& value : wave) {
                value /= std::sqrt(misfit);
                d_vectors.emplace_back(value, value);
            }
            units.push_back(wave);
        }
    }
    d_size = units.size();
}

void delay_basis::analyse(const gr_complex* gains,
                          int count,
                          gr_complex* coefficients) const
{
    const gr_complex* unit = d_vectors.data();
    for (int i = 0; i < count; ++i, unit += d_carriers)
        coefficients[i] = add_couples(
            d_carriers, [=](int c) { return load(unit + c) * load(gains + c); });
}

void delay_basis::synthesise(const gr_complex* coefficients,
                             int count,
                             gr_complex* gains) const
{
    constexpr int width = 16; // carriers whose sums stay in registers
    for (int first = 0; first < d_carriers; first += width) {
        couple totals[width / 2] = {};
        for (int i = 0; i < count; ++i)
            for (int c = 0; c < width; c += 2)
                totals[c / 2] +=
                    twice(coefficients[i]) * load(&d_vectors[i * d_carriers + first + c]);
        for (int c = 0; c < width; c += 2)
            store(gains + first + c, totals[c / 2]);
    }
}

} // namespace gr::tcmnoma::ofdm
