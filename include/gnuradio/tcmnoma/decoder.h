// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/tcmnoma/frame_decoder.h>

#include <optional>

namespace gr::tcmnoma {

//! A layered design that cannot bear this N0 takes it for the most that it can bear.
constexpr double default_noise_var = 0.05;

/*!
 * \brief Decodes all users jointly.
 *
 * Input 0 is the received signal, from the start of a frame; the optional input 1 is the
 * gains. A "noise_var" tag replaces the noise variance from the frame that it is in.
 * There is one output for each user; the last ones may stay unconnected. The block
 * follows the encoder's frame marks, and logs a warning if the signal does not fit its
 * settings.
 */
class TCMNOMA_API decoder : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<decoder>;

    /*!
     * \param design     The design.
     * \param frame_bits Bits for each user in a frame.
     * \param noise_var  N0, until a tag gives another; or std::nullopt to estimate it
     *                   from each frame, whatever tags say.
     * \param options    The algorithm. With `soft`, the outputs are float LLRs.
     * \param packed     Outputs are bytes, high bit first, rather than one bit an item.
     * \param threads    Frames decoded at once, 1 to 64. Their order is kept.
     */
    static sptr make(design::sptr design,
                     int frame_bits = default_frame_bits,
                     std::optional<double> noise_var = default_noise_var,
                     const decoder_options& options = {},
                     bool packed = false,
                     int threads = 1);

    virtual void set_noise_var(std::optional<double> noise_var) = 0;
    //! Only for a group of near or far users (see layering). Frame marks overrule it.
    virtual void set_near_share(double near_share) = 0;
    //! N0 as last given, tagged or estimated.
    virtual double noise_var() const = 0;
    //! Mean qualified branches for each time unit so far; 0 unless two-layer.
    virtual double mean_branches() const = 0;
};

} // namespace gr::tcmnoma
