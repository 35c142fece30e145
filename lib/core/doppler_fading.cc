// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/doppler_fading.h"

#include <cmath>

namespace gr::tcmnoma {
namespace {

// Waves turn in single precision, and are set anew from double precision this often.
constexpr size_t anchor_interval = 1024;

double random_angle(gaussian_source& random)
{
    size_t one = 1;
    return std::arg(*random.take(one));
}

} // namespace

doppler_fading::doppler_fading(int tones, double doppler, gaussian_source& random)
    : d_tones(tones)
{
    // Angles are offset by less than half a step, or a wave's mirror image in frequency
    // would fall on another wave and make the gains non-circular.
    const double jitter = 0.5 + random_angle(random) / (4 * M_PI);
    for (int tone = 0; tone < tones; tone++) {
        tone_waves& sum = d_tones[tone];
        const double offset = 0.15 + 0.3 * (tone + jitter) / tones;
        for (size_t wave = 0; wave < waves; wave++) {
            sum.frequency[wave] =
                2 * M_PI * doppler * std::cos(M_PI * (wave + offset) / waves);
            sum.phase[wave] = random_angle(random);
            sum.turn_real[wave] = std::cos(sum.frequency[wave]);
            sum.turn_imag[wave] = std::sin(sum.frequency[wave]);
        }
    }
}

void doppler_fading::anchor()
{
    for (tone_waves& sum : d_tones)
        for (size_t wave = 0; wave < waves; wave++) {
            sum.real[wave] = std::cos(sum.phase[wave]) / std::sqrt(waves);
            sum.imag[wave] = std::sin(sum.phase[wave]) / std::sqrt(waves);
            sum.phase[wave] = std::fmod(
                sum.phase[wave] + anchor_interval * sum.frequency[wave], 2 * M_PI);
        }
    d_until_anchor = anchor_interval;
}

void doppler_fading::generate(gr_complex* gains, size_t units)
{
    constexpr size_t ways = 8; // separate partial sums, which the compiler can vectorise
    for (size_t unit = 0; unit < units; unit++, d_until_anchor--) {
        if (d_until_anchor == 0)
            anchor();
        for (tone_waves& sum : d_tones) {
            float real[ways] = {}, imag[ways] = {};
            for (size_t first = 0; first < waves; first += ways)
                for (size_t way = 0; way < ways; way++) {
                    real[way] += sum.real[first + way];
                    imag[way] += sum.imag[first + way];
                }
            for (size_t wave = 0; wave < waves; wave++) {
                const float x = sum.real[wave], y = sum.imag[wave];
                sum.real[wave] = x * sum.turn_real[wave] - y * sum.turn_imag[wave];
                sum.imag[wave] = x * sum.turn_imag[wave] + y * sum.turn_real[wave];
            }
            gr_complex gain = 0;
            for (size_t way = 0; way < ways; way++)
                gain += gr_complex(real[way], imag[way]);
            *gains++ = gain;
        }
    }
}

} // namespace gr::tcmnoma
