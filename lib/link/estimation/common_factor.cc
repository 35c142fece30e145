// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/estimation/common_factor.h"

#include "link/arithmetic.h"

namespace gr::tcmnoma::ofdm {
namespace {

//! The factor as measured in one OFDM symbol, or in several together.
struct measurement {
    gr_complex weighted; // the factor times the weight
    float weight = 0;    // the inverse of the factor's noise variance

    measurement plus(float share, const measurement& other) const
    {
        return { weighted + share * other.weighted, weight + share * other.weight };
    }
    gr_complex factor() const { return weighted * (1 / weight); }
};

//! Averages the measurements, weighted by decay ^ distance.
common_factor smooth(const std::vector<measurement>& measurements, float decay)
{
    std::vector<measurement> later(measurements.size());
    for (size_t symbol = measurements.size() - 1; symbol-- > 0;)
        later[symbol] = measurements[symbol + 1].plus(decay, later[symbol + 1]);
    common_factor result{ std::vector<gr_complex>(measurements.size()), 0 };
    measurement so_far;
    for (size_t symbol = 0; symbol < measurements.size(); ++symbol) {
        so_far = measurements[symbol].plus(decay, so_far);
        const measurement all = so_far.plus(decay, later[symbol]);
        result.factors[symbol] = all.factor();
        result.degrees_of_freedom += measurements[symbol].weight / all.weight;
    }
    return result;
}

} // namespace

common_factor
track_common_factor(const training& known, const grid& csi, const noise_map& noise)
{
    std::vector<measurement> measurements(known.symbols);
    for (int symbol = 0; symbol < known.symbols; ++symbol) {
        const gr_complex* expected = csi[std::min(symbol, csi.rows() - 1)];
        const float* weights = noise[symbol];
        measurement seen;
        known.for_subcarriers(symbol, [&](int c) {
            seen = seen.plus(weights[c],
                             { times_conjugate(known.elements[symbol][c], expected[c]),
                               power(expected[c]) });
        });
        measurements[symbol] = measurement{ 0, 1e-9f }.plus(1 / noise.floor, seen);
    }

    // Mallows's Cp chooses the smoothing. Its usual penalty of 2 is raised a little,
    // because most channels are static.
    constexpr double penalty = 2.5;
    common_factor best;
    double least_error = 0;
    for (const float decay : { 1.0f, 0.9f, 0.75f, 0.55f, 0.3f, 0.1f, 0.0f }) {
        common_factor trial = smooth(measurements, decay);
        double prediction_error = penalty * trial.degrees_of_freedom;
        for (int symbol = 0; symbol < known.symbols; ++symbol)
            prediction_error +=
                measurements[symbol].weight *
                power(trial.factors[symbol] - measurements[symbol].factor());
        if (decay < 1 && !(prediction_error < least_error))
            break;
        least_error = prediction_error;
        best = std::move(trial);
    }
    return best;
}

} // namespace gr::tcmnoma::ofdm
