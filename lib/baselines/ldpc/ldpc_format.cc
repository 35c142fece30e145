// SPDX-License-Identifier: GPL-3.0-or-later
#include "baselines/ldpc/ldpc_format.h"

#include "support/require.h"

#include <cmath>

namespace gr::tcmnoma {
namespace {

int divide_up(int total, int part) { return (total + part - 1) / part; }

std::vector<float> gray_levels(int bits)
{
    const int count = 1 << bits;
    std::vector<float> levels(count);
    for (int label = 0; label < count; label++) {
        int level = 0;
        for (int bit = bits - 1; bit >= 0; bit--)
            level = (label >> bit & 1 ? -1 : 1) * ((count >> (bit + 1)) - level);
        levels[label] = level / std::sqrt(2 * (count * count - 1) / 3.0);
    }
    return levels;
}

} // namespace

ldpc_format::ldpc_format(
    int users, int tones, int frame_bits, int time_units, int modulation_order)
    : users(require_range("users", users, 1, 16)),
      tones(require_range("tones", tones, 1, 16)),
      frame_bits(require_range("frame_bits", frame_bits, 1, 1'000'000)),
      time_units(require_range("time_units", time_units, 1, 10'000'000)),
      modulation_order(
          require_range("modulation_order", modulation_order, 2, max_modulation_order)),
      graph(checked_graph()),
      blocks(divide_up(total_bits(), graph.message_columns * base_graph::max_lifting)),
      code(graph, divide_up(total_bits(), blocks), max_symbols() * modulation_order),
      levels(gray_levels(modulation_order / 2))
{
}

const base_graph& ldpc_format::checked_graph() const
{
    require(modulation_order % 2 == 0,
            "modulation_order is ",
            modulation_order,
            ": use an even number");
    require_range("the number of bits in a frame", total_bits(), 6, 6'000'000);
    const double rate = double(total_bits()) / (time_units * tones * modulation_order);
    require_range("the code rate", rate, 0.0, 0.95);
    return base_graph::choose(total_bits(), rate);
}

int ldpc_format::first_symbol(int block) const
{
    const int symbols = time_units * tones, shorter_blocks = blocks - symbols % blocks;
    return block * (symbols / blocks) + std::max(0, block - shorter_blocks);
}

void ldpc_format::encode(const uint8_t* bits, int block, uint8_t* word) const
{
    const int first = block * code.message_bits;
    const int count = std::min(code.message_bits, total_bits() - first);
    std::transform(
        bits + first, bits + first + count, word, [](uint8_t bit) { return bit & 1; });
    std::fill(word + count, word + code.message_bits, 0);
    code.encode(word);
}

void ldpc_format::modulate(const uint8_t* bits, gr_complex* signal) const
{
    std::vector<uint8_t> word(code.codeword_bits()), labels(2 * max_symbols());
    for (int block = 0; block < blocks; block++) {
        encode(bits, block, word.data());

        // The bit interleaver: fill the first bit of all symbols, then the second.
        const int symbols = first_symbol(block + 1) - first_symbol(block);
        std::fill(labels.begin(), labels.end(), 0);
        for (int bit = 0; bit < modulation_order; bit++)
            code.for_each_run(
                bit * symbols, symbols, [&](int symbol, int place, int length) {
                    uint8_t* to = &labels[bit % 2 * symbols + symbol];
                    const uint8_t* from = &word[place];
                    const int weight = 1 << bit / 2;
                    for (int at = 0; at < length; at++)
                        to[at] |= from[at] * weight;
                });
        for (int symbol = 0; symbol < symbols; symbol++)
            *signal++ = { levels[labels[symbol]], levels[labels[symbols + symbol]] };
    }
}

} // namespace gr::tcmnoma
