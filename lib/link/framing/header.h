// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/gr_complex.h>
#include <gnuradio/tcmnoma/api.h>

#include <array>
#include <cstdint>
#include <optional>
#include <vector>

namespace gr::tcmnoma::ofdm {

constexpr int format_version = 2; //!< That is sent.
constexpr int max_length = 32;

constexpr bool is_readable(int version)
{
    return version >= 1 && version <= format_version;
}

struct header {
    int version = format_version;
    int length = 1; //!< Thousands of bits for each user.
    int sequence = 0;
    uint32_t fingerprint = 0;
};

using header_bytes = std::array<uint8_t, 12>;

header_bytes pack_header(const header& fields);

//! Nothing if the CRC fails, or if a readable version has an impossible length.
TCMNOMA_API std::optional<header> parse_header(const header_bytes& bytes);

//! The coded header as QPSK cells, repeated to fill them all.
std::vector<gr_complex> encode_header(const header_bytes& bytes, int cells);

//! The likeliest header, given each cell times the conjugate of its gain.
header_bytes decode_header(const std::vector<gr_complex>& matched);

} // namespace gr::tcmnoma::ofdm
