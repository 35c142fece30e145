// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel/doppler_fading.h"

#include "support/simd.h"

#include <cmath>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "channel/doppler_fading.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::tcmnoma::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

void simd_add_waves(doppler_fading::tone_waves& waves)
{
    const hn::CappedTag<float, 16> d;
    float xs[doppler_fading::tone_waves::count], ys[doppler_fading::tone_waves::count];
    for (size_t wave = 0; wave < waves.count; wave++) {
        xs[wave] = waves.phasor[wave].real();
        ys[wave] = waves.phasor[wave].imag();
    }
    float* middle = reinterpret_cast<float*>(waves.gains + waves.half);
    for (size_t at = 0; at < waves.half; at += Lanes(d)) {
        auto xx = Zero(d), yy = xx, xy = xx, yx = xx;
        for (size_t wave = 0; wave < waves.count; wave++) {
            const auto real = Load(d, waves.turn_real[wave] + at);
            const auto imag = Load(d, waves.turn_imag[wave] + at);
            xx = MulAdd(Set(d, xs[wave]), real, xx);
            yy = MulAdd(Set(d, ys[wave]), imag, yy);
            xy = MulAdd(Set(d, xs[wave]), imag, xy);
            yx = MulAdd(Set(d, ys[wave]), real, yx);
        }
        StoreInterleaved2(Sub(xx, yy), Add(yx, xy), d, middle + 2 * at);
        StoreInterleaved2(Reverse(d, Add(xx, yy)),
                          Reverse(d, Sub(yx, xy)),
                          d,
                          middle - 2 * (at + Lanes(d)));
    }
}

} // namespace gr::tcmnoma::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::tcmnoma {
namespace {

void plain_add_waves(doppler_fading::tone_waves& waves)
{
    for (size_t at = 0; at < waves.half; at++) {
        gr_complex before = 0, after = 0;
        for (size_t wave = 0; wave < waves.count; wave++) {
            const gr_complex phasor(waves.phasor[wave]);
            const gr_complex turn(waves.turn_real[wave][at], waves.turn_imag[wave][at]);
            before += phasor * std::conj(turn);
            after += phasor * turn;
        }
        waves.gains[waves.half - 1 - at] = before;
        waves.gains[waves.half + at] = after;
    }
}

double random_angle(gaussian_source& random)
{
    size_t one = 1;
    return std::arg(*random.take(one));
}

} // namespace

HWY_EXPORT(simd_add_waves);

doppler_fading::doppler_fading(int tones, double doppler, gaussian_source& random)
    : d_add_waves(use_plain_kernels() ? plain_add_waves
                                      : HWY_DYNAMIC_DISPATCH(simd_add_waves)),
      d_tones(tones)
{
    // Angles are offset by less than half a step, or a wave's mirror image in frequency
    // would fall on another wave and make the gains non-circular.
    const double jitter = 0.5 + random_angle(random) / (4 * M_PI);
    for (int tone = 0; tone < tones; tone++) {
        tone_waves& waves = d_tones[tone];
        const double offset = 0.15 + 0.3 * (tone + jitter) / tones;
        for (size_t wave = 0; wave < waves.count; wave++) {
            const double frequency =
                2 * M_PI * doppler * std::cos(M_PI * (wave + offset) / waves.count);
            const double phase = random_angle(random) + frequency * (waves.half - 0.5);
            waves.phasor[wave] = std::polar(1 / std::sqrt(waves.count), phase);
            waves.leap[wave] = std::polar(1.0, frequency * waves.stretch);
            for (size_t at = 0; at < waves.half; at++) {
                waves.turn_real[wave][at] = std::cos(frequency * (at + 0.5));
                waves.turn_imag[wave][at] = std::sin(frequency * (at + 0.5));
            }
        }
    }
}

void doppler_fading::advance()
{
    for (tone_waves& waves : d_tones) {
        d_add_waves(waves);
        for (size_t wave = 0; wave < waves.count; wave++)
            waves.phasor[wave] *= waves.leap[wave];
    }
    d_used = 0;
}

void doppler_fading::generate(gr_complex* gains, size_t units)
{
    for (size_t unit = 0; unit < units; unit++, d_used++) {
        if (d_used == tone_waves::stretch)
            advance();
        for (const tone_waves& waves : d_tones)
            *gains++ = waves.gains[d_used];
    }
}

} // namespace gr::tcmnoma
#endif
