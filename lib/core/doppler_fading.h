// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/gaussian.h"

namespace gr::tcmnoma {

/*!
 * Rayleigh gains with Clarke's spectrum, independent between tones: for each tone, a sum
 * of 64 waves of equal power that arrive from evenly spaced angles with random phases. No
 * two waves, on any tones, share a frequency, so averages over time match those over
 * seeds.
 */
class doppler_fading
{
public:
    doppler_fading(int tones, double doppler, gaussian_source& random);

    //! Writes the next gains [time unit][tone].
    void generate(gr_complex* gains, size_t units);

private:
    static constexpr size_t waves = 64;
    struct tone_waves {
        double frequency[waves], phase[waves]; // radians a time unit; radians
        float real[waves], imag[waves], turn_real[waves], turn_imag[waves];
    };
    void anchor();

    std::vector<tone_waves> d_tones;
    size_t d_until_anchor = 0;
};

} // namespace gr::tcmnoma
