// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <unistd.h>

#include <cerrno>
#include <cstdint>
#include <system_error>

namespace gr::tcmnoma::erasure {

//! Transfers all the bytes with pread or pwrite, or throws std::system_error.
template <typename Call, typename Byte>
void move_all(Call call, int file, Byte* bytes, size_t count, uint64_t offset)
{
    while (count > 0) {
        const ssize_t moved = call(file, bytes, count, offset);
        if (moved < 0 && errno == EINTR)
            continue;
        if (moved <= 0)
            throw std::system_error(moved ? errno : EIO, std::generic_category());
        bytes += moved;
        count -= moved;
        offset += moved;
    }
}

inline void read_at(int file, void* bytes, size_t count, uint64_t offset)
{
    move_all(pread, file, static_cast<uint8_t*>(bytes), count, offset);
}

inline void write_at(int file, const void* bytes, size_t count, uint64_t offset)
{
    move_all(pwrite, file, static_cast<const uint8_t*>(bytes), count, offset);
}

} // namespace gr::tcmnoma::erasure
