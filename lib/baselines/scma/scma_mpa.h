// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/tcmnoma/scma_codebook.h>

#include <hwy/aligned_allocator.h>

namespace gr::tcmnoma {

/*!
 * The factor graph of a codebook, and the memory in which a kernel detects a group of
 * time units. Every array except the points is [row][lane], with a time unit in each
 * lane. An edge is a user on a subcarrier, and has a row for each codeword.
 */
struct mpa_graph {
    static constexpr int lanes = 16;
    using rows = hwy::AlignedFreeUniquePtr<float[]>;

    // max*(a, b) = log(e^a + e^b) is max(a, b) + log(1 + e^-|a - b|). The last term is
    // taken as max(0, offset - slope * |a - b|)^4, which is within 0.012 of it.
    static constexpr float offset = 0.9087f, slope = 0.1541f;

    struct tone {
        int first_edge;
        int degree;
        size_t first_point;
        size_t points; //!< Combinations of codewords; the first user's changes fastest.
    };

    int users, size, symbol_bits, iterations;
    std::vector<tone> tones;
    std::vector<int> edge_users;
    std::vector<gr_complex> points; //!< The sum that each combination sends.

    rows observed; //!< Per subcarrier: Re and Im of 2 conj(h) y / N0, then -|h|^2 / N0.
    rows metrics;  //!< The log-likelihood of each point.
    rows to_tone, to_user; //!< The messages on each edge.
    rows apriori, beliefs; //!< For each user and codeword.
    rows priors, reduced;  //!< Scratch for one subcarrier.
    rows llrs;             //!< For each user and bit.
};

//! The message-passing algorithm in the log domain (log-MPA), with a flooding schedule.
//! Use an object from one thread only.
class scma_mpa
{
public:
    static constexpr int group = mpa_graph::lanes;

    scma_mpa(const scma_codebook& codebook, int iterations);

    //! Detects up to `group` time units, [time unit][subcarrier]. The CSI, `gains`, may
    //! be nullptr.
    void detect(const gr_complex* received,
                const gr_complex* gains,
                double noise_var,
                int units);

    //! Sets a user's a-priori LLRs [time unit][bit] for resume().
    void set_apriori(int user, const float* llrs, int units);
    //! Like detect(), but continues from the `messages` that an earlier call left for the
    //! same time units. They are `message_count()` values, all zero at first.
    void resume(const gr_complex* received,
                const gr_complex* gains,
                double noise_var,
                int units,
                int iterations,
                float* messages);
    size_t message_count() const
    {
        return d_graph.edge_users.size() * d_graph.size * group;
    }

    //! The a-posteriori log(P(1) / P(0)) for each time unit of the last call.
    const float* llrs(int user, int bit) const
    {
        return &d_graph.llrs[(user * d_graph.symbol_bits + bit) * group];
    }

private:
    void observe(const gr_complex* received,
                 const gr_complex* gains,
                 double noise_var,
                 int units);

    const int d_iterations;
    mpa_graph d_graph;
    void (*d_kernel)(mpa_graph&);
};

void run_mpa_plain(mpa_graph& graph);
void run_mpa_simd(mpa_graph& graph);

} // namespace gr::tcmnoma
