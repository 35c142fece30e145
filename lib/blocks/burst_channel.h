// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "channel/channel_settings.h"
#include "channel/frame_grid.h"

#include <gnuradio/sync_block.h>

namespace gr::tcmnoma {

//! Where the OFDM modulator puts a frame of this many time units.
TCMNOMA_API frame_grid place_on_grid(const channel_settings& settings, int time_units);

//! Multipath fading, without noise, on the modulator's bursts, which must follow each
//! other without gaps. Each burst gets an independent realisation.
TCMNOMA_API std::shared_ptr<sync_block>
make_burst_channel(const channel_settings& settings, uint64_t seed);

} // namespace gr::tcmnoma
