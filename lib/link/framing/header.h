// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/gr_complex.h>
#include <gnuradio/tcmnoma/api.h>

#include <array>
#include <cstdint>
#include <optional>
#include <vector>

namespace gr::tcmnoma::ofdm {

// The versions that are sent. The highest bit tells the two kinds of burst apart.
constexpr int packet_version = 2;
constexpr int frame_version = 129;

constexpr int max_length = 32;              //!< Of a packet burst.
constexpr int max_frame_elements = 1000000; //!< The longest frame of a frame burst.

constexpr bool carries_packets(int version)
{
    return version >= 1 && version <= packet_version;
}

struct header {
    int version = packet_version;
    //! Packet bursts: thousands of bits per user. Frame bursts: the frame's resource
    //! elements.
    int length = 1;
    //! The sequence number, of which 16 bits are sent, or the frame number, with 36 bits.
    uint64_t sequence = 0;
    uint32_t fingerprint = 0; //!< Of packet bursts only.
};

using header_bytes = std::array<uint8_t, 12>;

header_bytes pack_header(const header& fields);

//! Empty if the CRC fails, or if a known version has an impossible length.
TCMNOMA_API std::optional<header> parse_header(const header_bytes& bytes);

//! The header that the next burst of the same transmitter will probably have.
header next_header(header fields);

//! The coded header as `count` QPSK symbols.
std::vector<gr_complex> encode_header(const header& fields, int count);

//! Takes the received values, each multiplied by the conjugate of its channel
//! coefficient.
std::optional<header> decode_header(const std::vector<gr_complex>& matched);

} // namespace gr::tcmnoma::ofdm
