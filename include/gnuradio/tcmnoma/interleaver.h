// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/sync_block.h>
#include <gnuradio/tcmnoma/api.h>

namespace gr::tcmnoma {

/*!
 * \brief The time-frequency interleaver, or its inverse.
 *
 * A frame's time units are written in rows and read in columns, and the tones of each
 * are rotated by its row plus its column. The last row may be short, so that 497 to 512
 * time units in 16 columns are the paper's 32 x 16. An optional second input and output
 * treat the gains alike. Tags move with their time units, but for frame marks, which the
 * block follows if their frames are as long as its own. Only whole frames pass.
 */
class TCMNOMA_API interleaver : virtual public gr::sync_block
{
public:
    using sptr = std::shared_ptr<interleaver>;

    /*!
     * \param tones      Vector length, 1 to 256.
     * \param time_units Time units in a frame; with the tones, at most 2^24 samples.
     * \param inverse    Undo the interleaving.
     * \param columns    Time units in a row, 1 to 65536.
     */
    static sptr make(int tones, int time_units, bool inverse = false, int columns = 16);
};

} // namespace gr::tcmnoma
