// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/estimation/weighted_payload.h"

namespace gr::tcmnoma::ofdm {

//! What a user may want to plot of one burst. Powers are relative to full scale.
struct signal_view {
    std::vector<gr_complex> symbols; //!< The payload after zero-forcing equalisation.
    std::vector<float> channel_db;   //!< The signal power on each subcarrier.
    std::vector<float> noise_db;     //!< The noise power on each subcarrier.
};

//! Shows the first `count` values of the payload. `unit` is the power, relative to full
//! scale, that a power of 1 in the grid stands for.
signal_view view_signal(const training& known,
                        const frequency_response& response,
                        const weighted_payload& payload,
                        int count,
                        double unit);

//! The RMS error vector magnitude of the payload's pilots after zero-forcing
//! equalisation.
float pilot_evm(const training& known, const frequency_response& response);

} // namespace gr::tcmnoma::ofdm
