// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "channel/doppler_fading.h"
#include "channel/multipath.h"

namespace gr::tcmnoma {

//! y = h x + n for each resource element.
class channel_model
{
public:
    channel_model(const channel_settings& settings, uint64_t seed);

    const channel_settings& settings() const { return d_settings; }
    //! Whether each frame has its own realisation. If so, call the next two functions.
    bool has_frames() const;
    //! Sets the length of the following frames, and their place on the OFDM grid.
    void set_grid(frame_grid grid);
    void begin_frame();

    //! All arrays are [time unit][subcarrier], and `gains` may be null. If the model has
    //! frames, the time units must lie within the present one.
    void apply(const gr_complex* sent,
               size_t units,
               double noise_var,
               gr_complex* received,
               gr_complex* gains);

private:
    void draw_gains(gr_complex* gains, size_t units);

    channel_settings d_settings;
    gaussian_source d_noise;
    gaussian_source d_random_gains;
    std::optional<doppler_fading> d_doppler;
    std::optional<multipath> d_multipath;
    std::vector<gr_complex> d_frame; // the coefficients of the present frame
    size_t d_used = 0;
};

} // namespace gr::tcmnoma
