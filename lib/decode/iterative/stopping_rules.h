// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "decode/iterative/exchange.h"

namespace gr::tcmnoma {

//! Tracks the expected number of symbol errors from pass to pass.
class progress
{
public:
    progress(double symbols, int tones, precision kind);

    //! Takes the expected errors after a pass. Returns whether the frame has converged.
    bool end_pass(double errors);
    //! Call this when the arithmetic changes, since its estimates then change too.
    void reset_best() { d_fewest = d_symbols; }

    int passes() const { return d_passes; }
    int iterations() const { return d_passes / d_tones; }
    bool far_from_converged() const { return d_errors > 0.05 * d_symbols; }
    //! Whether the last iteration removed at least 40% of the expected errors.
    bool improving_fast() const { return d_errors < 0.6 * d_before; }
    //! Consecutive iterations that did not improve on the best one by 3%.
    int slow_iterations() const { return d_slow; }
    //! The messages are at a fixed point. Until then, a frame may still converge slowly.
    bool stalled() const { return d_unchanged >= 3; }

private:
    void end_iteration(double errors);

    double d_symbols;
    int d_tones;
    precision d_kind;
    double d_errors, d_fewest, d_before = 0; // at the ends of iterations
    int d_passes = 0, d_converged_passes = 0, d_unchanged = 0, d_slow = 0;
};

//! Distinguishes noise, another design or a wrong frame start from a frame at low SNR.
class agreement_test
{
public:
    agreement_test(const design& design, int units);

    //! Whether the subcarriers' messages are strong, but agree no better than chance.
    bool tones_unrelated(const exchange& kernel, precision kind);

private:
    size_t d_units;
    std::vector<std::vector<int>> d_edges; // [user]
    std::vector<float> d_first, d_others;  // [symbol value][time]
};

//! Whether this many bits exceed the Shannon capacity at the samples' SNRs.
bool beyond_capacity(const std::vector<observation>& frame, double bits);

} // namespace gr::tcmnoma
