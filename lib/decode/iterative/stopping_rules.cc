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
    d_sure_passes = errors < 1e-8 * d_symbols ? d_sure_passes + 1 : 0;
    if (d_kind == precision::exact) // which has the last word, even if only nearly sure
        return d_sure_passes > 0 || (last_tone && errors < 0.01 && errors > d_before / 2);
    // After many iterations, a few wrong symbols may hold each other up for a pass or
    // two.
    return d_sure_passes >= std::clamp(iterations() - 2, 1, d_tones);
}

void progress::end_iteration(double errors)
{
    d_before = d_errors;
    d_errors = errors;
    d_still = std::abs(errors - d_before) < 1e-3 * d_before ? d_still + 1 : 0;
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
 * A symbol's *agreement* is how much likelier than chance it is that a value drawn from
 * one tone's message equals one drawn from the other tones'. If the tones are unrelated,
 * the agreements sum to 0, with the sum of their squares for a variance. If they hold a
 * frame, and N0 is right, the sum is at least half that of the squares. An understated N0
 * inflates the squares, so the bounds leave room.
 */
bool agreement_test::tones_unrelated(const exchange& kernel, precision kind)
{
    const double values = d_first.size() / d_units;
    double sum = 0, squares = 0;
    for (const std::vector<int>& edges : d_edges) {
        std::fill(d_first.begin(), d_first.end(), 1);
        std::fill(d_others.begin(), d_others.end(), belief_headroom);
        for (const int edge : edges)
            kernel.weigh(edge, edge == edges[0] ? d_first.data() : d_others.data());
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
    // The quick kernel overstates faint messages, so only strong ones count there.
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
