// SPDX-License-Identifier: GPL-3.0-or-later
#include "decode/frame_model.h"

#include "code/near_far.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace gr::tcmnoma {
namespace {

double squared(double real, double imag) { return real * real + imag * imag; }

//! The constant |h|^2 that has the same capacity as these channel coefficients, at the
//! SNR where that capacity is `rate`, in nats per sample.
double equivalent_gain(const gr_complex* gains, size_t samples, double mean, double rate)
{
    const size_t stride = samples / 2048 | 1; // odd, to visit every subcarrier
    double snr = std::expm1(rate) / mean;
    for (int step = 0; step < 4; step++) { // Newton's method on log(SNR)
        double capacity = 0, product = 1, slope = 0, count = 0;
        for (size_t at = 0; at < samples; at += stride, count++) {
            const double ratio = snr * squared(gains[at].real(), gains[at].imag());
            if (!std::isfinite(ratio))
                continue;
            slope += ratio / (1 + ratio);
            if ((product *= 1 + ratio) > 1e100)
                capacity += std::log(std::exchange(product, 1));
        }
        capacity += std::log(product);
        if (slope > 0)
            snr *= std::exp(std::min((rate * count - capacity) / slope, 3.0));
    }
    return std::expm1(rate) / snr;
}

//! The near users' decoder does not output the far users' bits, so decode them again.
class far_signal
{
public:
    far_signal(const group_view& near, int near_bits, decoder_options options)
        : d_design(near.view(false, near.near_share())),
          d_frame_bits(near.far_bits(near_bits)),
          d_options(std::move(options))
    {
        d_options.soft = false;
    }

    void add(const noisy_frame& frame, const std::atomic<bool>* cancel, gr_complex* sent)
    {
        if (!d_model.decode)
            d_model = make_frame_model(d_design, d_frame_bits, d_options);
        d_bits.resize(d_model.bits);
        d_sent.resize(d_model.samples);
        decoder_output output{ d_bits.data() };
        output.cancel = cancel;
        d_model.decode(frame, output);
        d_model.rebuild(frame, output, d_sent.data());
        for (size_t at = 0; at < d_sent.size(); at++)
            sent[at] += d_sent[at];
    }

private:
    design::sptr d_design;
    int d_frame_bits;
    decoder_options d_options;
    frame_model d_model;
    std::vector<uint8_t> d_bits;
    std::vector<gr_complex> d_sent;
};

} // namespace

double frame_model::residual(const gr_complex* received,
                             const gr_complex* gains,
                             const gr_complex* sent) const
{
    double sum = 0;
    size_t count = 0;
    for (size_t at = 0; at < samples; at++) {
        const gr_complex y = received[at], h = gains ? gains[at] : 1,
                         x = sent ? sent[at] : 0;
        const double left = squared(y.real() - h.real() * x.real() + h.imag() * x.imag(),
                                    y.imag() - h.real() * x.imag() - h.imag() * x.real());
        if (std::isfinite(left) && h != gr_complex(0)) {
            sum += left;
            count++;
        }
    }
    return count ? sum / count : 0;
}

noise_levels frame_model::levels(const gr_complex* gains) const
{
    const double rate = std::log(2) * bits / samples,
                 shannon_noise = power / std::expm1(rate);
    const double measured = gains ? residual(gains, gains, nullptr) : 0;
    const double mean = measured > 0 ? measured : 1, least = 1e-6 * mean;
    const double effective =
        measured > 0 ? equivalent_gain(gains, samples, mean, rate) : 1;
    return { mean,
             least,
             std::max(least, effective * (shannon_noise / gap - weaker_power)),
             std::max(least, effective * (shannon_noise - weaker_power)),
             mean * weaker_power };
}

namespace {

//! A model with its numbers, but no functions.
frame_model shape_of(const design& design, int frame_bits)
{
    frame_model model;
    model.tones = design.tones();
    model.samples = size_t(design.time_units(frame_bits)) * design.tones();
    model.bits = size_t(frame_bits) * design.users();
    if (design.permuted())
        model.gap = 1.45;
    if (const group_view* group = as_group(design)) {
        const double share = group->near_share();
        model.power = group->is_near() ? share : 1 - share;
        model.weaker_power = group->is_near() ? 0 : share;
    }
    return model;
}

} // namespace

double threshold_noise_var(const design& design, int frame_bits)
{
    return shape_of(design, frame_bits).levels(nullptr).threshold;
}

frame_model
make_frame_model(design::sptr design, int frame_bits, const decoder_options& options)
{
    const std::shared_ptr decoder = frame_decoder::make(design, frame_bits, options);
    const auto encoder = std::make_shared<frame_encoder>(design, frame_bits);
    frame_model model = shape_of(*design, frame_bits);
    model.decode = [decoder](const noisy_frame& frame, const decoder_output& output) {
        decoder->decode(frame.received, frame.gains, frame.noise_var, output);
    };
    std::shared_ptr<far_signal> far;
    if (const group_view* group = as_group(*design); group && group->is_near())
        far = std::make_shared<far_signal>(*group, frame_bits, options);
    model.rebuild = [encoder, far](const noisy_frame& frame,
                                   const decoder_output& output,
                                   gr_complex* sent) {
        encoder->encode(output.bits, sent);
        if (far)
            far->add(frame, output.cancel, sent);
    };
    model.constellation = [design](int tone) {
        return design->kind().coarse_constellation(tone);
    };
    return model;
}

} // namespace gr::tcmnoma
