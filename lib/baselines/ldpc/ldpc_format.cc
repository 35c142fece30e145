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
    int users, int tones, int frame_bits, int time_units, int cell_bits)
    : users(require_range("users", users, 1, 16)),
      tones(require_range("tones", tones, 1, 16)),
      frame_bits(require_range("frame_bits", frame_bits, 1, 1'000'000)),
      time_units(require_range("time_units", time_units, 1, 10'000'000)),
      cell_bits(require_range("cell_bits", cell_bits, 2, max_cell_bits)),
      graph(checked_graph()),
      blocks(divide_up(total_bits(), graph.message_columns * base_graph::max_lifting)),
      code(graph, divide_up(total_bits(), blocks), most_cells() * cell_bits),
      levels(gray_levels(cell_bits / 2))
{
}

const base_graph& ldpc_format::checked_graph() const
{
    require(cell_bits % 2 == 0, "cell_bits is ", cell_bits, ": use an even number");
    require_range("the number of bits in a frame", total_bits(), 6, 6'000'000);
    const double rate = double(total_bits()) / (time_units * tones * cell_bits);
    require_range("the code rate", rate, 0.0, 0.95);
    return base_graph::choose(total_bits(), rate);
}

int ldpc_format::first_cell(int block) const
{
    const int cells = time_units * tones, shorter_blocks = blocks - cells % blocks;
    return block * (cells / blocks) + std::max(0, block - shorter_blocks);
}

void ldpc_format::modulate(const uint8_t* bits, gr_complex* signal) const
{
    std::vector<uint8_t> word(code.word_bits()), labels(2 * most_cells());
    for (int block = 0; block < blocks; block++) {
        const int first = block * code.message_bits;
        const int count = std::min(code.message_bits, total_bits() - first);
        std::transform(bits + first, bits + first + count, word.begin(), [](uint8_t bit) {
            return bit & 1;
        });
        std::fill(word.begin() + count, word.begin() + code.message_bits, 0);
        code.encode(word.data());

        // The bit interleaver: the bits sent fill each cell's first bit, then its second.
        const int cells = first_cell(block + 1) - first_cell(block);
        std::fill(labels.begin(), labels.end(), 0);
        for (int bit = 0; bit < cell_bits; bit++)
            code.for_each_run(bit * cells, cells, [&](int cell, int place, int length) {
                uint8_t* to = &labels[bit % 2 * cells + cell];
                const uint8_t* from = &word[place];
                const int weight = 1 << bit / 2;
                for (int at = 0; at < length; at++)
                    to[at] |= from[at] * weight;
            });
        for (int cell = 0; cell < cells; cell++)
            *signal++ = { levels[labels[cell]], levels[labels[cells + cell]] };
    }
}

} // namespace gr::tcmnoma
