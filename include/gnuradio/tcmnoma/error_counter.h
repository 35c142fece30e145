// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/tcmnoma/design.h>

namespace gr::tcmnoma {

//! What an error_counter has seen. A frame holds `frame_bits` of every user.
struct error_counts {
    uint64_t bits = 0; //!< Of all users, as are the bit errors.
    uint64_t bit_errors = 0;
    uint64_t frames = 0;         //!< Whole frames.
    uint64_t frame_errors = 0;   //!< Whole frames with an error for any user.
    uint64_t squared_errors = 0; //!< Sum over whole frames of their errors squared.
    std::vector<uint64_t> user_errors;
};

/*!
 * \brief Counts bit and frame errors, for each user and in all.
 *
 * One input of bits for each user; with `reference`, as many again with the bits that
 * were sent. Counting ends with the shortest input. The optional output is the bit error
 * rate, one float for each frame. The counts go on across interruptions of the flowgraph.
 */
class TCMNOMA_API error_counter : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<error_counter>;

    /*!
     * \param users      Users, 1 to 256.
     * \param frame_bits Bits for each user in a frame.
     * \param seed       The seed of the bit_source.
     * \param reference  Compare with further inputs, rather than with the seed's bits.
     * \param window     The output covers this many of the latest frames, up to a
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
