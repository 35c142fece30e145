// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/tcmnoma/design.h>

namespace gr::tcmnoma {

/*!
 * \brief Encodes the users' streams jointly into sparse codewords.
 *
 * There is one input for each user. A stream that has ended is padded with zeros until
 * all have ended and the last frame is complete. Layered designs pad with random bits. A
 * padded frame has a "valid_bits" tag, with which the decoder removes the padding. The
 * last inputs may stay unconnected, and count as empty streams with random padding.
 * "tcmnoma_frame" tags, the frame marks, show where frames begin.
 */
class TCMNOMA_API encoder : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<encoder>;

    /*!
     * \param design     The design.
     * \param frame_bits Bits per user and frame.
     * \param packed     Inputs are bytes, high bit first, rather than one bit per item.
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

    //! Sets the near users' fraction of the power from the next frame on. That frame's
    //! mark passes the value to the receivers.
    virtual void set_near_share(double near_share) = 0;
};

} // namespace gr::tcmnoma
