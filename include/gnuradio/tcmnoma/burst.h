// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

namespace gr::tcmnoma {

constexpr int default_fft_size = 128;
constexpr int default_prefix = 16;
constexpr double default_backoff_db = 12;
constexpr int max_packet_bytes = 3994;

//! What one burst carries: a packet, or nothing, for each user.
using burst_packets = std::vector<std::optional<std::vector<uint8_t>>>;

enum class burst_status {
    decoded,       //!< The payload was decoded; `lost` tells for whom that failed.
    cut,           //!< Another burst began before this one ended; see `lost`.
    other_design,  //!< The receiver does not follow this design or frame shape.
    other_version, //!< The header is valid, but its version is unknown.
    bad_header,    //!< A preamble, but no header that passes its CRC.
    off_frequency, //!< A preamble whose CFO is outside the receiver's range.
    other_kind,    //!< A frame burst at the packet receiver, or the reverse.
    skipped,       //!< A live receiver had no time to decode it.
};

//! "decoded", "cut" and so on.
constexpr const char* to_string(burst_status status)
{
    constexpr const char* names[] = { "decoded",       "cut",        "other_design",
                                      "other_version", "bad_header", "off_frequency",
                                      "other_kind",    "skipped" };
    return names[static_cast<int>(status)];
}

//! What the receiver found out about one burst.
struct burst_report {
    burst_status status = burst_status::bad_header;
    int64_t sample = 0;          //!< Where the preamble begins in the stream.
    int sequence = 0;            //!< From the header; it wraps at 65536.
    uint32_t fingerprint = 0;    //!< From the header.
    double snr_db = 0;           //!< On the data subcarriers, at most 40.
    double frequency_offset = 0; //!< The CFO, as a fraction of the sample rate.
    double clock_offset_ppm = 0; //!< The SFO; positive if the receiver samples faster.
    burst_packets packets;       //!< For each user, the packet if it passed its CRC.
    std::vector<int> lost;       //!< Users with neither a packet nor a valid idle mark.
    std::string design; //!< The name of the burst's design; empty if it is unknown.
    int version = 0;    //!< Of the burst format; 0 without a header.
    double evm = 0;     //!< RMS error vector magnitude, as a ratio; 0 without a payload.
};

} // namespace gr::tcmnoma
