// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/tcmnoma/design.h>

#include <array>
#include <vector>

namespace gr::tcmnoma {

//! One of a layered design's two layers, and its place in a frame.
struct layer {
    design::sptr code;
    float amplitude;
    bool carried;   //!< Whether its bits are among those of the layered design's users.
    int frame_bits; //!< Its own, for each user; they fill the frame's time units.
    int first_bit;  //!< Where its bits begin among a user's.
    int used_bits;  //!< Of its frame bits, those that are not padding.
    uint64_t scrambling_seed; //!< 0 for none.

    /*!
     * What is added to each user's frame bits, modulo 2, before they are encoded. The
     * strong layer's decoder takes the weak one for noise, which constant bits are not.
     */
    std::vector<uint8_t> scrambling() const;
};

//! The strong layer, then the weak one.
std::array<layer, 2> layers_of(const design& design, int frame_bits);

//! Checks two layers, and returns the mapping and symbol bits of their sum.
design_spec join_layers(const layering& layers);

} // namespace gr::tcmnoma
