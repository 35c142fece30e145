// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "baselines/ldpc/block_decoder.h"

#include <hwy/aligned_allocator.h>

namespace gr::tcmnoma {

//! The working memory of the kernels in simd_decoder.cc.
struct ldpc_memory {
    static constexpr int lanes = 32;
    //! Beliefs and messages are integer multiples of 1 / `steps_per_nat`.
    static constexpr float steps_per_nat = 128 / 0.693147f;
    using values = hwy::AlignedFreeUniquePtr<int16_t[]>;

    explicit ldpc_memory(const ldpc_format& format)
        : format(format),
          stride(padded(format.code.lifting)),
          symbol_stride(padded(format.max_symbols())),
          rotations(format.code.columns)
    {
        for (const auto& row : format.code.rows)
            message_count += row.size() * stride;
        channel = zeros(format.modulation_order * symbol_stride);
        beliefs = zeros(format.code.columns * 2 * stride);
        messages = zeros(message_count);
        incoming = zeros(base_graph::max_row_degree * stride);
    }

    int16_t* column(int index) const { return &beliefs[index * 2 * stride]; }

    //! An edge's beliefs, in the order of its row's checks.
    const int16_t* aligned(ldpc_code::edge edge) const
    {
        const int ahead = edge.shift - rotations[edge.column];
        return column(edge.column) + (ahead < 0 ? ahead + format.code.lifting : ahead);
    }

    const ldpc_format& format;
    int stride, symbol_stride, message_count = 0;
    values channel; //!< [bit of a QAM symbol][symbol]
    //! Each column is stored twice, so that any cyclic shift of it is contiguous. It
    //! stays rotated as the last row wrote it, by its entry in `rotations`.
    values beliefs;
    std::vector<int> rotations;
    values messages; //!< From the checks: [edge][check].
    values incoming; //!< To the checks of one row: [edge][check].

private:
    static int padded(int count) { return (count + lanes - 1) / lanes * lanes; }

    static values zeros(int count)
    {
        values made = hwy::AllocateAligned<int16_t>(count);
        std::fill_n(made.get(), count, 0);
        return made;
    }
};

} // namespace gr::tcmnoma
