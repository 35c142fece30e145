// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/ldpc.h"

#include "baselines/ldpc/ldpc_receiver.h"
#include "blocks/frame_function.h"

namespace gr::tcmnoma {
namespace {

using side = frame_function::side;

side user_side(const ldpc_format& format, size_t item_size)
{
    return { format.users, format.users, item_size, format.frame_bits };
}

side signal_side(const ldpc_format& format, int most_ports)
{
    return { 1, most_ports, format.tones * sizeof(gr_complex), format.time_units };
}

} // namespace

block_sptr make_ldpc_modulator(const ldpc_format& format)
{
    return gnuradio::make_block_sptr<frame_function>(
        "ldpc_modulator",
        user_side(format, 1),
        signal_side(format, 1),
        [format, bits = std::vector<uint8_t>(format.total_bits())](
            const auto& in, const auto& out) mutable {
            for (int user = 0; user < format.users; user++)
                std::copy_n(static_cast<const uint8_t*>(in[user]),
                            format.frame_bits,
                            &bits[user * format.frame_bits]);
            format.modulate(bits.data(), static_cast<gr_complex*>(out[0]));
        });
}

block_sptr
make_ldpc_decoder(const ldpc_format& format, double noise_var, int iterations, bool soft)
{
    const auto receiver = std::make_shared<ldpc_receiver>(format, noise_var, iterations);
    return gnuradio::make_block_sptr<frame_function>(
        "ldpc_decoder",
        signal_side(format, 2),
        user_side(format, soft ? sizeof(float) : 1),
        [receiver, soft](const auto& in, const auto& out) {
            receiver->decode(
                static_cast<const gr_complex*>(in[0]),
                static_cast<const gr_complex*>(in.size() > 1 ? in[1] : nullptr),
                boost::this_thread::interruption_point);
            for (size_t user = 0; user < out.size(); user++)
                if (soft)
                    receiver->read(user, static_cast<float*>(out[user]));
                else
                    receiver->read(user, static_cast<uint8_t*>(out[user]));
        });
}

} // namespace gr::tcmnoma
