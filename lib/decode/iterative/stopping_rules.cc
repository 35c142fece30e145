// SPDX-License-Identifier: GPL-3.0-or-later
#include "decode/iterative/stopping_rules.h"

#include <algorithm>
#include <cmath>

namespace gr::tcmnoma {

progress::progress(double symbols, int tones, precision kind)
    : d_symbols(symbols),
      d_tones(tones),
      d_kind(kind),
      d_errors(symbols),
      d_fewest(symbols)
{
}

bool progress::end_pass(double errors)
{
    const bool last_tone = ++d_passes % d_tones == 0;
    if (last_tone)
        end_iteration(errors);
    d_converged_passes = errors < 1e-8 * d_symbols ? d_converged_passes + 1 : 0;
    if (d_kind == precision::exact) // no kernel follows, so almost certain is enough
        return d_converged_passes > 0 ||
               (last_tone && errors < 0.01 && errors > d_before / 2);
    // After many iterations, a few wrong symbols can reinforce each other for a while.
    return d_converged_passes >= std::clamp(iterations() - 2, 1, d_tones);
}

void progress::end_iteration(double errors)
{
    d_before = d_errors;
    d_errors = errors;
    d_unchanged = std::abs(errors - d_before) < 1e-3 * d_before ? d_unchanged + 1 : 0;
    d_slow = errors > 0.97 * d_fewest ? d_slow + 1 : 0;
    if (d_slow == 0)
        d_fewest = errors;
}

agreement_test::agreement_test(const design& design, int units)
    : d_units(units),
      d_edges(design.users()),
      d_first(d_units << design.symbol_bits()),
      d_others(d_first.size())
{
    for (int edge = 0; edge < design.tones() * design.users_per_tone(); edge++)
        d_edges[user_on(design, edge)].push_back(edge);
}

/*
 * Draw one value of a symbol from one subcarrier's message, and another from the other
 * subcarriers' messages. The *agreement* is the probability that they are equal, divided
 * by that for uniform messages, minus 1. For unrelated subcarriers, the sum of agreements
 * has mean 0, and its variance is the sum of their squares. For a real frame with the
 * correct N0, the sum is at least half the sum of squares. Too low an N0 inflates the
 * squares, so the thresholds have a margin.
 */
bool agreement_test::tones_unrelated(const exchange& kernel, precision kind)
{
    const double values = d_first.size() / d_units;
    double sum = 0, squares = 0;
    for (const std::vector<int>& edges : d_edges) {
        std::fill(d_first.begin(), d_first.end(), 1);
        std::fill(d_others.begin(), d_others.end(), belief_headroom);
        for (const int edge : edges)
            kernel.multiply_beliefs(edge,
                                    edge == edges[0] ? d_first.data() : d_others.data());
        for (size_t time = 0; time < d_units; time++) {
            float first = 0, others = 0, both = 0;
            for (size_t at = time; at < d_first.size(); at += d_units) {
                first += d_first[at];
                others += d_others[at];
                both += d_first[at] * d_others[at];
            }
            const double agreement = both > 0 ? values * both / (first * others) - 1 : 0;
            sum += agreement;
            squares += agreement * agreement;
        }
        if (sum > 4 * std::sqrt(squares))
            return false;
    }
    // The quick kernel overestimates weak messages, so only strong ones count there.
    const double least = kind == precision::quick ? 0.15 * d_units * d_edges.size() : 0;
    return squares > std::max(least, 300.0) && sum < 0.1 * squares;
}

bool beyond_capacity(const std::vector<observation>& frame, double bits)
{
    double product = 1; // of each sample's 1 + SNR, to save logarithms
    for (const observation& seen : frame) {
        product *= 1 + seen.weight;
        if (product > 0x1p512) {
            product *= 0x1p-512;
            bits -= 512;
        }
    }
    return std::log2(product) < bits;
}

} // namespace gr::tcmnoma
