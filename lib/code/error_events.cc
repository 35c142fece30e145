// SPDX-License-Identifier: GPL-3.0-or-later
#include "code/error_events.h"

#include "code/tone_code.h"

#include <cmath>

namespace gr::tcmnoma {
namespace {

//! The cost of each difference between two labels.
std::vector<int> label_costs(const design_kind& design)
{
    const auto& levels = design.spec.tones[0].codewords;
    const int count = levels.size(), trellises = design.spec.tones.size();
    const int data_bits = trellises * design.users_per_tone - design.outer.edges.size();
    const auto level = [&](int label) -> double { return levels[label][0].real(); };
    double energy = 0;
    for (int label = 0; label < count; label++)
        energy += level(label) * level(label);
    const double gain = std::ldexp(count / energy, 2 * data_bits / trellises - 1);
    std::vector<int> costs(count);
    for (int difference = 1; difference < count; difference++) {
        double sum = 0;
        for (int label = 0; label < count; label++)
            sum += 1 / (1 + gain * std::pow(level(label) - level(label ^ difference), 2));
        costs[difference] = std::max(std::lround(8 * std::log2(count / sum)), 1L);
    }
    return costs;
}

} // namespace

error_events::error_events(const design_kind& design) : at_position(design.users_per_tone)
{
    const tone_code& code = design.code(0);
    const std::vector<int> label_cost = label_costs(design);
    const int positions = at_position.size();
    struct path {
        unsigned state;
        int cost;
    };
    const auto step = [&](path from, unsigned word) -> path {
        return { code.drift(from.state) ^ code.push[code.input_of_word[word]],
                 std::min(from.cost + label_cost[from.state % 2 + 2 * word], never) };
    };
    const auto closed = [&](path from, unsigned word) {
        const path end = step(from, word);
        return end.state ? never : end.cost;
    };
    by_delay<int16_t> none;
    none.fill(never);
    for (costs& own : at_position) {
        own.pair.assign(positions, none);
        own.triple.fill(none);
    }
    for (int first = 0; first < positions; first++) {
        costs& own = at_position[first];
        const unsigned word = 1 << first;
        for (int other = 0; other < positions; other++)
            if (other != first)
                own.pair[other][span] = closed({}, word | 1 << other);
        path one = step({}, word);
        own.ending[0] = one.cost;
        for (int a = 1; a <= span; own.ending[a++] = (one = step(one, 0)).cost) {
            for (int other = 0; other < positions; other++)
                own.pair[other][span + a] = at_position[other].pair[first][span - a] =
                    closed(one, 1 << other);
            path two = step(one, word);
            for (int b = a + 1; b <= span; b++, two = step(two, 0))
                for (const auto& [u, v] :
                     { std::pair(a, b), { -a, b - a }, { -b, a - b } })
                    own.triple[span + u][span + v] = own.triple[span + v][span + u] =
                        closed(two, word);
        }
    }
}

} // namespace gr::tcmnoma
