// SPDX-License-Identifier: GPL-3.0-or-later
// The log-MPA kernel with a time unit in each lane. Its scalar reference is in
// scma_mpa.cc.
#include "support/simd.h"

#include "baselines/scma/scma_mpa.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "baselines/scma/scma_mpa_simd.cc"
#include <hwy/foreach_target.h>

#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::tcmnoma {
namespace HWY_NAMESPACE {
namespace {

namespace hn = hwy::HWY_NAMESPACE;
constexpr int lanes = mpa_graph::lanes;
constexpr hn::CappedTag<float, lanes> floats;
using vec = hn::Vec<decltype(floats)>;

//! One vector's width of an array of rows.
struct rows {
    float* first;
    HWY_INLINE vec operator[](size_t row) const
    {
        return Load(floats, first + row * lanes);
    }
    HWY_INLINE void set(size_t row, vec x) const
    {
        Store(x, floats, first + row * lanes);
    }
    HWY_INLINE rows from(size_t row) const { return { first + row * lanes }; }
};

HWY_INLINE vec max_star(vec a, vec b)
{
    const vec root = Max(Zero(floats),
                         NegMulAdd(Set(floats, mpa_graph::slope),
                                   Abs(a - b),
                                   Set(floats, mpa_graph::offset)));
    const vec square = root * root;
    return MulAdd(square, square, Max(a, b));
}

/*
 * Marginalises the last user out of `table`, [codeword][count]. Its message `out` sums
 * over the other users with their `priors`; `reduced`, which may be the table itself,
 * sums over its own codewords with its message `in`.
 */
template <int fixed_size>
HWY_INLINE void eliminate(
    int size, size_t count, rows table, rows priors, rows in, rows out, rows reduced)
{
    if constexpr (fixed_size == 4) { // the usual size: sums stay in registers
        vec out0 = table[0] + priors[0], out1 = table[count] + priors[0];
        vec out2 = table[2 * count] + priors[0], out3 = table[3 * count] + priors[0];
        for (size_t i = 0; i < count; i++) {
            const vec t0 = table[i], t1 = table[count + i];
            const vec t2 = table[2 * count + i], t3 = table[3 * count + i];
            if (i > 0) {
                const vec prior = priors[i];
                out0 = max_star(out0, t0 + prior);
                out1 = max_star(out1, t1 + prior);
                out2 = max_star(out2, t2 + prior);
                out3 = max_star(out3, t3 + prior);
            }
            reduced.set(i,
                        max_star(max_star(t0 + in[0], t1 + in[1]),
                                 max_star(t2 + in[2], t3 + in[3])));
        }
        out.set(0, out0);
        out.set(1, out1);
        out.set(2, out2);
        out.set(3, out3);
    } else {
        for (size_t i = 0; i < count; i++) {
            vec sum = table[i] + in[0];
            for (int m = 0; m < size; m++) {
                const vec entry = table[m * count + i];
                out.set(m, i ? max_star(out[m], entry + priors[i]) : entry + priors[i]);
                if (m > 0)
                    sum = max_star(sum, entry + in[m]);
            }
            reduced.set(i, sum);
        }
    }
}

// Eliminating the users in turn takes about two max* for each point, whatever the degree.
template <int fixed_size>
HWY_INLINE void update_tone(mpa_graph& graph, const mpa_graph::tone& tone, int lane)
{
    const int size = fixed_size ? fixed_size : graph.size;
    const rows in = rows{ &graph.to_tone[lane] }.from(tone.first_edge * size);
    const rows out = rows{ &graph.to_user[lane] }.from(tone.first_edge * size);
    const rows reduced{ &graph.reduced[lane] };

    // The joint priors of the first user, of the first two, and so on, are stored in
    // sequence.
    rows priors{ &graph.priors[lane] };
    priors.set(0, Zero(floats));
    size_t count = 1;
    for (int slot = 0; slot + 1 < tone.degree; slot++) {
        const rows next = priors.from(count);
        for (int m = 0; m < size; m++)
            for (size_t i = 0; i < count; i++)
                next.set(m * count + i, priors[i] + in[slot * size + m]);
        priors = next;
        count *= size;
    }

    rows table = rows{ &graph.metrics[lane] }.from(tone.first_point);
    for (int slot = tone.degree - 1; slot > 0; slot--) {
        eliminate<fixed_size>(size,
                              count,
                              table,
                              priors,
                              in.from(slot * size),
                              out.from(slot * size),
                              reduced);
        table = reduced;
        count /= size;
        priors.first -= count * lanes;
    }
    for (int m = 0; m < size; m++)
        out.set(m, table[m]);
}

HWY_INLINE void update_users(mpa_graph& graph, int size, int lane)
{
    const rows in{ &graph.to_user[lane] }, out{ &graph.to_tone[lane] };
    const rows beliefs{ &graph.beliefs[lane] };
    const int edges = graph.edge_users.size();
    for (int i = 0; i < graph.users * size; i++)
        beliefs.set(i, rows{ &graph.apriori[lane] }[i]);
    for (int edge = 0; edge < edges; edge++) {
        const rows message = in.from(edge * size);
        const rows belief = beliefs.from(graph.edge_users[edge] * size);
        vec best = message[0];
        for (int m = 1; m < size; m++)
            best = Max(best, message[m]);
        for (int m = 0; m < size; m++) {
            message.set(m, message[m] - best);
            belief.set(m, belief[m] + message[m]);
        }
    }
    for (int edge = 0; edge < edges; edge++) {
        const rows belief = beliefs.from(graph.edge_users[edge] * size);
        for (int m = 0; m < size; m++)
            out.set(edge * size + m, belief[m] - in[edge * size + m]);
    }
}

void compute_metrics(mpa_graph& graph, int lane)
{
    rows observed{ &graph.observed[lane] };
    const rows metrics{ &graph.metrics[lane] };
    const gr_complex* points = graph.points.data();
    for (const auto& tone : graph.tones) {
        const vec real = observed[0], imag = observed[1], power = observed[2];
        for (size_t i = tone.first_point, end = i + tone.points; i < end; i++) {
            const vec x = Set(floats, points[i].real()),
                      y = Set(floats, points[i].imag());
            metrics.set(i, MulAdd(MulAdd(power, x, real), x, MulAdd(power, y, imag) * y));
        }
        observed = observed.from(3);
    }
}

void compute_llrs(mpa_graph& graph, int lane)
{
    const rows llrs{ &graph.llrs[lane] };
    for (int user = 0; user < graph.users; user++) {
        const rows belief = rows{ &graph.beliefs[lane] }.from(user * graph.size);
        for (int bit = 0; bit < graph.symbol_bits; bit++) {
            const int mask = 1 << bit;
            vec zero = belief[0], one = belief[mask];
            for (int m = 1; m < graph.size; m++)
                if (!(m & mask)) {
                    zero = max_star(zero, belief[m]);
                    one = max_star(one, belief[m | mask]);
                }
            llrs.set(user * graph.symbol_bits + bit, one - zero);
        }
    }
}

template <int fixed_size>
void iterate(mpa_graph& graph, int lane)
{
    for (int iteration = 0; iteration < graph.iterations; iteration++) {
        for (const auto& tone : graph.tones)
            if (tone.degree > 0)
                update_tone<fixed_size>(graph, tone, lane);
        update_users(graph, fixed_size ? fixed_size : graph.size, lane);
    }
}

} // namespace

void run_mpa(mpa_graph& graph)
{
    for (int lane = 0; lane < lanes; lane += Lanes(floats)) {
        compute_metrics(graph, lane);
        if (graph.size == 4)
            iterate<4>(graph, lane);
        else
            iterate<0>(graph, lane);
        compute_llrs(graph, lane);
    }
}

} // namespace HWY_NAMESPACE
} // namespace gr::tcmnoma
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::tcmnoma {

HWY_EXPORT(run_mpa);

void run_mpa_simd(mpa_graph& graph) { HWY_DYNAMIC_DISPATCH(run_mpa)(graph); }

} // namespace gr::tcmnoma
#endif
