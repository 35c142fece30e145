// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "channel/delay_profile.h"

#include <gnuradio/tcmnoma/api.h>
#include <gnuradio/tcmnoma/fading_options.h>

namespace gr::tcmnoma {

//! The checked settings of a channel. See the channel block for their meanings.
struct TCMNOMA_API channel_settings : fading_options {
    enum kind { awgn, rayleigh, rician, block, tdl };
    //! The most resource elements in a frame that has a realisation of its own.
    static constexpr int max_frame_elements = 1 << 24;

    //! With `time_domain`, the channel acts on the samples of OFDM bursts.
    channel_settings(int tones,
                     const std::string& name,
                     double doppler,
                     const fading_options& options = {},
                     bool time_domain = false);

    //! What can make the error rates misleading, with frames of this many time units.
    std::vector<std::string> warnings(int frame_units) const;

    int tones;
    kind model;
    double doppler;
    bool time_domain;
    //! Only the TDL models have paths, unless the channel is in the time domain.
    delay_profile profile;
};

} // namespace gr::tcmnoma
