// SPDX-License-Identifier: GPL-3.0-or-later
#include "decode/layered/layered_decoder.h"

#include "code/layers.h"
#include "decode/decoders.h"
#include "decode/observation.h"
#include "support/complex_product.h"

#include <gnuradio/tcmnoma/frame_encoder.h>

#include <algorithm>
#include <cmath>
#include <functional>
#include <optional>

namespace gr::tcmnoma {
namespace {

std::array<layer, 2> layers_of(const design& design, int frame_bits)
{
    return dynamic_cast<const layered_kind&>(design.kind()).split(frame_bits);
}

//! A layer that is only cancelled needs no LLRs.
decoder_options options_for_layer(decoder_options options, bool carried)
{
    options.soft &= carried;
    return options;
}

//! One layer's decoder and its results.
struct layer_decoder : layer {
    layer_decoder(const layer& part, const decoder_options& options)
        : layer(part),
          decoder(
              frame_decoder::make(code, frame_bits, options_for_layer(options, carried))),
          encoder(code, frame_bits),
          mask(scrambling()),
          bits(mask.size()),
          llrs(options.soft && carried ? bits.size() : 0)
    {
    }

    //! Copies the layer's bits and LLRs to the output, which has `stride` per user.
    void deliver(const decoder_output& output, size_t stride) const
    {
        for (size_t user = 0; carried && user < size_t(code->users()); user++) {
            const size_t from = user * frame_bits, to = user * stride + first_bit;
            const uint8_t *flips = &mask[from], *end = flips + used_bits;
            std::transform(flips, end, &bits[from], output.bits + to, std::bit_xor<>());
            if (output.llrs)
                std::transform(flips,
                               end,
                               &llrs[from],
                               output.llrs + to,
                               [](uint8_t flip, float llr) { return flip ? -llr : llr; });
        }
    }

    std::unique_ptr<frame_decoder> decoder;
    frame_encoder encoder;
    std::vector<uint8_t> mask, bits;
    std::vector<float> llrs;
    std::vector<gr_complex> sent; // its re-encoded bits
};

class layered_decoder : public frame_decoder
{
public:
    layered_decoder(const design& design, int frame_bits, const decoder_options& options)
        : d_frame_bits(frame_bits),
          d_give_up(options.give_up),
          d_strong(layers_of(design, frame_bits)[0], options),
          d_received(size_t(design.time_units(frame_bits)) * design.tones()),
          d_gains(d_received.size())
    {
        const layer weak = layers_of(design, frame_bits)[1];
        d_weak_share = weak.amplitude * weak.amplitude;
        if (weak.carried)
            d_weak.emplace(weak, options);
    }

    std::string algorithm() const override
    {
        return (d_weak ? *d_weak : d_strong).decoder->algorithm();
    }

    void decode(const gr_complex* received,
                const gr_complex* gains,
                double noise_var,
                const decoder_output& output) override
    {
        require_noise_var(noise_var);
        if (output.iterations)
            *output.iterations = 0;
        run(d_strong, gains, treat_weak_as_noise(received, gains, noise_var), output);
        if (!d_weak || !decode_weak(received, gains, noise_var, output))
            return;
        // The strong layer always works near its threshold, so it sometimes converges
        // with a few wrong bits. Decoding it again without the weak layer corrects them.
        const double left = cancel_weak(received, gains, noise_var);
        if (left > noise_var) {
            run(d_strong, gains, left / (1 - d_weak_share), output);
            decode_weak(received, gains, noise_var, output);
        }
    }

private:
    //! Returns whether another round of SIC could improve the frame.
    bool decode_weak(const gr_complex* received,
                     const gr_complex* gains,
                     double noise_var,
                     const decoder_output& output)
    {
        const double left = cancel_strong(received, gains, noise_var);
        if (left > noise_var && d_give_up && !output.llrs) {
            d_weak->bits = d_weak->mask; // delivered as zeros
            d_weak->deliver(output, d_frame_bits);
            return false;
        }
        return !run(*d_weak, gains, left / d_weak_share, output);
    }

    //! Prepares the samples for the strong layer, and returns their noise variance.
    double treat_weak_as_noise(const gr_complex* received,
                               const gr_complex* gains,
                               double noise_var)
    {
        const float amplitude = d_strong.amplitude;
        if (!gains) {
            for (size_t at = 0; at < d_received.size(); at++)
                d_received[at] = received[at] * (1 / amplitude);
            return (noise_var + d_weak_share) / (amplitude * amplitude);
        }
        // The weak layer fades with the signal, so each sample has a variance of its own.
        for (size_t at = 0; at < d_received.size(); at++) {
            const float scale =
                1 / std::sqrt(noise_var + d_weak_share * power(gains[at]));
            d_received[at] = scale * received[at];
            d_gains[at] = scale * amplitude * gains[at];
        }
        return 1;
    }

    /*!
     * Prepares the samples for the weak layer, and returns their noise variance. That is
     * N0, unless the residual is much larger than the weak layer explains. The strong
     * layer was then decoded wrongly, and the weak layer's LLRs must be made smaller.
     */
    double
    cancel_strong(const gr_complex* received, const gr_complex* gains, double noise_var)
    {
        subtract(d_strong, *d_weak, received, gains);
        double excess = 0, spread = 0, count = 0;
        for (size_t at = 0; at < d_received.size(); at++) {
            const double gain = gains ? power(gains[at]) : 1;
            const double expected = noise_var + d_weak_share * gain;
            if (const double more = d_weak_share * power(d_received[at]) - expected;
                std::isfinite(more) && gain > 0) {
                // One outlier must not be mistaken for a wrong frame.
                excess += std::min(more, 20 * expected);
                spread += expected * expected;
                count++;
            }
        }
        const bool wrong = excess > 6 * std::sqrt(spread) + count * noise_var;
        return wrong ? noise_var + excess / count : noise_var;
    }

    /*!
     * Prepares the samples for the strong layer again, and returns the variance that
     * neither layer explains. It returns N0 if both layers fit, or if the residual is so
     * large that the weak layer must be wrong too.
     */
    double
    cancel_weak(const gr_complex* received, const gr_complex* gains, double noise_var)
    {
        subtract(*d_weak, d_strong, received, gains);
        double left = 0, channel_power = 0, count = 0;
        for (size_t at = 0; at < d_received.size(); at++) {
            const gr_complex sent = d_strong.sent[at];
            const double gain = gains ? power(gains[at]) : 1;
            if (const double rest =
                    power(d_received[at] - (gains ? times(gains[at], sent) : sent));
                std::isfinite(rest) && gain > 0) {
                left += rest;
                channel_power += gain;
                count++;
            }
        }
        // One correct frame in 100 passes the first test, which only costs time.
        const double excess = (1 - d_weak_share) * left - count * noise_var;
        const bool correctable = excess > 2.3 * std::sqrt(count) * noise_var &&
                                 excess < d_weak_share * channel_power / 8;
        return correctable ? noise_var + excess / count : noise_var;
    }

    //! Subtracts a decoded layer from the samples, and scales the other to power 1.
    void subtract(layer_decoder& known,
                  const layer& other,
                  const gr_complex* received,
                  const gr_complex* gains)
    {
        known.sent.resize(d_received.size());
        known.encoder.encode(known.bits.data(), known.sent.data());
        const float scale = 1 / other.amplitude;
        for (size_t at = 0; at < d_received.size(); at++) {
            const gr_complex sent = known.amplitude * known.sent[at];
            d_received[at] =
                scale * (received[at] - (gains ? times(gains[at], sent) : sent));
        }
        if (gains)
            std::copy_n(gains, d_gains.size(), d_gains.data());
    }

    //! Returns whether the caller accepted the frame.
    bool
    run(layer_decoder& part, bool faded, double noise_var, const decoder_output& output)
    {
        float iterations = 0;
        bool accepted = false;
        decoder_output own{ part.bits.data() };
        own.llrs = output.llrs && part.carried ? part.llrs.data() : nullptr;
        own.iterations = &iterations;
        own.cancel = output.cancel;
        if (part.carried && !(d_weak && d_strong.carried)) // one group, so not scrambled
            own.valid_bits = output.valid_bits;
        if (output.accept && (!d_weak || &part == &*d_weak))
            own.accept = [&] {
                part.deliver(output, d_frame_bits);
                return accepted = output.accept();
            };
        part.decoder->decode(d_received.data(),
                             faded ? d_gains.data() : nullptr,
                             std::min(noise_var, 1e300),
                             own);
        part.deliver(output, d_frame_bits);
        if (output.iterations)
            *output.iterations += iterations;
        return accepted;
    }

    static double power(std::complex<double> x)
    {
        return x.real() * x.real() + x.imag() * x.imag();
    }

    int d_frame_bits;
    bool d_give_up;
    double d_weak_share;
    layer_decoder d_strong;
    std::optional<layer_decoder> d_weak; // unless only the strong layer is wanted
    std::vector<gr_complex> d_received, d_gains;
};

} // namespace

std::string choose_layered_algorithm(const design& design, const decoder_options& options)
{
    const auto [strong, weak] = layers_of(design, 1);
    const std::string first =
        choose_algorithm(*strong.code, options_for_layer(options, strong.carried));
    return weak.carried ? choose_algorithm(*weak.code, options) : first;
}

std::unique_ptr<frame_decoder>
make_layered_decoder(design::sptr design, int frame_bits, const decoder_options& options)
{
    return std::make_unique<layered_decoder>(*design, frame_bits, options);
}

} // namespace gr::tcmnoma
