// SPDX-License-Identifier: GPL-3.0-or-later
// The permutations of a design with single parity checks. The algorithm is part of the
// design file format (docs/designs.md) and must never change.
#include "code/permutation.h"

#include "code/tone_code.h"
#include "support/split_mix.h"

#include <algorithm>

namespace gr::tcmnoma {
namespace {

/*!
 * Two wrong bits make an *error event* of a trellis if the second returns the encoder to
 * the correct path. No check detects two wrong bits either. The error floor thus comes
 * from cycles of events and checks, and most of it from the shortest, with two of each.
 * The tail ends any error, so all bits near the frame's end count as one event.
 */
class cycle_breaker
{
public:
    cycle_breaker(const design_kind& design, int length)
        : d_length(length),
          d_span(std::min(24, length / 8)),
          d_end(length - std::min(8, length / 16)),
          d_seed(design.outer.seed),
          d_edges(design.spec.tones.size() * design.users_per_tone),
          d_orders(d_edges.size(), std::vector<uint32_t>(length)),
          d_times(d_edges.size() * length)
    {
        const int slots = design.users_per_tone;
        size_t first = 0;
        for (const std::vector<int>& check : design.outer.edges) {
            for (size_t place = 0; place < check.size(); place++) {
                edge_info& edge = d_edges[check[place]];
                edge = { check[place] / slots, check[place] % slots, first++, check };
                edge.others.erase(edge.others.begin() + place);
            }
            first += check.size() * (length - 1);
        }
        for (size_t edge = 0; edge < d_edges.size(); edge++) {
            list_events(edge, design.code(edge / slots), slots);
            for (int time = 0; time < length; time++) {
                put(edge, time, time);
                exchange(edge, time, draw(time + 1));
            }
        }
    }

    std::vector<std::vector<uint32_t>> run()
    {
        constexpr int max_draws = 16;
        for (int time = d_length; time-- > 0;)
            for (size_t edge = 0; edge < d_edges.size(); edge++)
                for (int tries = in_cycle(edge, time) ? max_draws : 0; tries-- > 0;) {
                    const int other = draw(d_end);
                    exchange(edge, time, other);
                    if (!in_cycle(edge, time) && !in_cycle(edge, other))
                        break;
                    exchange(edge, time, other);
                }
        return std::move(d_orders);
    }

private:
    struct edge_info {
        int trellis, slot;
        size_t first;            // in d_times, where the bits of a check lie together
        std::vector<int> others; // in its check
        std::vector<std::pair<int, int>> events = {}; // the other bit's edge and delay
        uint64_t delays[max_word_bits] = {};          // [slot]: bit d_span + delay
    };

    void list_events(int first, const tone_code& code, int slots)
    {
        const auto add = [&](int from, int to, int delay) {
            d_edges[from].events.push_back({ to, delay });
            d_edges[from].delays[to % slots] |= 1ull << (d_span + delay);
        };
        unsigned state = code.push[1 << first % slots];
        for (int delay = 0; delay <= d_span; delay++, state = code.drift(state))
            for (int slot = 0; slot < slots; slot++)
                if (const int second = first - first % slots + slot;
                    state == code.push[1 << slot] && (delay || second > first)) {
                    add(first, second, delay);
                    add(second, first, -delay);
                }
    }

    bool in_cycle(int edge, int time)
    {
        const edge_info* sibling_on[32] = {}; // [trellis]
        const uint32_t check = d_orders[edge][time];
        bool reaches_end = false;
        for (const int other : d_edges[edge].others) {
            sibling_on[d_edges[other].trellis] = &d_edges[other];
            reaches_end |= time_of(d_edges[other], check) >= d_end;
        }
        if (reaches_end && time >= d_end)
            return true;
        for (const auto& [partner, delay] : d_edges[edge].events) {
            if (time + delay < 0 || time + delay >= d_length)
                continue;
            const uint32_t next_check = d_orders[partner][time + delay];
            for (const int other : d_edges[partner].others) {
                const edge_info& last = d_edges[other];
                const int last_time = time_of(last, next_check);
                if (reaches_end && last_time >= d_end)
                    return true;
                if (const edge_info* sibling = sibling_on[last.trellis]) {
                    const unsigned bit = d_span + last_time - time_of(*sibling, check);
                    if (bit < 64 && sibling->delays[last.slot] >> bit & 1)
                        return true;
                }
            }
        }
        return false;
    }

    int draw(int count) { return split_mix(d_seed, ++d_draws) % count; }
    int& time_of(const edge_info& edge, uint32_t check)
    {
        return d_times[edge.first + check * (edge.others.size() + 1)];
    }
    void put(int edge, int time, uint32_t check)
    {
        d_orders[edge][time] = check;
        time_of(d_edges[edge], check) = time;
    }
    void exchange(int edge, int time, int other)
    {
        const uint32_t check = d_orders[edge][time];
        put(edge, time, d_orders[edge][other]);
        put(edge, other, check);
    }

    int d_length, d_span, d_end;
    uint64_t d_seed, d_draws = 0;
    std::vector<edge_info> d_edges;
    std::vector<std::vector<uint32_t>> d_orders; // [edge][time unit]: a check
    std::vector<int> d_times;                    // the inverse
};

} // namespace

std::vector<std::vector<uint32_t>> check_permutations(const design_kind& design,
                                                      int length)
{
    return cycle_breaker(design, length).run();
}

} // namespace gr::tcmnoma
