// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/tcmnoma/frame_decoder.h>

namespace gr::tcmnoma {

//! A received frame, and the N0 to decode it with.
struct noisy_frame {
    const gr_complex* received;
    const gr_complex* gains; //!< Null if all channel coefficients are 1.
    double noise_var;
    bool estimated = false; //!< N0 comes from the frame itself.

    noisy_frame with(double other_noise_var) const
    {
        return { received, gains, other_noise_var };
    }
};

//! Characteristic values of N0, given a frame's channel coefficients.
struct noise_levels {
    double gain_power;   //!< The mean of |h|^2.
    double least;        //!< Decoders assume at least this N0.
    double threshold;    //!< The largest N0 that decodes. Safe to assume for less.
    double most;         //!< Shannon's limit for the frame's rate.
    double interference; //!< The power of a weaker layer, which the decoder leaves in.
};

//! The interface through which the fit check and the noise estimator use a scheme. Use
//! an object from one thread only.
struct frame_model {
    int tones = 0;
    size_t samples = 0, bits = 0; //!< Per frame, of all subcarriers and users.
    double power = 1;             //!< Of the signal that carries those bits.
    double weaker_power = 0;      //!< Of a weaker layer, which acts as noise.
    double gap = 4;               //!< From Shannon's limit to the threshold, as a ratio.
    std::function<void(const noisy_frame&, const decoder_output&)> decode;
    //! Re-encodes the result of decode() to the signal, without any weaker layer.
    std::function<void(const noisy_frame&, const decoder_output&, gr_complex* sent)>
        rebuild;
    //! Every point that a subcarrier can carry.
    std::function<std::vector<gr_complex>(int tone)> constellation;

    //! The mean of |y - h x|^2 over the samples that are not erased; with no x, of |y|^2.
    double residual(const gr_complex* received,
                    const gr_complex* gains,
                    const gr_complex* sent) const;
    noise_levels levels(const gr_complex* gains) const;
};

//! noise_levels::threshold, without fading.
double threshold_noise_var(const design& design, int frame_bits);

TCMNOMA_API frame_model make_frame_model(design::sptr design,
                                         int frame_bits,
                                         const decoder_options& options);

} // namespace gr::tcmnoma
