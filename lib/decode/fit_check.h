// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "channel/gaussian.h"
#include "decode/noise_estimator.h"

#include <mutex>
#include <optional>

namespace gr::tcmnoma {

//! Measurements of a frame that does not fit the decoder's settings.
struct misfit {
    double assumed_noise_var;
    double level; //!< Its amplitude divided by the expected one.
    double noise_var;
    bool decodes;          //!< With that level and noise.
    bool gross;            //!< The mismatch is too large to be chance.
    bool constant = false; //!< Most of its decoded bits have the same value.
};

/*!
 * Distinguishes a frame that the scheme and N0 cannot explain from one with a low SNR.
 *
 * A scheme's threshold depends on its design, decoder and channel, so the check finds it
 * by experiment. If the residual is large after the decoded bits are re-encoded and
 * subtracted, it makes a control frame: the same bits and channel coefficients, with
 * slightly more noise than N0. The frame does not fit if the control decodes, or if the
 * frame itself decodes with a much lower N0 or at another level. Use an object from one
 * thread only.
 */
class fit_check
{
public:
    explicit fit_check(const frame_model& model) : d_model(model), d_estimator(model) {}

    //! `decoded` has the frame's bits, or is null to decode it here. Empty if it fits.
    std::optional<misfit> check(const noisy_frame& frame, const decoder_output* decoded);

private:
    std::optional<misfit> judge(const noisy_frame& frame, double residual);
    double residual_of(const noisy_frame& frame, const decoder_output& decoded);
    double residual_after_decoding(const noisy_frame& frame);
    bool control_decodes(const noisy_frame& frame, double noise_var, double residual);
    float rough_level(const noisy_frame& frame, const noise_levels& levels) const;
    const gr_complex* scaled_gains(const noisy_frame& frame, float level);
    bool decodes_at_its_level(const noisy_frame& frame, const noise_levels& levels);
    misfit measure(const noisy_frame& frame, const noise_levels& levels, bool gross);
    //! Two powers differ significantly if their ratio exceeds this.
    double significance_ratio() const { return 1.5 + 3 / std::sqrt(d_model.samples); }

    frame_model d_model;
    noise_estimator d_estimator;
    gaussian_source d_noise{ 0, 2 };
    decoder_output d_output; // of trials
    std::vector<uint8_t> d_bits;
    std::vector<gr_complex> d_sent, d_control;
};

/*!
 * Chooses the frames to check, and gives the verdict. Threads may share an object.
 *
 * In a correct flowgraph, a frame and its control have the same statistics, so the frame
 * fails while the control decodes with a probability of at most 1/4. A verdict therefore
 * needs a run of such cases.
 */
class fit_schedule
{
public:
    //! Call it once for each frame.
    bool due();
    //! Takes a check's result, and returns it if it completes a run of misfits.
    std::optional<misfit> record(const std::optional<misfit>& found);
    //! The verdict on a stream that was too short for a run.
    std::optional<misfit> at_end();
    void restart();

private:
    std::mutex d_mutex;
    int d_evidence = 0, d_frames_to_skip = 0;
    bool d_all_gross = true;
    std::optional<misfit> d_last;
};

} // namespace gr::tcmnoma
