// SPDX-License-Identifier: GPL-3.0-or-later
#include "decode/observation.h"

#include "support/require.h"

#include <cmath>

namespace gr::tcmnoma {

double require_noise_var(double noise_var)
{
    require(noise_var > 0 && std::isfinite(noise_var),
            "noise_var is ",
            noise_var,
            ": give a positive, finite N0 (1e-6 serves for a signal without noise)");
    return noise_var;
}

void observe(const gr_complex* received,
             const gr_complex* gains,
             double noise_var,
             std::vector<observation>& out)
{
    // Trusting no sample beyond 60 dB keeps single-precision rounding well under one N0.
    constexpr double highest_snr = 1e6;
    constexpr double wildest_sample = 1e15;
    const double precision = 1 / std::max(require_noise_var(noise_var), 1e-200);
    for (size_t at = 0; at < out.size(); at++) {
        const double y_re = received[at].real(), y_im = received[at].imag();
        const double h_re = gains ? gains[at].real() : 1,
                     h_im = gains ? gains[at].imag() : 0;
        const double power = h_re * h_re + h_im * h_im;
        const double scale =
            power * precision > highest_snr ? highest_snr / power : precision;
        const double offset = (y_re * y_re + y_im * y_im) * scale;
        if (offset < wildest_sample && power > 0 && std::isfinite(power))
            out[at] = { float(power * scale),
                        float(-2 * scale * (h_re * y_re + h_im * y_im)),
                        float(-2 * scale * (h_re * y_im - h_im * y_re)),
                        float(offset) };
        else
            out[at] = {};
    }
}

float tail_cost(const tone_code& code,
                unsigned state,
                const observation* first,
                int tones)
{
    float cost = 0;
    for (int unit = 0; unit < code.tail_units; unit++)
        cost += first[unit * tones].cost(
            code.points[code.tail[state * code.tail_units + unit]]);
    return cost;
}

} // namespace gr::tcmnoma
