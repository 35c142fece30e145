// SPDX-License-Identifier: GPL-3.0-or-later
#include "decode/two_layer/distances.h"
#include "decode/two_layer/inner_layer.h"

namespace gr::tcmnoma {
namespace {

constexpr long nodes_per_unit = 1 << 16; // and as many more for each 32 survivors
constexpr int max_symbols = 16;

/*!
 * A depth-first branch-and-bound search over the users' symbols, lowest cost first. A
 * subcarrier with undecided users contributes the lowest cost that is still possible.
 */
class tree_search : public inner_layer
{
public:
    tree_search(design::sptr design, float radius, bool exhaustive);
    void extend(const path* survivors,
                size_t count,
                const observation* tones,
                outer_layer& outer) override;

private:
    struct tone_costs {
        point_table points[2]; // [parity]
        // A heap of minima for each parity: with n bits of the input chosen, the least
        // cost is at [2^n + those bits].
        std::vector<float> least[2];
        bool ready[2];
        const float* current;
        unsigned chosen;
    };
    struct edge {
        int tone;
        int shift; // of the user's symbol in the subcarrier's input
    };

    void prepare(int tone, unsigned parity);
    void
    descend(size_t user, float bound, uint64_t word, uint64_t state, outer_layer& outer);

    joint_trellis d_trellis;
    int d_symbol_bits;
    size_t d_inputs;
    float d_radius;
    bool d_exhaustive;
    distance_kernel d_distances = choose_distance_kernel();
    std::vector<tone_costs> d_tones;
    std::vector<std::vector<edge>> d_edges; // [user]
    std::vector<uint64_t> d_pushes;         // [user][symbol]
    const observation* d_seen = nullptr;

    long d_nodes_left = 0;
    uint32_t d_parent = 0;
};

tree_search::tree_search(design::sptr design, float radius, bool exhaustive)
    : d_trellis(design),
      d_symbol_bits(design->symbol_bits()),
      d_inputs(design->code(0).inputs),
      d_radius(radius),
      d_exhaustive(exhaustive),
      d_tones(design->tones()),
      d_edges(design->users())
{
    for (int tone = 0; tone < design->tones(); tone++) {
        const tone_code& code = design->code(tone);
        for (const int parity : { 0, 1 }) {
            const auto first = code.points.begin() + code.index(parity, 0);
            d_tones[tone].points[parity] = point_table({ first, first + d_inputs });
            d_tones[tone].least[parity].resize(d_inputs +
                                               d_tones[tone].points[parity].size());
        }
        for (size_t slot = 0; slot < code.users.size(); slot++)
            d_edges[code.users[slot]].push_back({ tone, int(slot) * d_symbol_bits });
    }
    for (int user = 0; user < design->users(); user++)
        for (uint64_t symbol = 0; symbol >> d_symbol_bits == 0; symbol++)
            d_pushes.push_back(d_trellis.push(symbol << user * d_symbol_bits));
}

void tree_search::prepare(int tone, unsigned parity)
{
    tone_costs& costs = d_tones[tone];
    float* least = costs.least[parity].data();
    costs.current = least;
    costs.chosen = 0;
    if (costs.ready[parity])
        return;
    costs.ready[parity] = true;
    d_distances(costs.points[parity], d_seen[tone], d_radius, least + d_inputs);
    for (size_t size = d_inputs / 2; size > 0; size /= 2)
        for (size_t at = 0; at < size; at++)
            least[size + at] = std::min(least[2 * size + at], least[3 * size + at]);
}

void tree_search::extend(const path* survivors,
                         size_t count,
                         const observation* tones,
                         outer_layer& outer)
{
    d_seen = tones;

    d_nodes_left = d_exhaustive ? std::numeric_limits<long>::max()
                                : nodes_per_unit * (1 + count / 32);
    for (tone_costs& tone : d_tones)
        tone.ready[0] = tone.ready[1] = false;
    for (d_parent = 0; d_parent < count; d_parent++) {
        const path& from = survivors[d_parent];
        float bound = from.metric;
        for (size_t tone = 0; tone < d_tones.size(); tone++) {
            prepare(tone, d_trellis.parity(from.state, tone));
            bound += d_tones[tone].current[1];
        }
        if (bound < outer.limit())
            descend(0, bound, 0, d_trellis.drift(from.state), outer);
    }
}

void tree_search::descend(
    size_t user, float bound, uint64_t word, uint64_t state, outer_layer& outer)
{
    if (user == d_edges.size()) {
        outer.expect(bound);
        outer.offer({ state, word, bound, d_parent });
        return;
    }

    std::pair<float, unsigned> options[max_symbols];
    size_t count = 0;
    for (unsigned symbol = 0; symbol >> d_symbol_bits == 0; symbol++) {
        float next = bound;
        for (const auto [tone, shift] : d_edges[user]) {
            const float* least = d_tones[tone].current + d_tones[tone].chosen;
            next += least[((1u << d_symbol_bits) + symbol) << shift] - least[1u << shift];
        }
        if (!(next < outer.limit()))
            continue;
        size_t at = count++;
        for (; at > 0 && next < options[at - 1].first; at--)
            options[at] = options[at - 1];
        options[at] = { next, symbol };
    }

    for (size_t at = 0; at < count && options[at].first < outer.limit(); at++) {
        if (d_nodes_left-- <= 0)
            return;
        const uint64_t symbol = options[at].second;
        const auto toggle = [&] {
            for (const auto [tone, shift] : d_edges[user])
                d_tones[tone].chosen ^= symbol << shift;
        };
        toggle();
        descend(user + 1,
                options[at].first,
                word | symbol << user * d_symbol_bits,
                state ^ d_pushes[(user << d_symbol_bits) + symbol],
                outer);
        toggle();
    }
}

} // namespace

std::unique_ptr<inner_layer>
make_tree_search(design::sptr design, float radius, bool exhaustive)
{
    return std::make_unique<tree_search>(design, radius, exhaustive);
}

} // namespace gr::tcmnoma
