// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/estimation/common_gain.h"

#include "link/arithmetic.h"

namespace gr::tcmnoma::ofdm {
namespace {

//! What a row tells, or several together.
struct look {
    gr_complex weighted; // the factor times the weight
    float weight = 0;    // one over the factor's noise variance

    look plus(float share, const look& other) const
    {
        return { weighted + share * other.weighted, weight + share * other.weight };
    }
    gr_complex factor() const { return weighted * (1 / weight); }
};

//! Averages the looks, weighted by decay ^ distance.
common_gain smooth(const std::vector<look>& looks, float decay)
{
    std::vector<look> later(looks.size());
    for (size_t row = looks.size() - 1; row-- > 0;)
        later[row] = looks[row + 1].plus(decay, later[row + 1]);
    common_gain result{ std::vector<gr_complex>(looks.size()), 0 };
    look so_far;
    for (size_t row = 0; row < looks.size(); ++row) {
        so_far = looks[row].plus(decay, so_far);
        const look all = so_far.plus(decay, later[row]);
        result.factors[row] = all.factor();
        result.freedom += looks[row].weight / all.weight;
    }
    return result;
}

} // namespace

common_gain
track_common_gain(const training& known, const grid& gains, const noise_map& noise)
{
    std::vector<look> looks(known.rows);
    for (int row = 0; row < known.rows; ++row) {
        const gr_complex* expected = gains[std::min(row, gains.rows() - 1)];
        look seen;
        known.for_carriers(row, [&](int c) {
            seen = seen.plus(noise.carrier_trust[c],
                             { times_conjugate(known.cells[row][c], expected[c]),
                               power(expected[c]) });
        });
        looks[row] = look{ 0, 1e-9f }.plus(noise.row_trust[row] / noise.floor, seen);
    }

    // Mallows's Cp picks the kernel. Its penalty of 2 is raised a little, since most
    // channels are steady.
    constexpr double penalty = 2.5;
    common_gain best;
    double least_risk = 0;
    for (const float decay : { 1.0f, 0.9f, 0.75f, 0.55f, 0.3f, 0.1f, 0.0f }) {
        common_gain trial = smooth(looks, decay);
        double risk = penalty * trial.freedom;
        for (int row = 0; row < known.rows; ++row)
            risk += looks[row].weight * power(trial.factors[row] - looks[row].factor());
        if (decay < 1 && !(risk < least_risk))
            break;
        least_risk = risk;
        best = std::move(trial);
    }
    return best;
}

} // namespace gr::tcmnoma::ofdm
