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

void simd_add_sinusoids(doppler_fading::sinusoids& sum)
{
    const hn::CappedTag<float, 16> d;
    float xs[doppler_fading::sinusoids::count], ys[doppler_fading::sinusoids::count];
    for (size_t m = 0; m < sum.count; m++) {
        xs[m] = sum.phasor[m].real();
        ys[m] = sum.phasor[m].imag();
    }
    float* middle = reinterpret_cast<float*>(sum.gains + sum.half);
    for (size_t at = 0; at < sum.half; at += Lanes(d)) {
        auto xx = Zero(d), yy = xx, xy = xx, yx = xx;
        for (size_t m = 0; m < sum.count; m++) {
            const auto real = Load(d, sum.rotation_real[m] + at);
            const auto imag = Load(d, sum.rotation_imag[m] + at);
            xx = MulAdd(Set(d, xs[m]), real, xx);
            yy = MulAdd(Set(d, ys[m]), imag, yy);
            xy = MulAdd(Set(d, xs[m]), imag, xy);
            yx = MulAdd(Set(d, ys[m]), real, yx);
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

void plain_add_sinusoids(doppler_fading::sinusoids& sum)
{
    for (size_t at = 0; at < sum.half; at++) {
        gr_complex before = 0, after = 0;
        for (size_t m = 0; m < sum.count; m++) {
            const gr_complex phasor(sum.phasor[m]);
            const gr_complex rotation(sum.rotation_real[m][at], sum.rotation_imag[m][at]);
            before += phasor * std::conj(rotation);
            after += phasor * rotation;
        }
        sum.gains[sum.half - 1 - at] = before;
        sum.gains[sum.half + at] = after;
    }
}

double random_angle(gaussian_source& random)
{
    size_t one = 1;
    return std::arg(*random.take(one));
}

} // namespace

HWY_EXPORT(simd_add_sinusoids);

doppler_fading::doppler_fading(int tones, double doppler, gaussian_source& random)
    : d_add_sinusoids(use_plain_kernels() ? plain_add_sinusoids
                                          : HWY_DYNAMIC_DISPATCH(simd_add_sinusoids)),
      d_subcarriers(tones)
{
    // The angles are offset by less than half a step. Otherwise two sinusoids would have
    // opposite frequencies, and the coefficients would not be circularly symmetric.
    const double jitter = 0.5 + random_angle(random) / (4 * M_PI);
    for (int tone = 0; tone < tones; tone++) {
        sinusoids& sum = d_subcarriers[tone];
        const double offset = 0.15 + 0.3 * (tone + jitter) / tones;
        for (size_t m = 0; m < sum.count; m++) {
            const double frequency =
                2 * M_PI * doppler * std::cos(M_PI * (m + offset) / sum.count);
            const double phase = random_angle(random) + frequency * (sum.half - 0.5);
            sum.phasor[m] = std::polar(1 / std::sqrt(sum.count), phase);
            sum.step[m] = std::polar(1.0, frequency * sum.segment);
            for (size_t at = 0; at < sum.half; at++) {
                sum.rotation_real[m][at] = std::cos(frequency * (at + 0.5));
                sum.rotation_imag[m][at] = std::sin(frequency * (at + 0.5));
            }
        }
    }
}

void doppler_fading::advance()
{
    for (sinusoids& sum : d_subcarriers) {
        d_add_sinusoids(sum);
        for (size_t m = 0; m < sum.count; m++)
            sum.phasor[m] *= sum.step[m];
    }
    d_used = 0;
}

void doppler_fading::generate(gr_complex* gains, size_t units)
{
    for (size_t unit = 0; unit < units; unit++, d_used++) {
        if (d_used == sinusoids::segment)
            advance();
        for (const sinusoids& sum : d_subcarriers)
            *gains++ = sum.gains[d_used];
    }
}

} // namespace gr::tcmnoma
#endif
