// SPDX-License-Identifier: GPL-3.0-or-later
#include "baselines/ldpc/ldpc_receiver.h"

#include "support/require.h"

namespace gr::tcmnoma {

ldpc_receiver::ldpc_receiver(const ldpc_format& format, int iterations)
    : d_format(format),
      d_iterations(require_range("iterations", iterations, 0, 1000)),
      d_decoder(make_ldpc_block_decoder(d_format)),
      d_llrs(format.blocks * format.code.message_bits)
{
}

float ldpc_receiver::decode(const gr_complex* received,
                            const gr_complex* gains,
                            double noise_var,
                            void (*before_block)())
{
    const int message_bits = d_format.code.message_bits;
    int total = 0;
    for (int block = 0; block < d_format.blocks; block++) {
        if (before_block)
            before_block();
        const int first = d_format.first_symbol(block);
        d_decoder->demap({ received + first,
                           gains ? gains + first : nullptr,
                           d_format.first_symbol(block + 1) - first,
                           float(std::clamp(noise_var, 1e-30, 1e30)) });
        const int taken = d_decoder->converge(d_iterations);
        total += taken ? taken : d_iterations;
        d_decoder->read(message_bits, &d_llrs[block * message_bits]);
    }
    return float(total) / d_format.blocks;
}

void ldpc_receiver::read(int user, uint8_t* bits) const
{
    const float* llrs = &d_llrs[user * d_format.frame_bits];
    std::transform(llrs, llrs + d_format.frame_bits, bits, [](float x) { return x > 0; });
}

void ldpc_receiver::read(int user, float* llrs) const
{
    std::copy_n(&d_llrs[user * d_format.frame_bits], d_format.frame_bits, llrs);
}

} // namespace gr::tcmnoma
