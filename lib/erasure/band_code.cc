// SPDX-License-Identifier: GPL-3.0-or-later
#include "erasure/band_code.h"

#include "support/require.h"
#include "support/split_mix.h"

#include <algorithm>

namespace gr::tcmnoma::erasure {
namespace {

uint64_t random_word(uint32_t high, uint32_t low)
{
    return split_mix(uint64_t(high) << 32 | low, 1);
}

} // namespace

band_code::band_code(uint32_t blocks)
    : d_blocks(require_range("the number of blocks", blocks, 1u, max_blocks))
{
    while (uint64_t(1) << 2 * d_half_bits < blocks)
        ++d_half_bits;
}

// A Feistel network, which needs no table. It scatters any run of lost symbols evenly
// over the bands.
uint32_t band_code::shuffled(uint32_t symbol) const
{
    const uint32_t mask = (1u << d_half_bits) - 1;
    do {
        for (uint32_t round = 0; round < 4; ++round) {
            const uint32_t high = symbol >> d_half_bits, low = symbol & mask;
            symbol = low << d_half_bits | ((high ^ random_word(low, 256 + round)) & mask);
        }
    } while (symbol >= d_blocks);
    return symbol;
}

uint32_t band_code::centre(uint32_t repair_symbol) const
{
    return random_word(repair_symbol, 0) % d_blocks;
}

span band_code::band_around(uint32_t centre) const
{
    constexpr uint32_t reach = band_width / 2;
    return { centre - std::min(centre, reach), std::min(d_blocks, centre + reach) };
}

band_code::factor_list band_code::factors(uint32_t repair_symbol)
{
    factor_list list;
    for (uint32_t first = 0; first < band_width; first += 8) {
        const uint64_t word = random_word(repair_symbol, 1 + first / 8);
        for (int i = 0; i < 8; ++i)
            list[first + i] = word >> 8 * i;
    }
    for (uint8_t& factor : list)
        factor += factor == 0;
    return list;
}

span band_code::span_of(uint32_t symbol) const
{
    if (symbol >= d_blocks)
        return band_around(centre(symbol));
    const uint32_t block = shuffled(symbol);
    return { block, block + 1 };
}

void band_code::encode(uint32_t symbol, const uint8_t* blocks, uint8_t* out) const
{
    if (symbol < d_blocks) {
        std::copy_n(blocks, symbol_bytes, out);
        return;
    }
    const auto [first, end] = span_of(symbol);
    const factor_list factor = factors(symbol);
    thread_local combination sum(band_width);
    combination& terms = sum;
    for (uint32_t i = 0; i < end - first; ++i)
        terms.add(factor[i], blocks + i * symbol_bytes);
    terms.take(out);
}

} // namespace gr::tcmnoma::erasure
