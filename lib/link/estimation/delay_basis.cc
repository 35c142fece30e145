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

// Delays lie on both sides of 0, so the cosine and the sine of each delay span them with
// real vectors. Gram-Schmidt orthogonalisation takes them in order, and skips those that
// the earlier ones represent with an error below -40 dB.
delay_basis::delay_basis(const format& format) : d_subcarriers(format.subcarriers())
{
    // Samples beyond each end of the cyclic prefix, for filters and undetected paths.
    const int margin = 2 + std::min(format.prefix() / 2, format.fft_size() / 16);
    std::vector<std::vector<double>> units;
    std::vector<double> wave(d_subcarriers);
    for (int halves = 0; halves <= format.prefix() + 2 * margin; ++halves) {
        for (const double phase : { 0.0, two_pi / 4 }) {
            const double phase_step = two_pi * halves / 2 / format.fft_size();
            for (int c = 0; c < d_subcarriers; ++c)
                wave[c] = std::cos(phase_step * format.frequency(c) + phase);
            for (const auto& unit : units) {
                const double shared = dot(wave, unit);
                for (int c = 0; c < d_subcarriers; ++c)
                    wave[c] -= shared * unit[c];
            }
            const double residual = dot(wave, wave);
            if (residual < 0.5e-4 * d_subcarriers)
                continue;
            for (double& value : wave) {
                value /= std::sqrt(residual);
                d_vectors.emplace_back(value, value);
            }
            units.push_back(wave);
        }
    }
    d_size = units.size();
}

void delay_basis::analyse(const gr_complex* csi,
                          int count,
                          gr_complex* coefficients) const
{
    const gr_complex* unit = d_vectors.data();
    for (int i = 0; i < count; ++i, unit += d_subcarriers)
        coefficients[i] = add_couples(
            d_subcarriers, [=](int c) { return load(unit + c) * load(csi + c); });
}

void delay_basis::synthesise(const gr_complex* coefficients,
                             int count,
                             gr_complex* csi) const
{
    constexpr int width = 16; // subcarriers whose sums stay in registers
    for (int first = 0; first < d_subcarriers; first += width) {
        couple totals[width / 2] = {};
        for (int i = 0; i < count; ++i)
            for (int c = 0; c < width; c += 2)
                totals[c / 2] += twice(coefficients[i]) *
                                 load(&d_vectors[i * d_subcarriers + first + c]);
        for (int c = 0; c < width; c += 2)
            store(csi + first + c, totals[c / 2]);
    }
}

} // namespace gr::tcmnoma::ofdm
