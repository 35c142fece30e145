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
                d_vectors.insert(d_vectors.end(), 2, value);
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
    const float *values = parts(gains), *unit = d_vectors.data();
    for (int i = 0; i < count; ++i, unit += 2 * d_carriers)
        coefficients[i] = add_parts(d_carriers, [=](int at, int lane) {
            return unit[at + lane] * values[at + lane];
        });
}

void delay_basis::synthesise(const gr_complex* coefficients,
                             int count,
                             gr_complex* gains) const
{
    std::fill_n(gains, d_carriers, 0.0f);
    float* values = parts(gains);
    const float* unit = d_vectors.data();
    for (int i = 0; i < count; ++i, unit += 2 * d_carriers) {
        const float real = coefficients[i].real(), imaginary = coefficients[i].imag();
        for (int at = 0; at < 2 * d_carriers; at += 2) {
            values[at] += real * unit[at];
            values[at + 1] += imaginary * unit[at + 1];
        }
    }
}

} // namespace gr::tcmnoma::ofdm
