# SPDX-License-Identifier: GPL-3.0-or-later
"""An encoder for designs with single parity checks, written from docs/designs.md."""

import functools
import itertools

import numpy as np

SPAN = 31


def split_mix(state, n):
    value = (state + n * 0x9E3779B97F4A7C15) % 2**64
    value = (value ^ value >> 30) * 0xBF58476D1CE4E5B9 % 2**64
    value = (value ^ value >> 27) * 0x94D049BB133111EB % 2**64
    return value ^ value >> 31


def next_state(parts, state, word):
    label = state % 2 + 2 * word
    for place, check in enumerate(parts.parity_checks):
        state ^= (label >> place & 1) * check
    return state // 2


class Permutations:
    """An edge is (trellis, position), and a bit is (edge, time unit)."""

    def __init__(self, parts, n):
        self.parts, self.n = parts, n
        self.siblings = {e: [o for o in c if o != e] for c in parts.checks for e in c}
        self.order = {edge: [*range(n)] for edge in sorted(self.siblings, key=lambda e: e[0])}
        levels = np.array(parts.levels) / np.sqrt(np.mean(np.square(parts.levels)))
        gain = 2 ** ((len(self.order) - len(parts.checks)) // parts.tones - 1)
        labels = np.arange(len(levels))
        means = [np.mean(1 / (1 + gain * (levels - levels[labels ^ d]) ** 2)) for d in labels]
        self.costs = [0] + [max(round(-8 * np.log2(mean)), 1) for mean in means[1:]]

        positions, delays = range(len(parts.parity_checks) - 1), range(-SPAN, SPAN + 1)
        self.pairs = {
            p: self.events({(r, u): {(p, 0), (r, u)} for r in positions for u in delays}, 2)
            for p in positions
        }
        self.triples = {
            p: self.events(
                {d: {(p, u) for u in (0, *d)} for d in itertools.combinations(delays, 2)}, 3
            )
            for p in positions
        }
        most = len(self.order) * np.clip(2**18 // n, 4, 128)
        self.walks = functools.cache(self.walks)
        self.longest = next(
            c for c in range(1, 201) if c == 200 or sum(self.walks(e, c) for e in self.order) > most
        )
        self.limit = self.longest + min(
            200, *(c for p in positions for c in self.pairs[p].values())
        )

    def follow(self, bits, last):
        state = cost = 0
        for t in range(min(u for _, u in bits), last + 1):
            word = sum(1 << p for p, u in bits if u == t)
            cost += self.costs[state % 2 + 2 * word]
            state = next_state(self.parts, state, word)
        return state, cost

    def events(self, candidates, size):
        found = {}
        for key, bits in candidates.items():
            times = [u for _, u in bits]
            if len(bits) == size and max(times) - min(times) <= SPAN:
                state, cost = self.follow(bits, max(times))
                found |= {} if state else {key: cost}
        return found

    def walks(self, edge, most):
        return sum(
            1 + self.walks(sibling, most - cost)
            for (position, _), cost in self.pairs[edge[1]].items()
            if cost <= most
            for sibling in self.siblings[edge[0], position]
        )

    def siblings_of(self, edge, t):
        return [(e, self.order[e].index(self.order[edge][t])) for e in self.siblings[edge]]

    def ending(self, edge, t):
        return self.follow({(edge[1], t)}, self.n - 1)[1] if t + SPAN + 1 >= self.n else np.inf

    def walk(self, edge, t, costs=()):
        yield edge, t, costs
        for (position, delay), cost in self.pairs[edge[1]].items():
            if sum(costs) + cost < self.longest and 0 <= t + delay < self.n:
                for bit in self.siblings_of((edge[0], position), t + delay):
                    yield from self.walk(*bit, (*costs, cost))

    def cycles(self, edge, t):
        """Yield the cost of each cycle through a bit, and whether it marks the bit."""
        goals = self.siblings_of(edge, t)
        ending = min(self.ending(*goal) for goal in goals)
        for last, u, costs in self.walk(edge, t):
            marks = ending < np.inf or len(costs) < 2 or sum(costs) + max(costs) < self.limit
            total = sum(costs) - 24 * (len(costs) == 1)
            if ending < np.inf:
                yield sum(costs) + self.ending(last, u) + ending, marks
            for goal, v in goals:
                if goal[0] == last[0]:
                    yield total + self.pairs[last[1]].get((goal[1], v - u), np.inf), marks
        for (a, b), cost in self.triples[edge[1]].items():
            if cost < self.limit and t + a >= 0 and t + b < self.n:
                others = self.siblings_of(edge, t + a), self.siblings_of(edge, t + b)
                for (goal, v), (_, x), (_, y) in zip(goals, *others, strict=True):
                    delays = min(x, y) - v, max(x, y) - v
                    yield cost + self.triples[goal[1]].get(delays, np.inf), a > 0

    def cost(self, edge, t):
        return min([self.limit, *(cost for cost, _ in self.cycles(edge, t))])

    def make(self):
        draws = (split_mix(self.parts.permutation_seed, count) for count in itertools.count(1))

        def swap(edge, a, b):
            self.order[edge][a], self.order[edge][b] = self.order[edge][b], self.order[edge][a]

        for edge, t in itertools.product(self.order, range(self.n)):
            swap(edge, t, next(draws) % (t + 1))
        for t, edge in itertools.product(reversed(range(self.n)), self.order):
            if any(marks and cost < self.limit for cost, marks in self.cycles(edge, t)):
                cost = self.cost(edge, t)
                for _ in range(8):
                    swap(edge, t, other := next(draws) % self.n)
                    if (now := min(self.cost(edge, t), self.cost(edge, other))) <= cost:
                        swap(edge, t, other)
                    if (cost := max(cost, now)) == self.limit:
                        break
        return self.order


def model_signal(parts, bits):
    """The samples without the tail, for bits (users, time units, bits per symbol)."""
    n, sent, number = bits.shape[1], {}, 0
    order = Permutations(parts, n).make()
    for *data, parity in parts.checks:
        for edge in data:
            key = split_mix(split_mix(2**63 + 3, 1) + number, 0)
            mask = [split_mix(key, c // 64 + 1) >> c % 64 & 1 for c in range(n)]
            sent[edge] = bits[number % parts.users, :, number // parts.users] ^ mask
            number += 1
        sent[parity] = sum(sent[edge] for edge in data) % 2
    levels = np.array(parts.levels) / np.sqrt(2 * np.mean(np.square(parts.levels)))
    signal = np.zeros((n, 2 * parts.tones))
    for k in range(2 * parts.tones):
        state, words = 0, sum(sent[e][order[e]] << e[1] for e in order if e[0] == k)
        for t, word in enumerate(words):
            signal[t, k] = levels[state % 2 + 2 * word]
            state = next_state(parts, state, word)
    return signal.view(complex)
