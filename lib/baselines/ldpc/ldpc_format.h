// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "baselines/ldpc/ldpc_code.h"

#include <gnuradio/gr_complex.h>
#include <gnuradio/tcmnoma/api.h>

namespace gr::tcmnoma {

/*!
 * A frame of the LDPC baseline. The users' bits, one user after another, are cut into the
 * fewest equal blocks that the standard allows; zeros fill the last. There is no CRC.
 * The blocks follow each other over the cells, a cell being one tone of one time unit.
 */
struct TCMNOMA_API ldpc_format {
    static constexpr int max_cell_bits = 10, max_levels = 1 << max_cell_bits / 2;

    //! `cell_bits` is 2 for QPSK, and so on up to 10 for 1024-QAM.
    ldpc_format(int users, int tones, int frame_bits, int time_units, int cell_bits);

    //! From [user][bit] to [time unit][tone].
    void modulate(const uint8_t* bits, gr_complex* signal) const;

    int total_bits() const { return users * frame_bits; }
    //! Where the cells do not divide evenly, the last blocks have one more.
    int first_cell(int block) const;
    int most_cells() const { return first_cell(blocks) - first_cell(blocks - 1); }

    int users, tones, frame_bits, time_units, cell_bits;

private:
    const base_graph& checked_graph() const;

public:
    const base_graph& graph;
    int blocks;
    ldpc_code code;
    //! The amplitude on an axis for its bits, the first lowest. A cell's bits go to the
    //! real and the imaginary axis in turn (TS 38.211, section 5.1).
    std::vector<float> levels;
};

} // namespace gr::tcmnoma
