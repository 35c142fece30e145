// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/framing/payload.h"

#include "link/framing/fields.h"
#include "link/framing/format.h"
#include "support/require.h"

#include <boost/endian/conversion.hpp>

#include <algorithm>
#include <utility>

namespace gr::tcmnoma::ofdm {
namespace {

constexpr int length_bytes = 125; // per step of the header's length field
constexpr int size_bytes = 2;
constexpr int overhead = size_bytes + 4;
constexpr uint32_t idle_mark = 0xFFFF;
static_assert(max_packet_bytes == max_length * length_bytes - overhead);

// The scrambler depends on the sequence number, so a payload fails its CRC under the
// header of another burst.
void scramble(std::vector<uint8_t>& slot, int user, int sequence)
{
    const uint32_t* words = random_words().data();
    size_t at = (4001 * size_t(user) + 61 * size_t(sequence)) % random_period;
    for (uint8_t& byte : slot) {
        byte ^= words[at] & 0xFF;
        at = at + 1 == random_period ? 0 : at + 1;
    }
}

//! Packs eight bits, one in each byte and the highest first, into one byte.
uint8_t gather_bits(const uint8_t* bits)
{
    return boost::endian::load_little_u64(bits) * 0x8040201008040201 >> 56;
}

} // namespace

void check_packets(const design& design, const burst_packets& packets)
{
    require(int(packets.size()) == design.users(),
            "a burst was given ",
            packets.size(),
            packets.size() == 1 ? " packet" : " packets",
            ": give one, or none, for each of the ",
            design.users(),
            " users");
    for (const auto& packet : packets)
        if (packet && packet->size() > max_packet_bytes)
            refuse("a packet has ",
                   packet->size(),
                   " bytes: split it into packets of at most ",
                   max_packet_bytes);
}

int length_for(const burst_packets& packets)
{
    size_t longest = 0;
    for (const auto& packet : packets)
        longest = std::max(longest, packet ? packet->size() : 0);
    return (longest + overhead + length_bytes - 1) / length_bytes;
}

int frame_bits(const design& design, int length)
{
    const int q = design.symbol_bits();
    return (8 * length_bytes * length + q - 1) / q * q;
}

int payload_elements(const design& design, int length)
{
    return design.time_units(frame_bits(design, length)) * design.tones();
}

std::vector<uint8_t>
pack_payload(const design& design, const header& fields, const burst_packets& packets)
{
    const size_t stride = frame_bits(design, fields.length);
    std::vector<uint8_t> bits(design.users() * stride);
    for (int user = 0; user < design.users(); ++user) {
        const auto& packet = packets[user];
        std::vector<uint8_t> slot(fields.length * length_bytes);
        put_number(slot.data(), size_bytes, packet ? packet->size() : idle_mark);
        if (packet)
            std::copy(packet->begin(), packet->end(), slot.begin() + size_bytes);
        seal(slot.data(), size_bytes + (packet ? packet->size() : 0));
        scramble(slot, user, fields.sequence);
        uint8_t* out = &bits[user * stride];
        for (const uint8_t byte : slot)
            for (int shift = 7; shift >= 0; --shift)
                *out++ = byte >> shift & 1;
    }
    return bits;
}

bool unpack_payload(const design& design,
                    const header& fields,
                    const std::vector<uint8_t>& bits,
                    burst_report& report)
{
    const size_t stride = frame_bits(design, fields.length);
    std::vector<uint8_t> slot(fields.length * length_bytes);
    for (const int user : std::exchange(report.lost, {})) {
        const uint8_t* in = &bits[user * stride];
        for (uint8_t& byte : slot)
            byte = gather_bits(std::exchange(in, in + 8));
        scramble(slot, user, fields.sequence);
        const uint32_t mark = get_number(slot.data(), size_bytes);
        const size_t size = mark == idle_mark ? 0 : mark;
        if (size + overhead > slot.size() || !is_sealed(slot.data(), size_bytes + size))
            report.lost.push_back(user);
        else if (mark != idle_mark)
            report.packets[user].emplace(&slot[size_bytes], &slot[size_bytes + size]);
    }
    return report.lost.empty();
}

} // namespace gr::tcmnoma::ofdm
