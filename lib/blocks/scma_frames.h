// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/frame_marks.h"

#include <gnuradio/tcmnoma/scma_codebook.h>

#include <cmath>

namespace gr::tcmnoma {

//! SCMA has no frames of its own. Its blocks mark and check segments of this many time
//! units.
constexpr int scma_frame_units = 512;

inline frame_mark scma_mark(const scma_codebook& book)
{
    uint32_t hash = 2166136261u; // FNV-1a, over the rounded points
    for (int user = 0; user < book.users(); user++)
        for (int tone = 0; tone < book.tones(); tone++)
            for (int codeword = 0; codeword < book.size(); codeword++) {
                const gr_complex point = book.point(user, tone, codeword);
                for (const float part : { point.real(), point.imag() })
                    hash = (hash ^ uint32_t(std::lround(part * 1024))) * 16777619u;
            }
    return { 0,
             scma_frame_units,
             scma_frame_units * book.symbol_bits(),
             hash,
             pmt::mp("SCMA codebook") };
}

} // namespace gr::tcmnoma
