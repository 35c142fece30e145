// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "code/tone_code.h"

namespace gr::tcmnoma {

//! A tone's trellis with parallel branches merged, as index tables for the SIMD kernel.
struct merged_trellis {
    //! Offsets in bytes among vectors: of an input, of its head and of its last symbol.
    struct member {
        uint32_t input, head, last;
    };

    merged_trellis(const tone_code& code, uint32_t vector_bytes);

    int branches;                 //!< Distinct next states of a state.
    std::vector<uint16_t> branch; //!< [input], in bytes among vectors
    std::vector<member> members;  //!< [branch][parallel]
    std::vector<uint16_t> next;   //!< [state][branch]
    std::vector<uint16_t> source; //!< [next state][branch]
    //! [branch]: the parity of the source when the next state is in the lower half. It is
    //! the opposite in the upper half, because the feedback reaches the top register.
    std::vector<uint16_t> source_parity;
    int twist; //!< The feedback without its top tap.
};

/*!
 * How a frame is cut into windows that run side by side in SIMD lanes.
 *
 * A *row* holds one time unit from each of the 16 windows of a *group*. The frame is
 * padded at its start, with symbols known to be 0, which keep the encoder in state 0.
 */
struct window_layout {
    static constexpr int lanes = 16;

    explicit window_layout(int units);

    int rows() const { return groups * length; }
    //! The time unit at a row and lane; negative in the padding.
    int unit(int row, int lane) const
    {
        return (row / length * lanes + lane) * length + row % length - padding;
    }

    int groups;
    int length; //!< Of a window.
    int padding;
};

} // namespace gr::tcmnoma
