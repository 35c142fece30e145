// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/framing/format.h"

namespace gr::tcmnoma::ofdm {

//! A weighted least-squares line, built up point by point.
class line_fit
{
public:
    //! The stiffness pulls the slope to 0: it is one over the slope's prior variance.
    explicit line_fit(double stiffness) : d_stiffness(stiffness) {}

    //! The weight is one over the variance of y.
    void add(double x, double y, double weight);
    double slope() const { return d_xy / (d_xx + d_stiffness); }
    double at(double x) const { return d_y + slope() * (x - d_x); }

private:
    double d_stiffness;
    double d_weight = 0, d_x = 0, d_y = 0, d_xx = 0, d_xy = 0;
};

//! Smooths across carriers: an orthonormal basis of the channels the prefix allows.
class delay_basis
{
public:
    explicit delay_basis(const format& format);

    int size() const { return d_vectors.size(); }
    void analyse(const gr_complex* gains, gr_complex* coefficients) const;
    void synthesise(const gr_complex* coefficients, gr_complex* gains) const;

private:
    std::vector<std::vector<float>> d_vectors;
};

/*!
 * Smooths a series over time, as much as its noise calls for: down to its mean if it is
 * steady, and not at all if it moves far more than noise would.
 *
 * \param series  [time][component], smoothed in place.
 * \param weights For each time, one over the noise variance of a component.
 * \return The degrees of freedom left in each component, from 1 to the number of times.
 */
double smooth_in_time(std::vector<gr_complex>& series, const std::vector<float>& weights);

} // namespace gr::tcmnoma::ofdm
