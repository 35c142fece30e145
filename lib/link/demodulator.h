// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/estimation/channel_estimator.h"
#include "link/framing/header.h"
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
                            int cells,
                            burst_report& report);

private:
    void begin(const gr_complex* burst, const acquisition& found, int rows);
    void transform(int row, double drift);
    void learn_head(const header& fields);
    line_fit track_clock();
    double track_phase();
    void turn_row(int row, double phase, double delay);
    gr_complex match(int row) const;

    const format& d_format;
    fft::fft_complex_fwd d_fft;
    channel_estimator d_estimator;

    const gr_complex* d_burst = nullptr;
    double d_frequency = 0;
    gr_complex d_dc;
    std::vector<gr_complex> d_mixer; // undoes the carrier offset within a row
    grid d_cells;                    // with the chips taken off
    channel_estimate d_head;         // the reference for tracking
    channel_estimate d_channel;
};

} // namespace gr::tcmnoma::ofdm
