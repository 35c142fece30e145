// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/estimation/noise_map.h"

#include "link/arithmetic.h"

namespace gr::tcmnoma::ofdm {
namespace {

// Above 40 dB, the residual is the estimator's own error and not Gaussian noise.
constexpr float max_snr = 1e4f;
constexpr float least_power = 1e-6f; // of a signal that was scaled to about 1
constexpr int most_passes = 8;

//! 1, unless the sum of `count` squared errors is significantly above the noise floor.
float relative_weight(float total, float count, float floor)
{
    const float chance = floor * (count + 4 * std::sqrt(count) + 4);
    return total > chance ? std::max(floor * count / total, 1e-9f) : 1;
}

float geometric_mean(const std::vector<float>& weights)
{
    float total = 0;
    for (const float weight : weights)
        if (weight < 1)
            total += std::log(weight);
    return std::exp(total / weights.size());
}

} // namespace

// The weights of the OFDM symbols, those of the subcarriers, and the noise floor are
// estimated in turn, each with the others' effect removed.
noise_map map_noise(const training& known, const grid& csi, double degrees_of_freedom)
{
    const int subcarriers = known.format.subcarriers(), count = known.count();
    const float fitted = 1 / std::max(0.2, 1 - degrees_of_freedom / count);
    std::vector<float> errors(count), counts(subcarriers), totals;
    double signal = 0, all = 0;
    float* error = errors.data();
    for (int symbol = 0; symbol < known.symbols; ++symbol)
        known.for_subcarriers(symbol, [&](int c) {
            all += * error++ = fitted * power(known.elements[symbol][c] - csi[symbol][c]);
            signal += power(csi[symbol][c]);
            ++counts[c];
        });
    const float mean_signal = std::max(float(signal / count), least_power);
    const float least = mean_signal / max_snr;
    noise_map map(known.format, known.symbols, std::max(float(all / count), least));

    for (int pass = 0; pass < most_passes; ++pass) {
        totals.assign(subcarriers, 0);
        map.uniform = true;
        error = errors.data();
        for (int symbol = 0; symbol < known.symbols; ++symbol) {
            float total = 0;
            const float* next = error;
            known.for_subcarriers(
                symbol, [&](int c) { total += *next++ * map.subcarrier_weights[c]; });
            const float weight = map.symbol_weights[symbol] =
                relative_weight(total, known.count(symbol), map.floor);
            known.for_subcarriers(symbol, [&](int c) { totals[c] += *error++ * weight; });
            map.uniform &= weight == 1;
        }
        for (int c = 0; c < subcarriers; ++c)
            map.uniform &= (map.subcarrier_weights[c] =
                                relative_weight(totals[c], counts[c], map.floor)) == 1;
        if (map.uniform)
            break;

        double quiet = 0, quiet_count = 0;
        error = errors.data();
        for (int symbol = 0; symbol < known.symbols; ++symbol)
            known.for_subcarriers(symbol, [&](int c) {
                const bool undisturbed =
                    map.symbol_weights[symbol] * map.subcarrier_weights[c] == 1;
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
    map.signal = std::max<float>(mean_signal - map.floor * degrees_of_freedom / count,
                                 mean_signal / 2);
    map.snr = map.signal / map.floor * geometric_mean(map.symbol_weights) *
              geometric_mean(map.subcarrier_weights);
    return map;
}

} // namespace gr::tcmnoma::ofdm
