// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/burst_modulator.h"
#include "link/coder_cache.h"

#include <gnuradio/tcmnoma/burst.h>
#include <gnuradio/tcmnoma/frame_encoder.h>

namespace gr::tcmnoma::ofdm {

//! Turns packets into the samples of a burst, without a flowgraph.
class TCMNOMA_API burst_encoder
{
public:
    burst_encoder(design::sptr design, int fft_size, int prefix, double backoff_db);

    //! A whole burst, with its guards. Each call takes the next sequence number.
    std::vector<gr_complex> encode(const burst_packets& packets);
    //! Applies to the bursts that follow.
    void set_design(design::sptr design);
    //! The samples so far whose magnitude was limited to 1.
    uint64_t clipped() const { return d_modulator.clipped(); }

private:
    design::sptr d_design;
    burst_modulator d_modulator;
    double d_backoff_db;
    uint32_t d_fingerprint;
    coder_cache<frame_encoder> d_encoders;
    uint16_t d_sequence = 0;
};

} // namespace gr::tcmnoma::ofdm
