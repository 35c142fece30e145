// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "code/tone_code.h"

namespace gr::tcmnoma {

/*!
 * The branch metric |y - h x|^2 / N0 of one received sample, as the coefficients of a
 * polynomial in the transmitted point x. All zeros mean an erasure.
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

//! Computes out.size() observations. Their values are finite for any input.
TCMNOMA_API void observe(const gr_complex* received,
                         const gr_complex* gains,
                         double noise_var,
                         std::vector<observation>& out);

//! Writes the observations of I and of Q for each sample, for real points of power 1.
void split_parts(const std::vector<observation>& samples, observation* parts);

//! The cost of the tail from a state; `first` is the subcarrier's first tail observation.
float tail_cost(const tone_code& code,
                unsigned state,
                const observation* first,
                int tones);

} // namespace gr::tcmnoma
