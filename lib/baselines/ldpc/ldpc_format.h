// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "baselines/ldpc/ldpc_code.h"

#include <gnuradio/gr_complex.h>
#include <gnuradio/tcmnoma/api.h>

namespace gr::tcmnoma {

/*!
 * A frame of the LDPC baseline. The users' bits, one user after another, are cut into the
 * fewest equal code blocks that the standard allows; zeros fill the last. There is no
 * CRC. The code blocks follow each other, with one QAM symbol on each resource element
 * (one subcarrier of one time unit).
 */
struct TCMNOMA_API ldpc_format {
    static constexpr int max_modulation_order = 10,
                         max_levels = 1 << max_modulation_order / 2;

    //! `modulation_order` is the bits per QAM symbol: from 2 for QPSK to 10 for 1024-QAM.
    ldpc_format(
        int users, int tones, int frame_bits, int time_units, int modulation_order);

    //! Writes the codeword of one code block, from the frame's bits [user][bit].
    void encode(const uint8_t* bits, int block, uint8_t* word) const;
    //! From [user][bit] to [time unit][subcarrier].
    void modulate(const uint8_t* bits, gr_complex* signal) const;

    int total_bits() const { return users * frame_bits; }
    //! If the QAM symbols do not divide evenly, the last code blocks have one more.
    int first_symbol(int block) const;
    int max_symbols() const { return first_symbol(blocks) - first_symbol(blocks - 1); }

    int users, tones, frame_bits, time_units, modulation_order;

private:
    const base_graph& checked_graph() const;

public:
    const base_graph& graph;
    int blocks;
    ldpc_code code;
    //! The amplitude on the I or Q axis for each label, whose lowest bit is sent first. A
    //! symbol's bits go to I and Q alternately (TS 38.211, section 5.1).
    std::vector<float> levels;
};

} // namespace gr::tcmnoma
