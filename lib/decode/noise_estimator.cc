// SPDX-License-Identifier: GPL-3.0-or-later
#include "decode/noise_estimator.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstring>

namespace gr::tcmnoma {
namespace {

//! A histogram of each sample's squared distances to all points, with eight bins per
//! octave. The likelihood of any N0 then needs no further pass over the points.
class distance_counts
{
public:
    void add(gr_complex y, gr_complex h, const std::vector<gr_complex>& points)
    {
        std::array<uint32_t, bins> counts{};
        for (const gr_complex x : points) {
            const float real = y.real() - h.real() * x.real() + h.imag() * x.imag(),
                        imag = y.imag() - h.real() * x.imag() - h.imag() * x.real(),
                        distance = real * real + imag * imag;
            uint32_t pattern;
            std::memcpy(&pattern, &distance, sizeof pattern);
            counts[std::clamp(int(pattern >> 20) - first_bin, 0, bins - 1)]++;
        }
        for (int bin = 0; bin < bins; bin++)
            if (counts[bin])
                d_shares.push_back({ bin, float(counts[bin]) / points.size() });
        d_ends.push_back(d_shares.size());
    }

    double log_likelihood(double noise_var) const
    {
        std::array<double, bins> density;
        for (int bin = 0; bin < bins; bin++) {
            const double middle = std::ldexp(1 + (bin % 8 + 0.5) / 8, bin / 8 - 24);
            density[bin] = std::exp(-std::min(middle / noise_var, 100.0)) / noise_var;
        }
        double total = 0;
        size_t at = 0;
        for (const size_t end : d_ends) {
            double sum = 1e-12; // so that a few outliers do not dominate
            for (; at < end; at++)
                sum += d_shares[at].share * density[d_shares[at].bin];
            total += std::log(sum);
        }
        return total;
    }

private:
    // A float's exponent and three leading bits, from 2^-24 to 2^24.
    static constexpr int first_bin = (127 - 24) * 8, bins = 48 * 8;
    struct entry {
        int bin;
        float share;
    };
    std::vector<entry> d_shares;
    std::vector<size_t> d_ends; // [sample]
};

struct blind_estimate {
    double lowest, likeliest, highest; // three standard deviations either way
};

blind_estimate estimate_blindly(const frame_model& model,
                                const noisy_frame& frame,
                                const noise_levels& levels)
{
    constexpr size_t max_samples = 4096, max_distances = 1 << 21;
    const float scale = 1 / std::sqrt(levels.gain_power);
    const size_t units = model.samples / model.tones;
    distance_counts counts;
    for (int tone = 0; tone < model.tones; tone++) {
        const std::vector<gr_complex> points = model.constellation(tone);
        const size_t wanted = std::min(max_samples, max_distances / points.size());
        const size_t taken = std::clamp<size_t>(wanted / model.tones, 1, units);
        for (size_t index = 0; index < taken; index++) {
            const size_t at = index * units / taken * model.tones + tone;
            const gr_complex y = scale * frame.received[at],
                             h = frame.gains ? scale * frame.gains[at] : 1;
            if (std::isfinite(std::norm(y) + std::norm(h)) && h != gr_complex(0))
                counts.add(y, h, points);
        }
    }

    const double least = levels.least / levels.gain_power;
    double best = least, peak = -INFINITY;
    const auto attempt = [&](double noise_var) {
        const double likelihood = counts.log_likelihood(noise_var);
        if (likelihood > peak) {
            peak = likelihood;
            best = noise_var;
        }
    };
    for (double noise_var = least; noise_var < 1e6; noise_var *= 8)
        attempt(noise_var);
    for (double step = std::sqrt(8); step > 1.03; step = std::sqrt(step)) {
        const double middle = best;
        attempt(middle * step);
        attempt(std::max(middle / step, least));
    }
    const auto bound = [&](double step) {
        double noise_var = best * step;
        for (; noise_var > least && noise_var < 1e6 &&
               counts.log_likelihood(noise_var) > peak - 4.5;
             step *= std::sqrt(step))
            noise_var *= step;
        return noise_var * levels.gain_power;
    };
    return { bound(1 / 1.1), best * levels.gain_power, bound(1.1) };
}

} // namespace

noise_estimate noise_estimator::decode(const gr_complex* received,
                                       const gr_complex* gains,
                                       const decoder_output& output)
{
    const noise_levels levels = d_model.levels(gains);
    noisy_frame frame{ received, gains, levels.threshold };
    d_sent.resize(d_model.samples);
    const auto residual_noise = [&] {
        d_model.decode(frame, output);
        d_model.rebuild(frame, output, d_sent.data());
        return d_model.residual(received, gains, d_sent.data()) - levels.interference;
    };
    double left = residual_noise();
    if (left > levels.most) {
        const blind_estimate blind = estimate_blindly(d_model, frame, levels);
        if (frame.noise_var < blind.lowest || frame.noise_var > blind.highest) {
            frame.noise_var = blind.likeliest;
            left = residual_noise();
        }
        if (left > levels.most)
            return { frame.noise_var, blind.highest, false };
    }
    left = std::max(left, levels.least);
    const double change =
        (left + levels.interference) / (frame.noise_var + levels.interference);
    // LLRs scale with N0, and too small an N0 makes the two-layer decoder drop paths.
    if (change > 1.5 || (output.llrs && std::abs(change - 1) > 0.1))
        d_model.decode(frame.with(left), output);
    return { left, left, true };
}

} // namespace gr::tcmnoma
