// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/framing/header.h"

#include "link/framing/fields.h"
#include "link/framing/format.h"

#include <limits>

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

    // Viterbi's algorithm. A state is the newest six bits of the window.
    std::array<float, states> scores, next;
    scores.fill(-std::numeric_limits<float>::infinity());
    scores[0] = 0;
    std::array<uint64_t, steps> oldest_bits{};
    std::array<gr_complex, 2 * states> cells;
    for (unsigned window = 0; window < cells.size(); ++window)
        cells[window] = code_cell(window);
    for (int step = 0; step < steps; ++step) {
        const auto score = [&](unsigned window) {
            return scores[window % states] +
                   combined[step].real() * cells[window].real() +
                   combined[step].imag() * cells[window].imag();
        };
        for (unsigned state = 0; state < states; ++state) {
            const float zero = score(2 * state), one = score(2 * state + 1);
            next[state] = std::max(zero, one);
            oldest_bits[step] |= uint64_t(one > zero) << state;
        }
        scores = next;
    }

    header_bytes bytes{};
    unsigned state = 0;
    for (int step = steps - 1; step >= 0; --step) {
        if (step < header_bits)
            bytes[step / 8] |= (state >> (memory - 1)) << (7 - step % 8);
        state = (2 * state + (oldest_bits[step] >> state & 1)) % states;
    }
    return bytes;
}

} // namespace gr::tcmnoma::ofdm
