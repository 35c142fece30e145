// SPDX-License-Identifier: GPL-3.0-or-later
#include "support/simd.h"

#include "baselines/scma/scma_mpa.h"
#include "support/require.h"

#include <algorithm>
#include <cmath>

namespace gr::tcmnoma {
namespace {

constexpr int lanes = mpa_graph::lanes;

mpa_graph::rows allocate(size_t rows)
{
    auto memory = hwy::AllocateAligned<float>(rows * lanes);
    if (!memory)
        throw std::bad_alloc();
    std::fill_n(memory.get(), rows * lanes, 0.0f);
    return memory;
}

float max_star(float a, float b)
{
    const float root =
        std::max(0.0f, mpa_graph::offset - mpa_graph::slope * std::abs(a - b));
    return std::max(a, b) + (root * root) * (root * root);
}

//! One lane of an array of rows.
struct lane_view {
    float* first;
    float& operator[](size_t row) const { return first[row * lanes]; }
};

// Computes each message by its definition: the max*, over all points that contain the
// codeword, of the point's metric plus the other users' messages.
void update_tone(mpa_graph& graph, const mpa_graph::tone& tone, int lane)
{
    const size_t first = size_t(tone.first_edge) * graph.size * lanes + lane;
    const lane_view in{ &graph.to_tone[first] }, out{ &graph.to_user[first] };
    const lane_view metrics{ &graph.metrics[tone.first_point * lanes + lane] };
    const auto row = [&](size_t point, int slot) {
        return slot * graph.size + (point >> slot * graph.symbol_bits & (graph.size - 1));
    };
    for (int i = 0; i < tone.degree * graph.size; i++)
        out[i] = -INFINITY;
    for (size_t point = 0; point < tone.points; point++)
        for (int slot = 0; slot < tone.degree; slot++) {
            float sum = metrics[point];
            for (int other = 0; other < tone.degree; other++)
                sum += other == slot ? 0 : in[row(point, other)];
            out[row(point, slot)] = max_star(out[row(point, slot)], sum);
        }
}

void update_users(mpa_graph& graph, int lane)
{
    const lane_view in{ &graph.to_user[lane] }, out{ &graph.to_tone[lane] };
    const lane_view beliefs{ &graph.beliefs[lane] };
    const int size = graph.size, edges = graph.edge_users.size();
    for (int i = 0; i < graph.users * size; i++)
        beliefs[i] = graph.apriori[i * lanes + lane];
    for (int edge = 0; edge < edges; edge++) {
        float best = -INFINITY;
        for (int m = 0; m < size; m++)
            best = std::max(best, in[edge * size + m]);
        for (int m = 0; m < size; m++)
            beliefs[graph.edge_users[edge] * size + m] += in[edge * size + m] -= best;
    }
    for (int edge = 0; edge < edges; edge++)
        for (int m = 0; m < size; m++)
            out[edge * size + m] =
                beliefs[graph.edge_users[edge] * size + m] - in[edge * size + m];
}

} // namespace

void run_mpa_plain(mpa_graph& graph)
{
    for (int lane = 0; lane < lanes; lane++) {
        const lane_view observed{ &graph.observed[lane] },
            metrics{ &graph.metrics[lane] };
        for (size_t k = 0; k < graph.tones.size(); k++)
            for (size_t i = 0; i < graph.tones[k].points; i++) {
                const size_t point = graph.tones[k].first_point + i;
                const gr_complex x = graph.points[point];
                metrics[point] = observed[3 * k] * x.real() +
                                 observed[3 * k + 1] * x.imag() +
                                 observed[3 * k + 2] * std::norm(x);
            }
        for (int iteration = 0; iteration < graph.iterations; iteration++) {
            for (const auto& tone : graph.tones)
                update_tone(graph, tone, lane);
            update_users(graph, lane);
        }
        const lane_view beliefs{ &graph.beliefs[lane] }, llrs{ &graph.llrs[lane] };
        for (int user = 0; user < graph.users; user++)
            for (int bit = 0; bit < graph.symbol_bits; bit++) {
                float given[2] = { -INFINITY, -INFINITY };
                for (int m = 0; m < graph.size; m++)
                    given[m >> bit & 1] =
                        max_star(given[m >> bit & 1], beliefs[user * graph.size + m]);
                llrs[user * graph.symbol_bits + bit] = given[1] - given[0];
            }
    }
}

scma_mpa::scma_mpa(const scma_codebook& codebook, int iterations)
    : d_iterations(require_range("iterations", iterations, 1, 1000)),
      d_kernel(use_plain_kernels() ? run_mpa_plain : run_mpa_simd)
{
    mpa_graph& graph = d_graph;
    graph.users = codebook.users();
    graph.size = codebook.size();
    graph.symbol_bits = codebook.symbol_bits();
    size_t most_points = 0;
    for (int tone = 0; tone < codebook.tones(); tone++) {
        const std::vector<int>& users = codebook.users_on(tone);
        const int degree = users.size();
        const size_t points = size_t(1) << degree * graph.symbol_bits;
        graph.tones.push_back(
            { int(graph.edge_users.size()), degree, graph.points.size(), points });
        graph.edge_users.insert(graph.edge_users.end(), users.begin(), users.end());
        for (size_t point = 0; point < points; point++) {
            gr_complex sum;
            for (int slot = 0; slot < degree; slot++)
                sum += codebook.point(
                    users[slot], tone, (point >> slot * graph.symbol_bits) % graph.size);
            graph.points.push_back(sum);
        }
        most_points = std::max(most_points, points);
    }
    graph.observed = allocate(3 * graph.tones.size());
    graph.metrics = allocate(graph.points.size());
    graph.to_tone = allocate(graph.edge_users.size() * graph.size);
    graph.to_user = allocate(graph.edge_users.size() * graph.size);
    graph.apriori = allocate(graph.users * graph.size);
    graph.beliefs = allocate(graph.users * graph.size);
    graph.priors = allocate(most_points);
    graph.reduced = allocate(most_points / graph.size);
    graph.llrs = allocate(graph.users * graph.symbol_bits);
}

void scma_mpa::detect(const gr_complex* received,
                      const gr_complex* gains,
                      double noise_var,
                      int units)
{
    observe(received, gains, noise_var, units);
    std::fill_n(d_graph.to_tone.get(), message_count(), 0.0f);
    d_graph.iterations = d_iterations;
    d_kernel(d_graph);
}

void scma_mpa::set_apriori(int user, const float* llrs, int units)
{
    // A codeword's log-probability is the sum of the LLRs of its bits that are 1.
    float* rows = &d_graph.apriori[user * d_graph.size * lanes];
    for (int bit = 0; bit < d_graph.symbol_bits; bit++)
        for (int m = 0; m < 1 << bit; m++)
            for (int unit = 0; unit < units; unit++)
                rows[(m + (1 << bit)) * lanes + unit] =
                    rows[m * lanes + unit] + llrs[unit * d_graph.symbol_bits + bit];
}

void scma_mpa::resume(const gr_complex* received,
                      const gr_complex* gains,
                      double noise_var,
                      int units,
                      int iterations,
                      float* messages)
{
    // The stored messages leave out the a-priori part, which changes between calls.
    const auto copy = [&](const float* from, float sign, float* to) {
        const int count = d_graph.size * lanes;
        for (const int user : d_graph.edge_users) {
            const float* apriori = &d_graph.apriori[user * count];
            for (int i = 0; i < count; i++)
                *to++ = *from++ + sign * apriori[i];
        }
    };
    observe(received, gains, noise_var, units);
    copy(messages, 1, d_graph.to_tone.get());
    d_graph.iterations = iterations;
    d_kernel(d_graph);
    copy(d_graph.to_tone.get(), -1, messages);
}

void scma_mpa::observe(const gr_complex* received,
                       const gr_complex* gains,
                       double noise_var,
                       int units)
{
    // Observations are scaled down to this, so that no sum of metrics overflows.
    constexpr double largest = 1e25;
    const double precision = 1 / std::max(noise_var, 1e-100);
    const int tones = d_graph.tones.size();
    for (int unit = 0; unit < units; unit++) {
        const lane_view observed{ &d_graph.observed[unit] };
        for (int tone = 0; tone < tones; tone++) {
            const std::complex<double> y = received[unit * tones + tone];
            const std::complex<double> h = gains ? gains[unit * tones + tone] : 1;
            const double terms[3] = { 2 * (h.real() * y.real() + h.imag() * y.imag()),
                                      2 * (h.real() * y.imag() - h.imag() * y.real()),
                                      -std::norm(h) };
            const double size = std::abs(terms[0]) + std::abs(terms[1]) - terms[2];
            const double scale = size * precision > largest ? largest / size : precision;
            for (int i = 0; i < 3; i++)
                observed[3 * tone + i] = std::isfinite(size) ? terms[i] * scale : 0;
        }
    }
}

} // namespace gr::tcmnoma
