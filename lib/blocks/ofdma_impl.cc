// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/ofdma.h"

#include "blocks/frame_function.h"

namespace gr::tcmnoma {
namespace {

using frame = frame_function::frame;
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
        [format](const frame& frame) {
            for (int user = 0; user < format.users; user++)
                format.modulate(frame.in<uint8_t>(user), frame.out<gr_complex>(0) + user);
        });
}

block_sptr make_ofdma_metrics(const ofdma_format& format, double noise_var)
{
    const int samples = format.users * format.symbols;
    return gnuradio::make_block_sptr<frame_function>(
        "ofdma_metrics",
        signal_side(format, 2),
        side{ 1, 1, sizeof(float), samples * int(format.points.size()) },
        [format](const frame& frame) {
            format.measure(frame.in<gr_complex>(0),
                           frame.in<gr_complex>(1),
                           frame.noise_var,
                           frame.out<float>(0));
        },
        noise_var);
}

block_sptr make_ofdma_unpacker(const ofdma_format& format, bool soft)
{
    const size_t item_size = soft ? sizeof(float) : 1;
    const int items = format.symbols * (soft ? format.inputs : 1); // of a user
    return gnuradio::make_block_sptr<frame_function>(
        "ofdma_unpacker",
        side{ 1, 1, item_size, format.users * items },
        side{ format.users, format.users, item_size, format.frame_bits },
        [format, soft, items](const frame& frame) {
            for (int user = 0; user < format.users; user++)
                if (soft)
                    format.unpack_llrs(frame.in<float>(0) + user * items,
                                       frame.out<float>(user));
                else
                    format.unpack_bits(frame.in<uint8_t>(0) + user * items,
                                       frame.out<uint8_t>(user));
        });
}

} // namespace gr::tcmnoma
