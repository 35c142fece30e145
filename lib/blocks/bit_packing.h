// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "support/require.h"

#include <cstdint>

namespace gr::tcmnoma {

//! Bits per stream item. Refuses packed frames that are not whole bytes.
inline int bits_per_item(bool packed, int frame_bits)
{
    require(!packed || frame_bits % 8 == 0,
            "a frame has ",
            frame_bits,
            frame_bits == 1 ? " bit" : " bits",
            " per user: with packed bytes, use a multiple of 8");
    return packed ? 8 : 1;
}

inline void unpack_bytes(const uint8_t* bytes, size_t count, uint8_t* bits)
{
    for (size_t at = 0; at < count; at++) {
        const uint8_t byte = bytes[at];
        for (int bit = 0; bit < 8; bit++)
            bits[8 * at + bit] = byte >> (7 - bit) & 1;
    }
}

inline void pack_bytes(const uint8_t* bits, size_t count, uint8_t* bytes)
{
    for (size_t at = 0; at < count; at++) {
        uint8_t byte = 0;
        for (int bit = 0; bit < 8; bit++)
            byte |= bits[8 * at + bit] << (7 - bit);
        bytes[at] = byte;
    }
}

} // namespace gr::tcmnoma
