// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel/channel_model.h"

#include "support/complex_product.h"

#include <algorithm>
#include <cmath>

namespace gr::tcmnoma {

channel_model::channel_model(const channel_settings& settings, uint64_t seed)
    : d_settings(settings),
      d_noise(seed, 0),
      d_random_gains(seed, 1)
{
    if (settings.doppler > 0)
        d_doppler.emplace(settings.tones, settings.doppler, d_random_gains);
}

bool channel_model::has_frames() const
{
    return d_settings.model == d_settings.block || d_settings.model == d_settings.tdl;
}

void channel_model::set_grid(frame_grid grid)
{
    d_frame.resize(grid.places.size());
    if (d_settings.model == d_settings.tdl)
        d_multipath.emplace(d_settings, std::move(grid));
}

void channel_model::begin_frame()
{
    d_used = 0;
    if (d_multipath) {
        d_multipath->draw(d_random_gains);
        return d_multipath->coefficients(d_frame.data());
    }
    d_random_gains.fill(d_frame.data(), d_settings.tones);
    for (size_t done = d_settings.tones; done < d_frame.size(); done *= 2)
        std::copy_n(&d_frame[0], std::min(done, d_frame.size() - done), &d_frame[done]);
}

void channel_model::draw_gains(gr_complex* gains, size_t units)
{
    const size_t count = units * d_settings.tones;
    if (has_frames()) {
        std::copy_n(d_frame.begin() + d_used, count, gains);
        d_used += count;
    } else if (d_doppler) {
        d_doppler->generate(gains, units);
    } else {
        d_random_gains.fill(gains, count);
    }
    if (d_settings.model == d_settings.rician) {
        const double power = d_settings.profile.los_power;
        const float los = std::sqrt(power), scattered = std::sqrt(1 - power);
        for (size_t at = 0; at < count; at++)
            gains[at] = los + scattered * gains[at];
    }
}

void channel_model::apply(const gr_complex* sent,
                          size_t units,
                          double noise_var,
                          gr_complex* received,
                          gr_complex* gains)
{
    const size_t samples = units * d_settings.tones;
    if (d_settings.model != d_settings.awgn) {
        gr_complex* drawn = gains ? gains : received;
        draw_gains(drawn, units);
        // VOLK rounds the end of an array differently from its middle. With it, the
        // output would depend on how the scheduler divides the stream.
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
