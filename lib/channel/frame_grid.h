// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <vector>

namespace gr::tcmnoma {

//! Where a frame lies in an OFDM burst. Samples count from the start of its guard.
struct frame_grid {
    int samples = 0;                 //!< The length of the burst, with both guards.
    std::vector<int> starts;         //!< Of each OFDM symbol, after its cyclic prefix.
    std::vector<double> frequencies; //!< Of each subcarrier, in cycles per sample.
    //! For each value of the frame, OFDM symbol * number of subcarriers + subcarrier.
    std::vector<int> places;
};

} // namespace gr::tcmnoma
