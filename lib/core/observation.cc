// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/observation.h"

#include "core/require.h"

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
    // `matched` is conj(h) y, and `power` is |h|^2.
    const auto note = [&](size_t at, std::complex<double> matched, double power) {
        const double y_re = received[at].real(), y_im = received[at].imag();
        const double scale =
            power * precision > highest_snr ? highest_snr / power : precision;
        const double offset = (y_re * y_re + y_im * y_im) * scale;
        if (offset < wildest_sample && power > 0 && std::isfinite(power))
            out[at] = { float(power * scale),
                        float(-2 * scale * matched.real()),
                        float(-2 * scale * matched.imag()),
                        float(offset) };
        else
            out[at] = {};
    };
    if (!gains) {
        for (size_t at = 0; at < out.size(); at++)
            note(at, received[at], 1);
        return;
    }
    for (size_t at = 0; at < out.size(); at++) {
        const std::complex<double> y = received[at], h = gains[at];
        note(at,
             { h.real() * y.real() + h.imag() * y.imag(),
               h.real() * y.imag() - h.imag() * y.real() },
             h.real() * h.real() + h.imag() * h.imag());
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
