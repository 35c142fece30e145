// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/sync_block.h>
#include <gnuradio/tcmnoma/api.h>

namespace gr::tcmnoma {

/*!
 * \brief The time-frequency interleaver, or its inverse.
 *
 * A frame's time units are written into a matrix by rows and read by columns. The
 * subcarriers of each time unit are shifted cyclically by its row plus its column. The
 * last row may be short, so 497 to 512 time units in 16 columns give the paper's 32 x 16.
 * An optional second input and output permute the channel coefficients in the same way.
 * Tags move with their time units, except frame marks. The block follows those if their
 * frames have its length. Only complete frames are output.
 */
class TCMNOMA_API interleaver : virtual public gr::sync_block
{
public:
    using sptr = std::shared_ptr<interleaver>;

    /*!
     * \param tones      Vector length, 1 to 256.
     * \param time_units Time units per frame. A frame has at most 2^24 samples.
     * \param inverse    Undo the interleaving.
     * \param columns    Time units per row, 1 to 65536.
     */
    static sptr make(int tones, int time_units, bool inverse = false, int columns = 16);
};

} // namespace gr::tcmnoma
