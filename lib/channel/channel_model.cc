// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel/channel_model.h"

#include "support/complex_product.h"
#include "support/require.h"

#include <algorithm>
#include <cmath>

namespace gr::tcmnoma {

channel_model::channel_model(int tones,
                             const std::string& model,
                             double doppler,
                             uint64_t seed)
    : d_tones(require_range("the number of tones", tones, 1, 4096)),
      d_fades(lower_case(model) == "rayleigh"),
      d_noise(seed, 0),
      d_random_gains(seed, 1)
{
    require(d_fades || lower_case(model) == "awgn",
            "the channel model is '",
            model,
            "': use awgn or rayleigh");
    require_range("the Doppler shift over the rate of time units", doppler, 0.0, 0.5);
    require(d_fades || doppler == 0,
            "the Doppler shift is ",
            doppler,
            ", but an AWGN channel has none: use 0, or the model rayleigh");
    if (doppler > 0)
        d_doppler.emplace(tones, doppler, d_random_gains);
}

void channel_model::draw_gains(gr_complex* gains, size_t units)
{
    if (d_doppler)
        return d_doppler->generate(gains, units);
    for (size_t left = units * d_tones; left > 0;) {
        size_t count = left;
        const gr_complex* drawn = d_random_gains.take(count);
        gains = std::copy_n(drawn, count, gains);
        left -= count;
    }
}

void channel_model::apply(const gr_complex* sent,
                          size_t units,
                          double noise_var,
                          gr_complex* received,
                          gr_complex* gains)
{
    const size_t samples = units * d_tones;
    if (d_fades) {
        gr_complex* drawn = gains ? gains : received;
        draw_gains(drawn, units);
        // Not by VOLK, which rounds the end of an array differently from its middle, so
        // the output would depend on how the stream is cut.
        for (size_t at = 0; at < samples; at++)
            received[at] = times(drawn[at], sent[at]);
        sent = received;
    } else if (gains) {
        std::fill_n(gains, samples, 1);
    }
    const float deviation = std::sqrt(noise_var);
    for (size_t done = 0; done < samples;) {
        size_t count = samples - done;
        const gr_complex* noise = d_noise.take(count);
        for (size_t at = 0; at < count; at++)
            received[done + at] = sent[done + at] + deviation * noise[at];
        done += count;
    }
}

} // namespace gr::tcmnoma
