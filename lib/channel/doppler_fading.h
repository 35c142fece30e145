// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "channel/gaussian.h"

namespace gr::tcmnoma {

/*!
 * Rayleigh fading with the Jakes spectrum, independent between subcarriers. Each
 * subcarrier has a sum of 64 sinusoids with equal powers, random phases and evenly spaced
 * angles of arrival. No two sinusoids have the same frequency, even on different
 * subcarriers, so averages over time equal averages over seeds.
 */
class doppler_fading
{
public:
    doppler_fading(int tones, double doppler, gaussian_source& random);

    //! Writes the next channel coefficients, [time unit][subcarrier].
    void generate(gr_complex* gains, size_t units);

    /*!
     * The sinusoids of one subcarrier, which are summed for a segment of time units at
     * once. Their phase rotations before and after the middle of the segment are complex
     * conjugates, so one set of products serves both halves.
     */
    struct alignas(64) sinusoids {
        static constexpr size_t count = 64, half = 64, segment = 2 * half;
        std::complex<double> phasor[count]; //!< At the middle.
        std::complex<double> step[count];   //!< To the next middle.
        //! From the middle to each later time unit.
        float rotation_real[count][half], rotation_imag[count][half];
        gr_complex gains[segment];
    };

private:
    void advance();

    void (*d_add_sinusoids)(sinusoids&);
    std::vector<sinusoids> d_subcarriers;
    size_t d_used = sinusoids::segment;
};

} // namespace gr::tcmnoma
