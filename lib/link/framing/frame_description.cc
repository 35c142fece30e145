// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/framing/frame_description.h"

#include "link/arithmetic.h"
#include "link/framing/control_code.h"
#include "link/framing/fields.h"
#include "support/require.h"

#include <cmath>

namespace gr::tcmnoma::ofdm {
namespace {

constexpr int header_size = 8, fields_size = 12, coded_size = fields_size + 4;
constexpr double share_steps = 1e7;

//! The header's fields, and then room for the description's fields and the CRC of both.
std::array<uint8_t, header_size + coded_size> after_header(const header& fields)
{
    std::array<uint8_t, header_size + coded_size> bytes{};
    std::copy_n(pack_header(fields).begin(), header_size, bytes.begin());
    return bytes;
}

} // namespace

int frame_elements(int tones, int time_units)
{
    require_range("tones", tones, 1, 4096);
    return tones * require_range("time_units", time_units, 1, max_frame_elements / tones);
}

std::vector<gr_complex> encode_description(const header& fields,
                                           const frame_description& description)
{
    auto bytes = after_header(fields);
    uint8_t* own = &bytes[header_size];
    put_number(own, 2, description.tones);
    put_number(own + 2, 4, description.fingerprint);
    put_number(own + 6, 3, description.frame_bits);
    put_number(own + 9, 3, std::lround(description.near_share * share_steps));
    seal(bytes.data(), header_size + fields_size);
    return encode_control(own, coded_size, description_elements);
}

std::optional<frame_description> decode_description(const header& fields,
                                                    const gr_complex* received,
                                                    const gr_complex* csi)
{
    std::array<gr_complex, description_elements> matched;
    std::transform(
        received, received + matched.size(), csi, matched.begin(), times_conjugate);
    auto bytes = after_header(fields);
    uint8_t* own = &bytes[header_size];
    decode_control(matched.data(), matched.size(), own, coded_size);
    if (!is_sealed(bytes.data(), header_size + fields_size))
        return std::nullopt;
    return frame_description{ int(get_number(own, 2)),
                              uint32_t(get_number(own + 2, 4)),
                              int(get_number(own + 6, 3)),
                              get_number(own + 9, 3) / share_steps };
}

} // namespace gr::tcmnoma::ofdm
