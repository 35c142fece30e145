// SPDX-License-Identifier: GPL-3.0-or-later
#include "code/permutation.h"

#include "support/require.h"
#include "support/split_mix.h"

#include <algorithm>
#include <numeric>

namespace gr::tcmnoma {

// An S-random interleaver: a Fisher-Yates shuffle that draws again while the value that
// it picked is close to a recent one.
std::vector<uint32_t> time_permutation(uint32_t seed, int length)
{
    constexpr int max_draws = 64;
    constexpr int max_spread = 32;
    std::vector<uint32_t> order(require_range("the length", length, 1, max_frame_bits));
    std::iota(order.begin(), order.end(), 0);
    if (seed == 0)
        return order;

    int spread = 0;
    while (spread < max_spread && 3 * (spread + 1) * (spread + 1) <= length)
        spread++;
    uint64_t outputs = 0;
    // [value + spread]: how many of the last picks are within the spread of that value.
    std::vector<uint8_t> near(length + 2 * spread);
    const auto count = [&](uint32_t value, int change) {
        uint8_t* first = &near[value];
        std::for_each(
            first, first + 2 * spread + 1, [change](uint8_t& sum) { sum += change; });
    };
    for (int at = 0; at < length; at++) {
        int pick = at;
        for (int draw = 0; draw < max_draws; draw++) {
            pick = at + split_mix(seed, ++outputs) % (length - at);
            if (!near[order[pick] + spread])
                break;
        }
        std::swap(order[at], order[pick]);
        count(order[at], 1);
        if (at >= spread)
            count(order[at - spread], -1);
    }
    return order;
}

edge_orders edge_permutations(const design_kind& design, int length)
{
    if (!design.outer.edges.empty()) {
        auto orders = std::atomic_load(&design.outer.latest_orders);
        if (!orders || orders->front().size() != size_t(length)) {
            orders =
                std::make_shared<const edge_orders>(check_permutations(design, length));
            std::atomic_store(&design.outer.latest_orders, orders);
        }
        return *orders;
    }
    edge_orders orders;
    for (const tone_spec& tone : design.spec.tones)
        for (const uint32_t seed : tone.permutation_seeds)
            orders.push_back(time_permutation(seed, length));
    return orders;
}

} // namespace gr::tcmnoma
