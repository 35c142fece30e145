// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "baselines/ldpc/block_decoder.h"

#include <hwy/aligned_allocator.h>

namespace gr::tcmnoma {

//! What the kernels in simd_decoder.cc work on.
struct ldpc_memory {
    static constexpr int lanes = 32;
    //! Beliefs and messages are whole numbers of 1 / `steps_per_nat`.
    static constexpr float steps_per_nat = 128 / 0.693147f;
    using values = hwy::AlignedFreeUniquePtr<int16_t[]>;

    explicit ldpc_memory(const ldpc_format& format)
        : format(format),
          stride(padded(format.code.lifting)),
          cell_stride(padded(format.most_cells())),
          rotations(format.code.columns)
    {
        for (const auto& row : format.code.rows)
            message_count += row.size() * stride;
        channel = zeros(format.cell_bits * cell_stride);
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
    int stride, cell_stride, message_count = 0;
    values channel; //!< [bit of a cell][cell]
    //! Each column twice in a row, so that any rotation of it is one unbroken run. It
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
