// SPDX-License-Identifier: GPL-3.0-or-later
#include "baselines/ldpc/ldpc_code.h"

namespace gr::tcmnoma {
namespace {

struct lifting_choice {
    int size, set;
};

//! The smallest lifting size that holds the message (section 5.2.2).
lifting_choice choose_lifting(const base_graph& graph, int bits)
{
    int columns = graph.message_columns;
    if (graph.number == 2)
        columns = bits > 640 ? 10 : bits > 560 ? 9 : bits > 192 ? 8 : 6;
    lifting_choice best{ 0, 0 };
    for (int set = 0; set < int(base_graph::smallest_lifting.size()); set++) {
        int size = base_graph::smallest_lifting[set];
        while (size * columns < bits)
            size *= 2;
        if (set == 0 || size < best.size)
            best = { size, set };
    }
    return best;
}

//! Adds bit (k + shift) mod `size` of `from` to bit k of `to`.
void add_rotated(const uint8_t* from, int shift, int size, uint8_t* to)
{
    for (int k = 0; k < size - shift; k++)
        to[k] ^= from[k + shift];
    for (int k = 0; k < shift; k++)
        to[size - shift + k] ^= from[k];
}

} // namespace

ldpc_code::ldpc_code(const base_graph& graph, int message_bits, int max_sent_bits)
    : message_bits(message_bits),
      message_columns(graph.message_columns)
{
    const lifting_choice choice = choose_lifting(graph, message_bits);
    lifting = choice.size;
    const int parity_bits = max_sent_bits - (message_bits - punctured_bits());
    rows.resize(std::clamp<int>(
        (parity_bits + lifting - 1) / lifting, base_graph::core_rows, graph.rows.size()));
    columns = message_columns + rows.size();
    auto shift = graph.shifts[choice.set].begin();
    for (size_t at = 0; at < rows.size(); at++)
        for (const int column : graph.rows[at]) {
            if (column >= message_columns || column * lifting < message_bits)
                rows[at].push_back({ column, *shift % lifting });
            ++shift;
        }
}

void ldpc_code::encode(uint8_t* word) const
{
    std::fill(word + message_bits, word + codeword_bits(), 0);

    // In the sum of the core rows all parity columns cancel except the first. Two of its
    // three shifts are equal and also cancel, so one shift remains.
    std::array<uint8_t, base_graph::max_lifting> sum{};
    int unpaired_shift = 0;
    for (int at = 0; at < base_graph::core_rows; at++)
        for (const auto [column, shift] : rows[at])
            if (column < message_columns)
                add_rotated(word + column * lifting, shift, lifting, sum.data());
            else if (column == message_columns)
                unpaired_shift ^= shift;
    add_rotated(sum.data(), lifting - unpaired_shift, lifting, word + parity_start());

    // Every row except the last core row then has one unknown: its last column,
    // unshifted.
    for (int at = 0; at < int(rows.size()); at++) {
        if (at == base_graph::core_rows - 1)
            continue;
        uint8_t* unknown = word + rows[at].back().column * lifting;
        std::for_each(rows[at].begin(), rows[at].end() - 1, [&](edge known) {
            add_rotated(word + known.column * lifting, known.shift, lifting, unknown);
        });
    }
}

} // namespace gr::tcmnoma
