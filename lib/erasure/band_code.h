// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "erasure/field.h"

#include <gnuradio/tcmnoma/api.h>

#include <array>

namespace gr::tcmnoma::erasure {

constexpr uint32_t band_width = 1024;
constexpr uint32_t max_blocks = 1u << 31;

//! The blocks from `first` up to, but not including, `end`.
struct span {
    uint32_t first, end;
};

/*!
 * The systematic rateless erasure code of docs/file-transfer.md. The data is `blocks`
 * blocks of `symbol_bytes`. The first `blocks` symbols are the source symbols: those
 * blocks, permuted. Each later one is a repair symbol: a random linear combination of a
 * band of neighbouring blocks.
 */
class TCMNOMA_API band_code
{
public:
    using factor_list = std::array<uint8_t, band_width>;

    explicit band_code(uint32_t blocks);

    uint32_t blocks() const { return d_blocks; }

    //! The blocks from which a symbol is computed.
    span span_of(uint32_t symbol) const;

    //! Computes a symbol from the blocks of its span.
    void encode(uint32_t symbol, const uint8_t* blocks, uint8_t* out) const;

    uint32_t centre(uint32_t repair_symbol) const;
    span band_around(uint32_t centre) const;
    static factor_list factors(uint32_t repair_symbol);

private:
    uint32_t shuffled(uint32_t symbol) const;

    uint32_t d_blocks;
    int d_half_bits = 1;
};

} // namespace gr::tcmnoma::erasure
