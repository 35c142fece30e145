// SPDX-License-Identifier: GPL-3.0-or-later
#include "decode/frame_model.h"

#include "code/near_far.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace gr::tcmnoma {
namespace {

double squared(double real, double imag) { return real * real + imag * imag; }

//! A design with too many points to list is stood in for by its strong layer.
std::vector<gr_complex> points_of(const design& design, int tone)
{
    try {
        return design.constellation(tone);
    } catch (const std::invalid_argument&) {
        if (!design.layers())
            throw;
        return points_of(*design.layers()->strong, tone);
    }
}

//! The steady |h|^2 that carries as much as these gains do, at a rate in nats a sample.
double steady_gain(const gr_complex* gains, size_t samples, double mean, double rate)
{
    const size_t stride = samples / 2048 | 1; // odd, so as to meet every tone
    double snr = std::expm1(rate) / mean;
    for (int step = 0; step < 4; step++) { // Newton's, in the logarithm of the SNR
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

//! Near users' decoders do not give the bits of the far users, so this decodes them anew.
class far_signal
{
public:
    far_signal(const design& near, int time_units, decoder_options options)
        : d_design(regroup(near, layering::group::strong, near.layers()->weak_share)),
          d_frame_bits((time_units - near.tail_units()) * d_design->symbol_bits()),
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
    const double rate = std::log(2) * bits / samples, borne = power / std::expm1(rate);
    const double measured = gains ? residual(gains, gains, nullptr) : 0;
    const double mean = measured > 0 ? measured : 1, least = 1e-6 * mean;
    const double steady = measured > 0 ? steady_gain(gains, samples, mean, rate) : 1;
    return { mean,
             least,
             std::max(least, steady * (borne / gap - weaker_power)),
             std::max(least, steady * (borne - weaker_power)),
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
    if (is_group(design)) {
        const double share = design.layers()->weak_share;
        const bool near = design.layers()->carried == layering::group::weak;
        model.power = near ? share : 1 - share;
        model.weaker_power = near ? 0 : share;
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
    if (design->layers() && design->layers()->carried == layering::group::weak)
        far = std::make_shared<far_signal>(*design, encoder->time_units(), options);
    model.rebuild = [encoder, far](const noisy_frame& frame,
                                   const decoder_output& output,
                                   gr_complex* sent) {
        encoder->encode(output.bits, sent);
        if (far)
            far->add(frame, output.cancel, sent);
    };
    model.constellation = [design](int tone) { return points_of(*design, tone); };
    return model;
}

} // namespace gr::tcmnoma
