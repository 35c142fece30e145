// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/ldpc.h"

#include "baselines/ldpc/ldpc_receiver.h"
#include "blocks/frame_function.h"
#include "blocks/interruption.h"
#include "blocks/scma_frames.h"

namespace gr::tcmnoma {
namespace {

using frame = frame_function::frame;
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
        [format,
         bits = std::vector<uint8_t>(format.total_bits())](const frame& frame) mutable {
            for (int user = 0; user < format.users; user++)
                std::copy_n(frame.in<uint8_t>(user),
                            format.frame_bits,
                            &bits[user * format.frame_bits]);
            format.modulate(bits.data(), frame.out<gr_complex>(0));
        });
}

block_sptr
make_ldpc_decoder(const ldpc_format& format, double noise_var, int iterations, bool soft)
{
    const auto receiver = std::make_shared<ldpc_receiver>(format, iterations);
    return gnuradio::make_block_sptr<frame_function>(
        "ldpc_decoder",
        signal_side(format, 2),
        user_side(format, soft ? sizeof(float) : 1),
        [receiver, soft](const frame& frame) {
            receiver->decode(frame.in<gr_complex>(0),
                             frame.in<gr_complex>(1),
                             frame.noise_var,
                             throw_if_interrupted);
            for (size_t user = 0; user < frame.outputs.size(); user++)
                if (soft)
                    receiver->read(user, frame.out<float>(user));
                else
                    receiver->read(user, frame.out<uint8_t>(user));
        },
        noise_var);
}

block_sptr make_ldpc_outer_encoder(ldpc_outer_code::sptr code)
{
    return gnuradio::make_block_sptr<frame_function>(
        "ldpc_outer_encoder",
        side{ code->users, code->users, 1, code->frame_bits() },
        side{ code->users, code->users, 1, code->coded_bits() },
        [code](const frame& frame) {
            for (int user = 0; user < code->users; user++)
                code->encode(frame.in<uint8_t>(user), frame.out<uint8_t>(user));
        });
}

block_sptr make_ldpc_outer_decoder(ldpc_outer_code::sptr code, int iterations, bool soft)
{
    // The LLR of a hard decision that is wrong with probability 0.085, which is about the
    // most that the code corrects.
    constexpr float hard_llr = 2.4;
    const auto decoder = std::make_shared<ldpc_outer_decoder>(code);
    return gnuradio::make_block_sptr<frame_function>(
        "ldpc_outer_decoder",
        side{ code->users, code->users, soft ? sizeof(float) : 1, code->coded_bits() },
        side{ code->users, code->users, 1, code->frame_bits() },
        [=, llrs = std::vector<float>(soft ? 0 : code->coded_bits())](
            const frame& frame) mutable {
            for (int user = 0; user < code->users; user++) {
                for (size_t bit = 0; bit < llrs.size(); bit++)
                    llrs[bit] = frame.in<uint8_t>(user)[bit] ? hard_llr : -hard_llr;
                decoder->reset();
                decoder->decode(soft ? frame.in<float>(user) : llrs.data(),
                                iterations,
                                throw_if_interrupted);
                decoder->read(frame.out<uint8_t>(user));
            }
        });
}

block_sptr make_scma_ldpc_receiver(const scma_codebook& codebook,
                                   ldpc_outer_code::sptr code,
                                   double noise_var,
                                   joint_schedule schedule)
{
    const auto receiver = std::make_shared<scma_joint_receiver>(codebook, code, schedule);
    const auto block = gnuradio::make_block_sptr<frame_function>(
        "scma_ldpc_receiver",
        side{ 1, 2, codebook.tones() * sizeof(gr_complex), receiver->time_units() },
        side{ code->users, code->users, 1, code->frame_bits() },
        [receiver](const frame& frame) {
            receiver->decode(frame.in<gr_complex>(0),
                             frame.in<gr_complex>(1),
                             frame.noise_var,
                             throw_if_interrupted);
            for (size_t user = 0; user < frame.outputs.size(); user++)
                receiver->read(user, frame.out<uint8_t>(user));
        },
        noise_var);
    block->expect_unframed_sender(scma_mark(codebook));
    return block;
}

} // namespace gr::tcmnoma
