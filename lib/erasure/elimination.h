// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "erasure/band_code.h"

#include <functional>

namespace gr::tcmnoma::erasure {

/*!
 * Gaussian elimination for equations that each hold a run of at most `band_width`
 * unknown symbols, and come with neither end of that run ever moving back. Only one
 * band of pivots is in memory; older ones wait in a scratch file.
 */
class elimination
{
public:
    elimination(uint32_t unknowns, int scratch_file);

    //! Whether an equation on these unknowns could tell anything new.
    bool needs(span unknowns) const { return d_first_open < unknowns.end; }

    //! Whether an unknown before these is left without an equation.
    bool has_failed_before(span unknowns) const { return d_first_open < unknowns.first; }

    //! Takes an equation: the unknowns times their factors equal `sum`, which it takes.
    void add(span unknowns, const uint8_t* factors, combination& sum);

    //! Gives each unknown and its value, from the last to the first, if all are fixed.
    bool substitute(const std::function<void(uint32_t, const uint8_t*)>& found);

private:
    //! Says that its unknown, with the factor 1, and `length` - 1 later ones sum to
    //! `sum`.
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
