// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/framing/header.h"

#include "link/framing/fields.h"
#include "link/framing/format.h"

namespace gr::tcmnoma::ofdm {
namespace {

constexpr int field_bytes = 8;
constexpr int header_bits = 8 * std::tuple_size_v<header_bytes>;
constexpr int memory = 6;
constexpr int states = 1 << memory;
constexpr int steps = header_bits + memory;

//! The cell sent for the last seven input bits, of which the newest is the highest.
gr_complex code_cell(unsigned window)
{
    return qpsk(__builtin_parity(window & 0171), __builtin_parity(window & 0133));
}

} // namespace

header_bytes pack_header(const header& fields)
{
    header_bytes bytes;
    put_number(&bytes[0], 1, fields.version);
    put_number(&bytes[1], 1, fields.length);
    put_number(&bytes[2], 2, fields.sequence);
    put_number(&bytes[4], 4, fields.fingerprint);
    seal(bytes.data(), field_bytes);
    return bytes;
}

std::optional<header> parse_header(const header_bytes& bytes)
{
    const header fields{
        bytes[0], bytes[1], int(get_number(&bytes[2], 2)), get_number(&bytes[4], 4)
    };
    const bool possible = !is_readable(fields.version) ||
                          (fields.length >= 1 && fields.length <= max_length);
    if (!possible || !is_sealed(bytes.data(), field_bytes))
        return std::nullopt;
    return fields;
}

std::vector<gr_complex> encode_header(const header_bytes& bytes, int cells)
{
    std::vector<gr_complex> coded(cells);
    unsigned window = 0;
    for (int step = 0; step < steps; ++step) {
        const bool bit = step < header_bits && (bytes[step / 8] >> (7 - step % 8) & 1);
        window = window >> 1 | bit << memory;
        for (int cell = step; cell < cells; cell += steps)
            coded[cell] = code_cell(window);
    }
    return coded;
}

header_bytes decode_header(const std::vector<gr_complex>& matched)
{
    std::array<gr_complex, steps> combined{};
    for (size_t cell = 0; cell < matched.size(); ++cell)
        combined[cell % steps] += matched[cell];

    // Viterbi's algorithm. A state is the newest six bits of the window. Both generators
    // tap its first and last bit, so flipping either negates the cell.
    constexpr int half = states / 2;
    std::array<float, half> reals, imaginaries;
    for (unsigned pair = 0; pair < half; ++pair) {
        reals[pair] = code_cell(2 * pair).real();
        imaginaries[pair] = code_cell(2 * pair).imag();
    }
    std::array<float, states> scores, next;
    scores.fill(-1e30f);
    scores[0] = 0;
    std::array<std::array<float, states>, steps> leads; // of an oldest bit of 1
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

    header_bytes bytes{};
    unsigned state = 0;
    for (int step = steps - 1; step >= 0; --step) {
        if (step < header_bits)
            bytes[step / 8] |= (state >> (memory - 1)) << (7 - step % 8);
        state = (2 * state + (leads[step][state] > 0)) % states;
    }
    return bytes;
}

} // namespace gr::tcmnoma::ofdm
