// SPDX-License-Identifier: GPL-3.0-or-later
#include "baselines/ldpc/outer_code.h"

#include <cmath>

namespace gr::tcmnoma {

ldpc_outer_code::ldpc_outer_code(int users, int frame_bits)
    : users(users),
      format(1, 1, frame_bits, frame_bits, 2),
      places(coded_bits())
{
    // At this rate no bit is sent twice.
    for (int block = 0; block < format.blocks; block++) {
        const int first = format.first_symbol(block),
                  symbols = format.first_symbol(block + 1) - first;
        for (int bit = 0; bit < 2; bit++)
            format.code.for_each_run(
                bit * symbols, symbols, [&](int symbol, int place, int length) {
                    for (int at = 0; at < length; at++)
                        places[2 * (first + symbol + at) + bit] =
                            block * format.code.codeword_bits() + place + at;
                });
    }
}

void ldpc_outer_code::encode(const uint8_t* bits, uint8_t* sent) const
{
    std::vector<uint8_t> words(format.blocks * format.code.codeword_bits());
    for (int block = 0; block < format.blocks; block++)
        format.encode(bits, block, &words[block * format.code.codeword_bits()]);
    for (const int place : places)
        *sent++ = words[place];
}

ldpc_outer_decoder::ldpc_outer_decoder(ldpc_outer_code::sptr code) : d_code(code)
{
    const ldpc_code& block = code->format.code;
    std::vector<float> word(block.codeword_bits());
    std::fill(
        &word[block.message_bits], &word[block.parity_start()], -2 * certain); // filler
    while (int(d_blocks.size()) < code->format.blocks) {
        d_blocks.push_back(make_ldpc_block_decoder(code->format));
        d_channel.insert(d_channel.end(), word.begin(), word.end());
    }
    d_posterior = d_channel;
}

void ldpc_outer_decoder::reset()
{
    for (const auto& block : d_blocks)
        block->reset();
    d_converged = false;
}

void ldpc_outer_decoder::decode(const float* llrs, int iterations, void (*before_block)())
{
    for (const int place : d_code->places) {
        const float llr = *llrs++;
        d_channel[place] =
            std::isnan(llr) ? 0 : std::min(std::max(llr, -certain), certain);
    }
    const int length = d_code->format.code.codeword_bits();
    d_converged = true;
    for (size_t block = 0; block < d_blocks.size(); block++) {
        before_block();
        d_blocks[block]->set_channel(&d_channel[block * length]);
        d_converged &= d_blocks[block]->converge(iterations) > 0;
        d_blocks[block]->read(length, &d_posterior[block * length]);
    }
}

void ldpc_outer_decoder::read_extrinsic(float* llrs) const
{
    for (const int place : d_code->places)
        *llrs++ = d_converged ? std::copysign(certain, d_posterior[place])
                              : d_posterior[place] - d_channel[place];
}

void ldpc_outer_decoder::read(uint8_t* bits) const
{
    const ldpc_code& code = d_code->format.code;
    const float* llrs = d_posterior.data();
    for (int left = d_code->frame_bits(); left > 0; left -= code.message_bits) {
        bits = std::transform(llrs,
                              llrs + std::min(left, code.message_bits),
                              bits,
                              [](float llr) { return llr > 0; });
        llrs += code.codeword_bits();
    }
}

} // namespace gr::tcmnoma
