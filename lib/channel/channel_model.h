// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "channel/doppler_fading.h"

#include <optional>
#include <string>

namespace gr::tcmnoma {

//! y = h x + n. See the channel block for the parameters.
class channel_model
{
public:
    channel_model(int tones, const std::string& model, double doppler, uint64_t seed);

    bool fades() const { return d_fades; }

    //! All arrays are [time unit][tone]; `gains` may be null.
    void apply(const gr_complex* sent,
               size_t units,
               double noise_var,
               gr_complex* received,
               gr_complex* gains);

private:
    void draw_gains(gr_complex* gains, size_t units);

    size_t d_tones;
    bool d_fades;
    gaussian_source d_noise;
    gaussian_source d_random_gains;
    std::optional<doppler_fading> d_doppler;
};

} // namespace gr::tcmnoma
