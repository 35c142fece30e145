// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/gr_complex.h>

#include <cstdint>
#include <vector>

namespace gr::tcmnoma {

//! Users take the resource elements of a frame in turn. Each has its own trellis of 8
//! inputs.
struct ofdma_format {
    static constexpr int symbol_bits = 3, inputs = 1 << symbol_bits;

    int users, tones;
    int frame_bits; //!< For each user; a symbol's first bit is its lowest.
    int symbols;    //!< For each user, tail included.
    std::vector<int> next_states, labels; //!< [state][input]
    std::vector<int> tail_inputs;         //!< For each state, the input towards state 0.
    std::vector<gr_complex> points;       //!< For each label.

    //! Maps one user's bits to its samples, which lie `users` apart.
    void modulate(const uint8_t* bits, gr_complex* samples) const;
    //! Branch metrics from a frame and its CSI, which may be null: |y - h x|^2 / N0,
    //! [user][symbol][label]. A sample that is not finite is erased.
    void measure(const gr_complex* received,
                 const gr_complex* gains,
                 double noise_var,
                 float* metrics) const;
    //! Converts one user's trellis inputs [symbol] to bits.
    void unpack_bits(const uint8_t* decided, uint8_t* bits) const;
    //! Converts one user's metrics [symbol][input] to max-log LLRs.
    void unpack_llrs(const float* costs, float* llrs) const;
};

} // namespace gr::tcmnoma
