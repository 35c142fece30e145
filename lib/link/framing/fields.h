// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <boost/crc.hpp>

#include <cstdint>

namespace gr::tcmnoma::ofdm {

//! Writes a number with its high byte first.
inline void put_number(uint8_t* at, int bytes, uint64_t value)
{
    for (int i = bytes - 1; i >= 0; --i, value >>= 8)
        at[i] = value & 0xFF;
}

inline uint64_t get_number(const uint8_t* at, int bytes)
{
    uint64_t value = 0;
    for (int i = 0; i < bytes; ++i)
        value = value << 8 | at[i];
    return value;
}

inline uint32_t crc32(const uint8_t* data, size_t size)
{
    boost::crc_32_type crc;
    crc.process_bytes(data, size);
    return crc.checksum();
}

//! Writes the CRC of the data in the four bytes after it.
inline void seal(uint8_t* data, size_t size)
{
    put_number(data + size, 4, crc32(data, size));
}

inline bool is_sealed(const uint8_t* data, size_t size)
{
    return get_number(data + size, 4) == crc32(data, size);
}

} // namespace gr::tcmnoma::ofdm
