// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/tcmnoma/frame_decoder.h>

#include <optional>

namespace gr::tcmnoma {

struct default_noise_var_t {
    explicit constexpr default_noise_var_t(int) {}
    constexpr operator double() const { return 0.05; }
};

//! Asks for an N0 that suits the design: 0.05, or the largest value at which the design
//! decodes if that is lower. A number, in contrast, is always used as it is.
constexpr default_noise_var_t default_noise_var{ 0 };

/*!
 * \brief Decodes all users jointly.
 *
 * Input 0 is the received signal, from the start of a frame. The optional input 1 is the
 * channel coefficients (CSI). A "noise_var" tag sets the noise variance from the frame
 * that contains it. There is one output for each user, and the last ones may stay
 * unconnected. The block follows the encoder's frame marks, and logs a warning if the
 * signal does not match its settings.
 */
class TCMNOMA_API decoder : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<decoder>;

    /*!
     * \param design     The design.
     * \param frame_bits Bits per user and frame.
     * \param noise_var  N0, until a tag gives another; or std::nullopt to estimate it
     *                   from each frame and ignore tags.
     * \param options    The algorithm. With `soft`, the outputs are float LLRs.
     * \param packed     Output bytes, high bit first, rather than one bit per item.
     * \param threads    Frames decoded in parallel, 1 to 64. Their order is kept.
     */
    static sptr make(design::sptr design,
                     int frame_bits,
                     std::optional<double> noise_var,
                     const decoder_options& options = {},
                     bool packed = false,
                     int threads = 1);
    //! The same, with the default N0.
    static sptr make(design::sptr design,
                     int frame_bits = default_frame_bits,
                     default_noise_var_t = default_noise_var,
                     const decoder_options& options = {},
                     bool packed = false,
                     int threads = 1);

    virtual void set_noise_var(std::optional<double> noise_var) = 0;
    virtual void set_noise_var(default_noise_var_t) = 0;
    //! Sets the power allocation for a group of near or far users (see layering). A value
    //! in the frame marks takes precedence.
    virtual void set_near_share(double near_share) = 0;
    //! N0 as last given, tagged or estimated.
    virtual double noise_var() const = 0;
    //! The two-layer decoder's mean qualified branches per time unit; otherwise 0.
    virtual double mean_branches() const = 0;
};

} // namespace gr::tcmnoma
