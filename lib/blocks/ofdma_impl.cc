// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/ofdma.h"

#include "blocks/frame_function.h"

namespace gr::tcmnoma {
namespace {

using side = frame_function::side;

side signal_side(const ofdma_format& format, int most_ports)
{
    return { 1,
             most_ports,
             format.tones * sizeof(gr_complex),
             format.users * format.symbols / format.tones };
}

} // namespace

block_sptr make_ofdma_modulator(const ofdma_format& format)
{
    return gnuradio::make_block_sptr<frame_function>(
        "ofdma_modulator",
        side{ format.users, format.users, 1, format.frame_bits },
        signal_side(format, 1),
        [format](const auto& in, const auto& out) {
            for (int user = 0; user < format.users; user++)
                format.modulate(static_cast<const uint8_t*>(in[user]),
                                static_cast<gr_complex*>(out[0]) + user);
        });
}

block_sptr make_ofdma_metrics(const ofdma_format& format, double noise_var)
{
    const int samples = format.users * format.symbols;
    return gnuradio::make_block_sptr<frame_function>(
        "ofdma_metrics",
        signal_side(format, 2),
        side{ 1, 1, sizeof(float), samples * int(format.points.size()) },
        [format, noise_var](const auto& in, const auto& out) {
            format.measure(
                static_cast<const gr_complex*>(in[0]),
                static_cast<const gr_complex*>(in.size() > 1 ? in[1] : nullptr),
                noise_var,
                static_cast<float*>(out[0]));
        });
}

block_sptr make_ofdma_unpacker(const ofdma_format& format, bool soft)
{
    const size_t item_size = soft ? sizeof(float) : 1;
    const int items = format.symbols * (soft ? format.inputs : 1); // of a user
    return gnuradio::make_block_sptr<frame_function>(
        "ofdma_unpacker",
        side{ 1, 1, item_size, format.users * items },
        side{ format.users, format.users, item_size, format.frame_bits },
        [format, soft, items](const auto& in, const auto& out) {
            for (int user = 0; user < format.users; user++)
                if (soft)
                    format.unpack_llrs(static_cast<const float*>(in[0]) + user * items,
                                       static_cast<float*>(out[user]));
                else
                    format.unpack_bits(static_cast<const uint8_t*>(in[0]) + user * items,
                                       static_cast<uint8_t*>(out[user]));
        });
}

} // namespace gr::tcmnoma
