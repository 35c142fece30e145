// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/estimation/channel_estimator.h"
#include "link/framing/header.h"
#include "link/sync/row_transform.h"
#include "link/sync/synchroniser.h"

#include <gnuradio/tcmnoma/burst.h>

namespace gr::tcmnoma::ofdm {

//! A payload as a frame decoder takes it.
struct soft_frame {
    std::vector<gr_complex> received;
    std::vector<gr_complex> gains;
    double noise_var = 1;
};

/*!
 * Turns the samples of an acquired burst into cells and gains. It sees the whole burst
 * at once, so every estimate draws on the pilots both before and after a cell.
 *
 * `burst` points at the start of the preamble. Both methods put what they measure in the
 * report.
 */
class demodulator
{
public:
    explicit demodulator(const format& format);

    //! The samples that are read of a burst of so many rows; some allow for clock drift.
    int extent(int rows) const { return d_format.samples(rows) + d_format.guard() / 2; }

    header_bytes
    read_header(const gr_complex* burst, const acquisition& found, burst_report& report);

    soft_frame read_payload(const gr_complex* burst,
                            const acquisition& found,
                            const header& fields,
                            int payload_cells,
                            burst_report& report);

private:
    std::pair<grid, channel_estimate> read_head(const tuned_burst& burst, int rows);

    const format& d_format;
    row_transform d_transform;
    channel_estimator d_estimator;
};

} // namespace gr::tcmnoma::ofdm
