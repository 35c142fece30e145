// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/tcmnoma/design.h>

namespace gr::tcmnoma {

/*!
 * \brief Codes the users' streams jointly into sparse codewords.
 *
 * One input for each user. A user whose stream has ended is padded with zeros until all
 * have ended and the last frame is whole. A padded frame carries a "valid_bits" tag, with
 * which the decoder takes the padding off again. Layered designs pad with random bits.
 * The last inputs may stay unconnected, and count as empty streams with random padding.
 * "tcmnoma_frame" tags mark where frames begin.
 */
class TCMNOMA_API encoder : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<encoder>;

    /*!
     * \param design     The design.
     * \param frame_bits Bits for each user in a frame.
     * \param packed     Inputs are bytes, high bit first, rather than one bit an item.
     * \param superposed One output with the sum, rather than one for each user.
     */
    static sptr make(design::sptr design,
                     int frame_bits = default_frame_bits,
                     bool packed = false,
                     bool superposed = false);

    /*!
     * An encoder for the far users, on a design's strong layer, and the near users, on
     * its weak one. The far users' inputs come first, and `frame_bits` is theirs. The one
     * output is the sum.
     */
    static sptr make_near_far(design::sptr design,
                              int frame_bits = default_frame_bits,
                              bool packed = false);

    //! Only with near and far users. It holds from the next frame, whose mark tells it.
    virtual void set_near_share(double near_share) = 0;
};

} // namespace gr::tcmnoma
