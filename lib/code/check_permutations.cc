// SPDX-License-Identifier: GPL-3.0-or-later
// The permutations of a design with single parity checks. The algorithm is part of the
// design file format (docs/designs.md) and must never change.
#include "code/permutation.h"

#include "code/error_events.h"
#include "code/tone_code.h"
#include "support/split_mix.h"

#include <algorithm>

namespace gr::tcmnoma {
namespace {

/*!
 * No trellis detects an error event, and no check detects two wrong bits. The error floor
 * thus comes from cycles of events and checks. This class starts from random
 * permutations, and swaps the bits that are in the cycles of least cost.
 */
class cycle_breaker
{
public:
    cycle_breaker(const design_kind& design, int length)
        : d_events(design),
          d_length(length),
          d_seed(design.outer.seed),
          d_edges(design.spec.tones.size() * design.users_per_tone),
          d_orders(d_edges.size(), std::vector<uint32_t>(length)),
          d_times(d_edges.size() * length)
    {
        const int slots = design.users_per_tone;
        size_t first = 0;
        for (const std::vector<int>& check : design.outer.edges) {
            for (const int number : check) {
                edge& own = d_edges[number];
                own.trellis = number / slots;
                while (design.code(own.trellis).input_of_word[1 << own.position] !=
                       1 << number % slots)
                    own.position++;
                own.costs = &d_events.at_position[own.position];
                own.order = d_orders[number].data();
                own.times = &d_times[first++];
                own.degree = check.size();
                for (const int other : check)
                    if (other != number)
                        own.siblings.push_back(&d_edges[other]);
            }
            first += check.size() * (length - 1);
        }
        for (edge& own : d_edges) {
            list_events(own);
            for (int time = 0; time < length; time++) {
                own.put(time, time);
                own.exchange(time, draw(time + 1));
            }
        }
        d_limit = walk_limit() + d_least_pair;
    }

    edge_orders run()
    {
        constexpr int max_draws = 8;
        for (int time = d_length; time-- > 0;)
            for (edge& own : d_edges) {
                d_scanning = true;
                if (cheapest_cycle(own, time, d_limit) == d_limit)
                    continue;
                d_scanning = false;
                int cost = cheapest_cycle(own, time, d_limit);
                for (int tries = 0; cost < d_limit && tries < max_draws; tries++) {
                    const int other = draw(d_length);
                    own.exchange(time, other);
                    int now = cheapest_cycle(own, time, d_limit, cost);
                    if (now > cost)
                        now = cheapest_cycle(own, other, now, cost);
                    if (now > cost)
                        cost = now;
                    else
                        own.exchange(time, other);
                }
            }
        return std::move(d_orders);
    }

private:
    static constexpr int span = error_events::span, never = error_events::never;
    //! Cycles of two events are few and quickly found, so costlier ones are broken too.
    static constexpr int discount = 24;

    struct edge;
    struct event {
        int cost, delay;
        int second_delay;    // if it has three bits
        const edge* partner; // if it has two
    };
    struct edge {
        int trellis, position = 0;
        const error_events::costs* costs;
        uint32_t* order; // [time unit]: a check
        int* times;      // the inverse, in which the bits of one check lie together
        size_t degree;
        std::vector<const edge*> siblings; // in its checks
        std::vector<event> pairs, triples; // cheapest first

        int time_of(uint32_t check) const { return times[check * degree]; }
        void put(int time, uint32_t check)
        {
            times[(order[time] = check) * degree] = time;
        }
        void exchange(int time, int other)
        {
            const uint32_t check = order[time];
            put(time, order[other]);
            put(other, check);
        }
    };

    void list_events(edge& own)
    {
        for (int u = -span; u <= span; u++) {
            for (const edge& other : d_edges)
                if (const int cost = own.costs->pair[other.position][span + u];
                    cost < never && other.trellis == own.trellis) {
                    own.pairs.push_back({ cost, u, 0, &other });
                    d_least_pair = std::min(d_least_pair, cost);
                }
            for (int v = u + 1; v <= span; v++)
                if (const int cost = own.costs->triple[span + u][span + v]; cost < never)
                    own.triples.push_back({ cost, u, v, nullptr });
        }
        for (std::vector<event>* events : { &own.pairs, &own.triples })
            std::sort(events->begin(), events->end(), [](const event& a, const event& b) {
                return a.cost < b.cost;
            });
    }

    //! The least cost that too many walks stay within. It bounds the work for any design.
    int walk_limit() const
    {
        const size_t count = d_edges.size(),
                     most = count * std::clamp((1 << 18) / d_length, 4, 128);
        std::vector<size_t> walks(count); // [cost][edge]: how many cost no more
        for (int cost = 1;; cost++) {
            size_t total = 0;
            for (const edge& own : d_edges) {
                size_t sum = 0;
                for (const event& next : own.pairs)
                    if (next.cost <= cost)
                        for (const edge* sibling : next.partner->siblings)
                            sum += 1 + walks[(cost - next.cost) * count +
                                             (sibling - d_edges.data())];
                total += walks.emplace_back(sum);
            }
            if (total > most || cost == 200)
                return cost;
        }
    }

    //! Returns at most `limit`. A cost of `enough` or less ends the search early.
    int cheapest_cycle(const edge& own, int time, int limit, int enough = -never)
    {
        d_best = limit;
        d_enough = enough;
        d_goal_ending = never;
        for (const edge* sibling : own.siblings) {
            const int then = sibling->time_of(own.order[time]);
            d_goals[sibling->trellis] = { sibling, then };
            d_goal_ending = std::min(d_goal_ending, ending(*sibling, then));
            if (!sibling->triples.empty())
                match_triples(own, time, *sibling, then);
        }
        walk(own, time, 0, 0, d_least_pair);
        for (const edge* sibling : own.siblings)
            d_goals[sibling->trellis] = {};
        return d_best;
    }

    void match_triples(const edge& own, int time, const edge& sibling, int then)
    {
        const auto delay_there = [&](int delay) -> unsigned {
            return span + sibling.time_of(own.order[time + delay]) - then;
        };
        for (const event& three : own.triples) {
            if (three.cost + sibling.triples[0].cost >= d_best)
                return;
            if (three.delay < (d_scanning ? 0 : -time) ||
                time + three.second_delay >= d_length)
                continue;
            const unsigned u = delay_there(three.delay),
                           v = delay_there(three.second_delay);
            if (std::max(u, v) <= 2 * span)
                d_best = std::min(d_best, three.cost + sibling.costs->triple[u][v]);
        }
    }

    //! Goes on from a wrong bit that is in no event yet. `reserve` is the least that the
    //! last event may cost.
    void walk(const edge& own, int time, int steps, int cost, int reserve)
    {
        if (d_goal_ending < never)
            d_best = std::min(d_best, cost + ending(own, time) + d_goal_ending);
        const auto [goal, then] = d_goals[own.trellis];
        if (const unsigned delay = span + then - time; goal && delay <= 2 * span)
            d_best = std::min(d_best,
                              cost + own.costs->pair[goal->position][delay] -
                                  (steps == 1) * discount);
        for (const event& two : own.pairs) {
            if (d_scanning && d_goal_ending == never)
                reserve = std::max(reserve, two.cost);
            const int sum = cost + two.cost;
            if (d_best <= d_enough || (steps ? sum + reserve >= d_limit || sum >= d_best
                                             : sum + d_least_pair >= d_limit))
                return;
            if (const unsigned next = time + two.delay; next < unsigned(d_length))
                for (const edge* sibling : two.partner->siblings)
                    walk(*sibling,
                         sibling->time_of(two.partner->order[next]),
                         steps + 1,
                         sum,
                         reserve);
        }
    }

    int ending(const edge& own, int time) const
    {
        const int left = d_length - 1 - time;
        return left <= span ? own.costs->ending[left] : never;
    }
    int draw(int count) { return split_mix(d_seed, ++d_draws) % count; }

    error_events d_events;
    int d_length;
    uint64_t d_seed, d_draws = 0;
    std::vector<edge> d_edges;
    edge_orders d_orders;
    std::vector<int> d_times;
    int d_least_pair = 200, d_limit;
    // The state of one search. Its goals are the other bits of the first bit's check.
    std::pair<const edge*, int> d_goals[32] = {}; // [trellis]: the edge and the time unit
    int d_goal_ending, d_best, d_enough;
    bool d_scanning; // then a cycle need be found from only one of its bits
};

} // namespace

edge_orders check_permutations(const design_kind& design, int length)
{
    return cycle_breaker(design, length).run();
}

} // namespace gr::tcmnoma
