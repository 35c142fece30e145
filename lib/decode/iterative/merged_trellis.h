// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "code/tone_code.h"

namespace gr::tcmnoma {

/*!
 * A subcarrier's trellis with its parallel branches merged, and its states numbered so
 * that the SIMD kernels find a branch's end with one XOR.
 *
 * A state has one number as the *source* of a step, and another as its *destination*.
 * Branch b leads from source k to destination k ^ b. The encoder is linear, so such
 * numbers exist for every code. Arrays of states are in the order of sources.
 */
struct merged_trellis {
    explicit merged_trellis(const tone_code& code);

    int states;
    int branches; //!< Distinct next states of a state.
    //! The bit of a source's number that is its parity. For a code in Ungerboeck's form
    //! it is the top one.
    int parity_bit;
    std::vector<uint8_t> source_of_state;       //!< [state of the encoder]
    std::vector<uint8_t> source_of_destination; //!< The same state's other number.
    std::vector<uint8_t> branch_of_input;
    std::vector<uint8_t> inputs_by_branch; //!< [branch][parallel]
};

} // namespace gr::tcmnoma
