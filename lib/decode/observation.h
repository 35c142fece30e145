// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "code/tone_code.h"

namespace gr::tcmnoma {

/*!
 * What one received sample says about the point x that was sent, as the coefficients of
 * |y - h x|^2 / N0. All zero is an erasure.
 */
struct observation {
    float weight, real, imag, offset;

    float cost(gr_complex x) const
    {
        const float energy = x.real() * x.real() + x.imag() * x.imag();
        return weight * energy + real * x.real() + imag * x.imag() + offset;
    }
};

//! Returns N0 if it is positive and finite.
double require_noise_var(double noise_var);

//! Fills `out` from as many samples. Its values are finite whatever the input.
void observe(const gr_complex* received,
             const gr_complex* gains,
             double noise_var,
             std::vector<observation>& out);

//! The cost of the tail from a state; `first` is the tone's first tail observation.
float tail_cost(const tone_code& code,
                unsigned state,
                const observation* first,
                int tones);

} // namespace gr::tcmnoma
