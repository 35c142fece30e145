// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/framing/control_code.h"

#include "link/framing/format.h"

#include <algorithm>
#include <array>

namespace gr::tcmnoma::ofdm {
namespace {

constexpr int memory = 6;
constexpr int states = 1 << memory;

//! The symbol sent for the last seven input bits, of which the newest is the highest.
gr_complex code_symbol(unsigned window)
{
    return qpsk(__builtin_parity(window & 0171), __builtin_parity(window & 0133));
}

} // namespace

std::vector<gr_complex> encode_control(const uint8_t* bytes, int size, int count)
{
    const int bits = 8 * size, steps = bits + memory;
    std::vector<gr_complex> coded(count);
    unsigned window = 0;
    for (int step = 0; step < steps; ++step) {
        const bool bit = step < bits && (bytes[step / 8] >> (7 - step % 8) & 1);
        window = window >> 1 | bit << memory;
        for (int at = step; at < count; at += steps)
            coded[at] = code_symbol(window);
    }
    return coded;
}

void decode_control(const gr_complex* matched, int count, uint8_t* bytes, int size)
{
    const int bits = 8 * size, steps = bits + memory;
    std::vector<gr_complex> combined(steps);
    for (int at = 0; at < count; ++at)
        combined[at % steps] += matched[at];

    // The Viterbi algorithm. A state is the newest six bits of the window. Both
    // generators tap the window's first and last bit, so flipping either bit negates the
    // symbol.
    constexpr int half = states / 2;
    std::array<float, half> reals, imaginaries;
    for (unsigned pair = 0; pair < half; ++pair) {
        reals[pair] = code_symbol(2 * pair).real();
        imaginaries[pair] = code_symbol(2 * pair).imag();
    }
    std::array<float, states> scores, next;
    scores.fill(-1e30f);
    scores[0] = 0;
    // By how much the predecessor whose oldest bit is 1 wins.
    std::vector<std::array<float, states>> leads(steps);
    for (int step = 0; step < steps; ++step) {
        const float real = combined[step].real(), imaginary = combined[step].imag();
        for (int pair = 0; pair < half; ++pair) {
            const float match = real * reals[pair] + imaginary * imaginaries[pair];
            const auto choose = [&](int state, float zero, float one) {
                next[state] = zero > one ? zero : one;
                leads[step][state] = one - zero;
            };
            const float even = scores[2 * pair], odd = scores[2 * pair + 1];
            choose(pair, even + match, odd - match);
            choose(pair + half, even - match, odd + match);
        }
        scores = next;
    }

    std::fill_n(bytes, size, 0);
    unsigned state = 0;
    for (int step = steps - 1; step >= 0; --step) {
        if (step < bits)
            bytes[step / 8] |= (state >> (memory - 1)) << (7 - step % 8);
        state = (2 * state + (leads[step][state] > 0)) % states;
    }
}

} // namespace gr::tcmnoma::ofdm
