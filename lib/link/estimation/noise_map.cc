// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/estimation/noise_map.h"

#include "link/arithmetic.h"

namespace gr::tcmnoma::ofdm {
namespace {

// Past 40 dB, what is left is the estimator's own error rather than Gaussian noise.
constexpr float max_snr = 1e4f;
constexpr float least_power = 1e-6f; // of a signal that was scaled to about 1
constexpr int most_passes = 8;

//! 1 unless the sum of so many squared errors is more than chance would make it.
float trust(float total, float count, float floor)
{
    const float chance = floor * (count + 4 * std::sqrt(count) + 4);
    return total > chance ? std::max(floor * count / total, 1e-9f) : 1;
}

float geometric_mean(const std::vector<float>& trusts)
{
    float total = 0;
    for (const float trusted : trusts)
        if (trusted < 1)
            total += std::log(trusted);
    return std::exp(total / trusts.size());
}

} // namespace

// Rows, carriers and the floor are measured in turn, each without the others' share.
noise_map map_noise(const training& known, const grid& gains, double freedom)
{
    const int carriers = known.format.carriers(), count = known.count();
    const float fitted = 1 / std::max(0.2, 1 - freedom / count);
    std::vector<float> errors(count), counts(carriers), totals;
    double signal = 0, all = 0;
    float* error = errors.data();
    for (int row = 0; row < known.rows; ++row)
        known.for_carriers(row, [&](int c) {
            all += * error++ = fitted * power(known.cells[row][c] - gains[row][c]);
            signal += power(gains[row][c]);
            ++counts[c];
        });
    const float mean_signal = std::max(float(signal / count), least_power);
    const float least = mean_signal / max_snr;
    noise_map map(known.format, known.rows, std::max(float(all / count), least));

    for (int pass = 0; pass < most_passes; ++pass) {
        totals.assign(carriers, 0);
        map.even = true;
        error = errors.data();
        for (int row = 0; row < known.rows; ++row) {
            float total = 0;
            const float* next = error;
            known.for_carriers(row,
                               [&](int c) { total += *next++ * map.carrier_trust[c]; });
            const float trusted = map.row_trust[row] =
                trust(total, known.count(row), map.floor);
            known.for_carriers(row, [&](int c) { totals[c] += *error++ * trusted; });
            map.even &= trusted == 1;
        }
        for (int c = 0; c < carriers; ++c)
            map.even &=
                (map.carrier_trust[c] = trust(totals[c], counts[c], map.floor)) == 1;
        if (map.even)
            break;

        double quiet = 0, quiet_count = 0;
        error = errors.data();
        for (int row = 0; row < known.rows; ++row)
            known.for_carriers(row, [&](int c) {
                const bool undisturbed = map.row_trust[row] * map.carrier_trust[c] == 1;
                quiet += undisturbed * *error++;
                quiet_count += undisturbed;
            });
        const float before = map.floor;
        if (quiet_count > 0)
            map.floor = std::max(float(quiet / quiet_count), least);
        if (pass >= 2 && map.floor > 0.98f * before)
            break;
    }
    // The channel estimate's own error adds to its power.
    map.signal =
        std::max<float>(mean_signal - map.floor * freedom / count, mean_signal / 2);
    map.snr = map.signal / map.floor * geometric_mean(map.row_trust) *
              geometric_mean(map.carrier_trust);
    return map;
}

} // namespace gr::tcmnoma::ofdm
