// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/tcmnoma/design.h>

namespace gr::tcmnoma {

//! What an error_counter has counted. A frame holds `frame_bits` bits of every user.
struct error_counts {
    uint64_t bits = 0;                 //!< Of all users.
    uint64_t bit_errors = 0;           //!< Of all users.
    uint64_t frames = 0;               //!< Complete frames, including lost ones.
    uint64_t frame_errors = 0;         //!< Complete frames with an error for any user.
    uint64_t squared_errors = 0;       //!< The sum of the frames' squared bit errors.
    std::vector<uint64_t> user_errors; //!< Each user's bit errors.
    std::vector<uint64_t> user_frame_errors; //!< Each user's frames with an error.
    uint64_t lost_frames = 0; //!< The frame errors whose frames never arrived.
};

/*!
 * \brief Counts bit and frame errors, for each user and in total.
 *
 * There is one input of bits for each user and, with `reference`, one more with the bits
 * that the user sent. Counting ends with the shortest input. The counts continue when the
 * flowgraph is restarted.
 *
 * The counter follows the frame numbers that the receiver passes on. It starts at the
 * first frame that arrives. A frame that is missing after that is a frame error for every
 * user, with half of its bits wrong.
 *
 * For each frame that arrives, the optional outputs give one float: output 0 the bit
 * error rate, and output 1 the frame error rate. The message port "frames" gives a PDU
 * with the frame's number under "frame", and a u32vector of each user's bit errors.
 */
class TCMNOMA_API error_counter : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<error_counter>;

    /*!
     * \param users      The number of users, 1 to 256.
     * \param frame_bits Bits per user and frame.
     * \param seed       The seed of the bit_source.
     * \param reference  Compare with further inputs, rather than with the seed's bits.
     * \param window     The outputs cover this many of the latest frames, up to a
     *                   million; 0 for all of them.
     */
    static sptr make(int users,
                     int frame_bits = default_frame_bits,
                     uint64_t seed = 0,
                     bool reference = false,
                     int window = 0);

    //! May be called while the flowgraph runs.
    virtual error_counts counts() const = 0;
};

} // namespace gr::tcmnoma
