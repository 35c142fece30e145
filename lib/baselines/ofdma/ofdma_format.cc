// SPDX-License-Identifier: GPL-3.0-or-later
#include "baselines/ofdma/ofdma_format.h"

#include <algorithm>
#include <cmath>

namespace gr::tcmnoma {

void ofdma_format::modulate(const uint8_t* bits, gr_complex* samples) const
{
    int state = 0;
    for (int symbol = 0; symbol < symbols; symbol++) {
        const int first = symbol * symbol_bits;
        int input = first < frame_bits ? 0 : tail_inputs[state];
        for (int i = first; i < std::min(first + symbol_bits, frame_bits); i++)
            input |= (bits[i] & 1) << (i - first);
        samples[symbol * users] = points[labels[state * inputs + input]];
        state = next_states[state * inputs + input];
    }
}

void ofdma_format::measure(const gr_complex* received,
                           const gr_complex* gains,
                           double noise_var,
                           float* metrics) const
{
    // gr-trellis takes 1e9 for infinity, so no sample is given more than this SNR.
    constexpr double highest_snr = 1e6;
    for (int user = 0; user < users; user++)
        for (int i = user; i < users * symbols; i += users) {
            const gr_complex y = received[i], h = gains ? gains[i] : 1;
            const double power = std::max(std::norm(h), std::norm(y) / 4);
            const float precision =
                1 / std::max({ noise_var, power / highest_snr, 1e-30 });
            const bool erased = !(std::norm(y) + std::norm(h) < 1e30f);
            for (const gr_complex x : points)
                *metrics++ = erased ? 0 : precision * std::norm(y - h * x);
        }
}

void ofdma_format::unpack_bits(const uint8_t* decided, uint8_t* bits) const
{
    for (int i = 0, count = frame_bits; i < count; i++)
        bits[i] = decided[i / symbol_bits] >> i % symbol_bits & 1;
}

void ofdma_format::unpack_llrs(const float* costs, float* llrs) const
{
    for (int i = 0; i < frame_bits; i++) {
        float least[2] = { INFINITY, INFINITY };
        for (int input = 0; input < inputs; input++) {
            float& cost = least[input >> i % symbol_bits & 1];
            cost = std::min(cost, costs[i / symbol_bits * inputs + input]);
        }
        llrs[i] = least[0] - least[1];
    }
}

} // namespace gr::tcmnoma
