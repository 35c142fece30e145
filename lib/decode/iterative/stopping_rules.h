// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "decode/iterative/exchange.h"

namespace gr::tcmnoma {

//! Follows the number of symbols that are expected to be wrong, as a kernel works.
class progress
{
public:
    progress(double symbols, int tones, precision kind);

    //! Takes the errors expected after a pass, and returns whether the frame is solved.
    bool end_pass(double errors);
    //! For when the arithmetic changes, and its estimates with it.
    void forget_fewest() { d_fewest = d_symbols; }

    int passes() const { return d_passes; }
    int iterations() const { return d_passes / d_tones; }
    bool far_from_solved() const { return d_errors > 0.05 * d_symbols; }
    //! Whether the last iteration removed a good part of the errors.
    bool brisk() const { return d_errors < 0.6 * d_before; }
    //! For how many iterations in a row the fewest errors so far have hardly been beaten.
    int slow_iterations() const { return d_slow; }
    //! Nothing moves. Short of that, a frame may still be creeping towards its solution.
    bool at_standstill() const { return d_still >= 3; }

private:
    void end_iteration(double errors);

    double d_symbols;
    int d_tones;
    precision d_kind;
    double d_errors, d_fewest, d_before = 0; // at the ends of iterations
    int d_passes = 0, d_sure_passes = 0, d_still = 0, d_slow = 0;
};

//! Tells noise, another design or a misplaced frame from a frame that is merely weak.
class agreement_test
{
public:
    agreement_test(const design& design, int units);

    //! Whether the tones agree no better than chance, though a frame would have shown.
    bool tones_unrelated(const exchange& kernel, precision kind);

private:
    size_t d_units;
    std::vector<std::vector<int>> d_edges; // [user]
    std::vector<float> d_first, d_others;  // [symbol value][time]
};

//! Whether so many bits exceed Shannon's capacity, at the samples' gains and N0.
bool beyond_capacity(const std::vector<observation>& frame, double bits);

} // namespace gr::tcmnoma
