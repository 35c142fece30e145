// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/gr_complex.h>

#include <cstdint>
#include <vector>

// The rate-1/2 convolutional code that protects the header and the frame description.
namespace gr::tcmnoma::ofdm {

//! The coded bytes as QPSK symbols, repeated until there are `count` of them.
std::vector<gr_complex> encode_control(const uint8_t* bytes, int size, int count);

//! Writes the most likely bytes. `matched` holds `count` received values, each multiplied
//! by the conjugate of its channel coefficient.
void decode_control(const gr_complex* matched, int count, uint8_t* bytes, int size);

} // namespace gr::tcmnoma::ofdm
