// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "channel/gaussian.h"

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

    /*!
     * One tone's waves, which are added up for a stretch of time units at once. A wave
     * turns as far back before the stretch's middle as it turns on after it, so one set
     * of products serves both halves.
     */
    struct alignas(64) tone_waves {
        static constexpr size_t count = 64, half = 64, stretch = 2 * half;
        std::complex<double> phasor[count];                   //!< At the middle.
        std::complex<double> leap[count];                     //!< To the next middle.
        float turn_real[count][half], turn_imag[count][half]; //!< Since the middle.
        gr_complex gains[stretch];
    };

private:
    void advance();

    void (*d_add_waves)(tone_waves&);
    std::vector<tone_waves> d_tones;
    size_t d_used = tone_waves::stretch;
};

} // namespace gr::tcmnoma
