// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "support/split_mix.h"

#include <array>
#include <cstdint>
#include <cstring>

namespace gr::tcmnoma {

//! The bits of each byte, lowest first.
inline constexpr auto unpacked_bytes = [] {
    std::array<std::array<uint8_t, 8>, 256> table{};
    for (int byte = 0; byte < 256; byte++)
        for (int bit = 0; bit < 8; bit++)
            table[byte][bit] = byte >> bit & 1;
    return table;
}();

//! One user's endless random bits (SplitMix64), which can be read from any position.
class seeded_bits
{
public:
    seeded_bits(uint64_t seed, int user) : d_key(split_mix(split_mix(seed, 1) + user, 0))
    {
    }

    //! Writes `count` bits, one per byte, from position `first` on.
    void read(uint64_t first, size_t count, uint8_t* bits) const
    {
        const uint64_t end = first + count;
        for (uint64_t at = first; at < end;) {
            const uint64_t word = split_mix(d_key, at / 64 + 1);
            if (at % 64 == 0 && end - at >= 64) {
                for (int shift = 0; shift < 64; shift += 8, bits += 8, at += 8)
                    std::memcpy(bits, unpacked_bytes[word >> shift & 255].data(), 8);
            } else {
                do
                    *bits++ = word >> at % 64 & 1;
                while (++at % 64 != 0 && at < end);
            }
        }
    }

private:
    uint64_t d_key;
};

} // namespace gr::tcmnoma
