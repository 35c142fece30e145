// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "erasure/band_code.h"

#include <functional>

namespace gr::tcmnoma::erasure {

/*!
 * Gaussian elimination for a banded system. Each equation has at most `band_width`
 * consecutive unknown symbols, and neither end of that range may decrease from one
 * equation to the next. One band of pivot rows is in memory, and older rows are in a
 * scratch file.
 */
class elimination
{
public:
    elimination(uint32_t unknowns, int scratch_file);

    //! Whether an equation on these unknowns could increase the rank.
    bool needs(span unknowns) const { return d_first_open < unknowns.end; }

    //! Whether an unknown before these has no pivot, so that decoding must fail.
    bool has_failed_before(span unknowns) const { return d_first_open < unknowns.first; }

    //! Adds the equation: unknowns times coefficients equal `sum`. This empties `sum`.
    void add(span unknowns, const uint8_t* factors, combination& sum);

    //! Back substitution, from the last unknown to the first. False without full rank.
    bool substitute(const std::function<void(uint32_t, const uint8_t*)>& found);

private:
    //! A pivot row: `length` coefficients, of which the first is 1, and their `sum`.
    struct pivot {
        uint32_t length = 0;
        std::array<uint8_t, symbol_bytes> sum;
        std::array<uint8_t, band_width + shortest_run> factors;
    };

    pivot& pivot_of(uint32_t unknown) { return d_pivots[unknown % band_width]; }
    void spill_before(uint32_t unknown);

    const uint32_t d_unknowns;
    const int d_scratch_file;
    uint64_t d_scratch_bytes = 0;
    std::vector<pivot> d_pivots;
    uint32_t d_first_held = 0; // the pivots before it are in the scratch file
    uint32_t d_first_open = 0; // the first unknown without a pivot
};

} // namespace gr::tcmnoma::erasure
