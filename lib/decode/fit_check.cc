// SPDX-License-Identifier: GPL-3.0-or-later
#include "decode/fit_check.h"

#include <algorithm>
#include <cmath>

namespace gr::tcmnoma {

std::optional<misfit> fit_check::check(const noisy_frame& frame,
                                       const decoder_output* decoded)
{
    d_bits.resize(d_model.bits);
    d_sent.resize(d_model.samples);
    d_output.bits = d_bits.data();
    d_output.cancel = decoded ? decoded->cancel : nullptr;
    d_output.valid_bits = decoded ? decoded->valid_bits : nullptr;
    const double residual =
        decoded ? residual_of(frame, *decoded) : residual_after_decoding(frame);
    const uint8_t* bits = decoded ? decoded->bits : d_bits.data();
    const double ones = std::count(bits, bits + d_model.bits, 1) / double(d_model.bits);
    const bool reliable = d_model.samples >= 256; // short frames vary too much
    const bool constant = reliable && std::abs(ones - 0.5) > 0.2;
    std::optional<misfit> found = judge(frame, residual);
    // A control with constant bits would fail too, so compare such a frame with the
    // threshold for random bits.
    if (const noise_levels levels = d_model.levels(frame.gains);
        !found && constant && frame.noise_var < levels.threshold &&
        residual > levels.most + levels.interference)
        found = measure(frame, levels, false);
    if (found) {
        found->gross &= reliable;
        found->constant = constant;
    }
    return found;
}

std::optional<misfit> fit_check::judge(const noisy_frame& frame, double residual)
{
    constexpr double margin = 1.12, gross_margin = 4; // 0.5 and 6 dB
    const noise_levels levels = d_model.levels(frame.gains);
    const double noise = std::max(frame.noise_var, levels.least);
    const double expected = noise + levels.interference;
    if (residual > significance_ratio() * expected &&
        control_decodes(frame, margin * noise, residual))
        return measure(
            frame, levels, control_decodes(frame, gross_margin * noise, residual));
    if (residual < levels.most + levels.interference) {
        // It decoded although this N0 is beyond Shannon's limit, so N0 must be too large.
        const bool too_large =
            noise > levels.most && expected > significance_ratio() * residual;
        return too_large ? std::optional(measure(frame, levels, true)) : std::nullopt;
    }
    if (expected > significance_ratio() * (levels.threshold + levels.interference) &&
        significance_ratio() * residual_after_decoding(frame.with(levels.threshold)) <
            std::min(residual, expected))
        return measure(frame, levels, true);
    return decodes_at_its_level(frame, levels)
               ? std::optional(measure(frame, levels, true))
               : std::nullopt;
}

//! The frame's amplitude divided by the expected one, estimated from its power.
float fit_check::rough_level(const noisy_frame& frame, const noise_levels& levels) const
{
    // An N0 that is far too large must not be mistaken for a low level.
    const double expected =
        levels.gain_power + std::min(frame.noise_var, levels.threshold);
    return std::sqrt(d_model.residual(frame.received, frame.gains, nullptr) / expected);
}

const gr_complex* fit_check::scaled_gains(const noisy_frame& frame, float level)
{
    d_control.resize(d_model.samples);
    for (size_t at = 0; at < d_control.size(); at++)
        d_control[at] = level * (frame.gains ? frame.gains[at] : 1);
    return d_control.data();
}

bool fit_check::decodes_at_its_level(const noisy_frame& frame, const noise_levels& levels)
{
    const auto about_one = [](double ratio) { return ratio > 0.8 && ratio < 1.25; };
    const double power = d_model.residual(frame.received, frame.gains, nullptr);
    const float level = rough_level(frame, levels), gain = level * level;
    if (!std::isnormal(gain) || about_one(gain) ||
        (!frame.estimated && about_one(power / (levels.gain_power + frame.noise_var))))
        return false;
    // By rate-distortion theory, no codeword is closer than this to pure noise.
    const double closest =
        power * (levels.most + levels.interference) / (levels.most + levels.gain_power);
    return significance_ratio() * residual_after_decoding({ frame.received,
                                                            scaled_gains(frame, level),
                                                            gain * levels.threshold }) <
           closest;
}

double fit_check::residual_of(const noisy_frame& frame, const decoder_output& decoded)
{
    d_model.rebuild(frame, decoded, d_sent.data());
    return d_model.residual(frame.received, frame.gains, d_sent.data());
}

double fit_check::residual_after_decoding(const noisy_frame& frame)
{
    d_model.decode(frame, d_output);
    return residual_of(frame, d_output);
}

//! Whether the last re-encoded frame, with new noise, decodes to a much lower residual.
bool fit_check::control_decodes(const noisy_frame& frame,
                                double noise_var,
                                double residual)
{
    const auto gaussian = [this](float deviation) {
        size_t one = 1;
        return deviation * *d_noise.take(one);
    };
    const float noise = std::sqrt(noise_var), weaker = std::sqrt(d_model.weaker_power);
    d_control = d_sent;
    for (size_t at = 0; at < d_control.size(); at++) {
        gr_complex& sample = d_control[at];
        sample += gaussian(weaker);
        sample = sample * (frame.gains ? frame.gains[at] : 1) + gaussian(noise);
        if (!std::isfinite(std::norm(frame.received[at])))
            sample = frame.received[at]; // the same erasure
    }
    const double least = d_model.residual(d_control.data(), frame.gains, d_sent.data());
    if (residual <= significance_ratio() * least)
        return false;
    const double control =
        residual_after_decoding({ d_control.data(), frame.gains, frame.noise_var });
    return control < significance_ratio() * least &&
           residual > significance_ratio() * control;
}

misfit
fit_check::measure(const noisy_frame& frame, const noise_levels& levels, bool gross)
{
    const float rough = rough_level(frame, levels);
    misfit found{ frame.noise_var, rough, 0, false, gross };
    if (!std::isnormal(rough))
        return found;
    for (const float level : { rough, 1.0f }) {
        const gr_complex* gains = scaled_gains(frame, level);
        const noise_estimate noise = d_estimator.decode(frame.received, gains, d_output);
        if (level == rough)
            found.noise_var = noise.noise_var;
        if (!noise.decoded)
            continue;
        // The residual is quadratic in the level, and its minimum is the noise.
        const double once =
            residual_of({ frame.received, gains, noise.noise_var }, d_output);
        const double none = d_model.residual(frame.received, gains, nullptr);
        const double twice = d_model.residual(
            frame.received, scaled_gains(frame, 2 * level), d_sent.data());
        const double energy = (none + twice) / 2 - once,
                     best = (none - once + energy) / (2 * energy);
        if (!(energy > 0))
            break;
        found.level = level * best;
        found.noise_var = std::max(0.0,
                                   none - energy * best * best -
                                       levels.interference * found.level * found.level);
        found.decodes = true;
        break;
    }
    return found;
}

bool fit_schedule::due()
{
    const std::lock_guard lock(d_mutex);
    if (d_frames_to_skip == 0)
        return true;
    d_frames_to_skip--;
    return false;
}

std::optional<misfit> fit_schedule::record(const std::optional<misfit>& found)
{
    constexpr int needed = 16, gross_weight = 4, pause = 400, pause_after_verdict = 2000;
    const std::lock_guard lock(d_mutex);
    if (d_frames_to_skip > 0)
        return {};
    d_last = found;
    d_all_gross &= found && found->gross;
    if (found && (d_evidence += found->gross ? gross_weight : 1) < needed)
        return {};
    d_evidence = 0;
    d_all_gross = false;
    d_frames_to_skip = found ? pause_after_verdict : pause;
    return found;
}

std::optional<misfit> fit_schedule::at_end()
{
    const std::lock_guard lock(d_mutex);
    return d_all_gross ? d_last : std::nullopt;
}

void fit_schedule::restart()
{
    const std::lock_guard lock(d_mutex);
    d_evidence = d_frames_to_skip = 0;
    d_all_gross = true;
    d_last.reset();
}

} // namespace gr::tcmnoma
