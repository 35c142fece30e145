// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/framing/header.h"

#include "link/framing/control_code.h"
#include "link/framing/fields.h"

namespace gr::tcmnoma::ofdm {
namespace {

constexpr int field_bytes = 8;
constexpr int frame_length_bits = 20;

} // namespace

header_bytes pack_header(const header& fields)
{
    header_bytes bytes;
    put_number(&bytes[0], 1, fields.version);
    if (fields.version == frame_version) {
        put_number(&bytes[1], 7, fields.sequence << frame_length_bits | fields.length);
    } else {
        put_number(&bytes[1], 1, fields.length);
        put_number(&bytes[2], 2, fields.sequence);
        put_number(&bytes[4], 4, fields.fingerprint);
    }
    seal(bytes.data(), field_bytes);
    return bytes;
}

std::optional<header> parse_header(const header_bytes& bytes)
{
    header fields{
        bytes[0], bytes[1], get_number(&bytes[2], 2), uint32_t(get_number(&bytes[4], 4))
    };
    const bool of_frame = fields.version == frame_version;
    if (of_frame) {
        const uint64_t both = get_number(&bytes[1], 7);
        fields = { frame_version,
                   int(both % (1 << frame_length_bits)),
                   both >> frame_length_bits };
    }
    const bool known = of_frame || carries_packets(fields.version);
    const int longest = of_frame ? max_frame_elements : max_length;
    if ((known && (fields.length < 1 || fields.length > longest)) ||
        !is_sealed(bytes.data(), field_bytes))
        return std::nullopt;
    return fields;
}

header next_header(header fields)
{
    ++fields.sequence;
    return *parse_header(pack_header(fields)); // which wraps the number
}

std::vector<gr_complex> encode_header(const header& fields, int count)
{
    const header_bytes bytes = pack_header(fields);
    return encode_control(bytes.data(), bytes.size(), count);
}

std::optional<header> decode_header(const std::vector<gr_complex>& matched)
{
    header_bytes bytes;
    decode_control(matched.data(), matched.size(), bytes.data(), bytes.size());
    return parse_header(bytes);
}

} // namespace gr::tcmnoma::ofdm
