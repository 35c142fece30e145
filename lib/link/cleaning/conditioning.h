// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/gr_complex.h>
#include <gnuradio/tcmnoma/api.h>

#include <vector>

namespace gr::tcmnoma::ofdm {

//! Sets impulses, and pulses of up to about 400 samples, to zero.
TCMNOMA_API void blank_pulses(std::vector<gr_complex>& samples);

//! Gives the samples a mean of 0 and a power of 1. That removes the receiver's DC offset,
//! which the CFO correction would move onto a data subcarrier. Returns the power that the
//! samples had, without their DC.
TCMNOMA_API double normalise(std::vector<gr_complex>& samples);

} // namespace gr::tcmnoma::ofdm
