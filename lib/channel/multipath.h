// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "channel/channel_settings.h"
#include "channel/frame_grid.h"
#include "channel/gaussian.h"
#include "channel/row_sum.h"

namespace gr::tcmnoma {

/*!
 * A tapped delay line whose paths fade with the Jakes spectrum, for one burst at a time.
 * It gives the frequency response on the OFDM grid or, if the settings are for the time
 * domain, it filters samples.
 *
 * Each path is a sum of M sinusoids with Gaussian amplitudes and the Doppler shifts
 * fd cos(pi (m + 1/2) / M). So it is exactly Gaussian, and its autocorrelation is the
 * Gauss-Chebyshev quadrature of J0. M is chosen to make that accurate over the burst.
 * The line of sight has a random phase and a Doppler shift of 0.7 fd, as in TR 38.901.
 */
class multipath
{
public:
    multipath(const channel_settings& settings, frame_grid grid);

    //! Draws a realisation that is independent of the earlier ones.
    void draw(gaussian_source& random);

    //! Frequency domain: writes the coefficient of each value of the frame.
    void coefficients(gr_complex* frame);

    //! Time domain: filters one burst. The first path has no delay.
    void filter(const gr_complex* sent, gr_complex* received);

private:
    //! Writes the frequency or impulse response at a time in samples.
    void respond(double time, gr_complex* response);
    //! A row vector times a matrix that has `width` columns.
    void multiply(const gr_complex* vector,
                  const std::vector<gr_complex>& matrix,
                  size_t width,
                  gr_complex* product) const;

    row_sum d_row_sum = choose_row_sum();
    frame_grid d_grid;
    double d_doppler;                // in radians per sample
    std::vector<double> d_shifts;    // of each sinusoid; the last is the line of sight
    std::vector<float> d_deviations; // of one sinusoid of each path
    float d_los_amplitude;
    size_t d_width;                   // of a response
    std::vector<gr_complex> d_basis;  // the response of each path, [path][width]
    std::vector<gr_complex> d_drawn;  // [sinusoid][path]
    std::vector<gr_complex> d_folded; // d_drawn times d_basis, if that saves work
    std::vector<gr_complex> d_phasors, d_path_gains, d_responses, d_padded;
};

} // namespace gr::tcmnoma
