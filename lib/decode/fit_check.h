// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "channel/gaussian.h"
#include "decode/noise_estimator.h"

#include <mutex>
#include <optional>

namespace gr::tcmnoma {

//! What was found in a frame that does not fit.
struct misfit {
    double assumed_noise_var;
    double level; //!< Its amplitude over the expected one.
    double noise_var;
    bool decodes;          //!< With that level and noise.
    bool gross;            //!< Bad luck can hardly explain it.
    bool constant = false; //!< Most of its bits came out alike.
};

/*!
 * Tells a frame that the scheme and N0 cannot explain from one that is merely too noisy.
 *
 * How much noise a scheme bears depends on its design, decoder and gains, so the check
 * finds out by trial. If much is left of a frame once its decoded bits are encoded again
 * and subtracted, it sends those bits through the same gains and a little more noise than
 * N0. The frame does not fit if that control decodes, or if the frame itself does with a
 * much lower N0 or at another level. Use an object from one thread only.
 */
class fit_check
{
public:
    explicit fit_check(const frame_model& model) : d_model(model), d_estimator(model) {}

    //! `decoded` has the frame's bits, or is null to decode it here. Empty if it fits.
    std::optional<misfit> check(const noisy_frame& frame, const decoder_output* decoded);

private:
    std::optional<misfit> judge(const noisy_frame& frame, double left);
    double left_by(const noisy_frame& frame, const decoder_output& decoded);
    double left_after_decoding(const noisy_frame& frame);
    bool control_decodes(const noisy_frame& frame, double noise_var, double left);
    float rough_level(const noisy_frame& frame, const noise_levels& levels) const;
    const gr_complex* scaled_gains(const noisy_frame& frame, float level);
    bool decodes_at_its_level(const noisy_frame& frame, const noise_levels& levels);
    misfit measure(const noisy_frame& frame, const noise_levels& levels, bool gross);
    //! Powers differ by more than chance if one is so many times the other.
    double much() const { return 1.5 + 3 / std::sqrt(d_model.samples); }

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
 * In a right chain a frame and its control are alike, so the one fails and the other
 * decodes in at most one case of four. A verdict takes a streak of such cases.
 */
class fit_schedule
{
public:
    //! Call it once for each frame.
    bool due();
    //! Takes a check's result, and returns it if it completes a streak of misfits.
    std::optional<misfit> record(const std::optional<misfit>& found);
    //! The verdict on a stream that was too short for a streak.
    std::optional<misfit> at_end();
    void restart();

private:
    std::mutex d_mutex;
    int d_evidence = 0, d_resting = 0;
    bool d_all_gross = true;
    std::optional<misfit> d_last;
};

} // namespace gr::tcmnoma
