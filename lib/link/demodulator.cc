// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/demodulator.h"

#include "link/estimation/tracking.h"

namespace gr::tcmnoma::ofdm {

demodulator::demodulator(const format& format)
    : d_format(format),
      d_transform(format),
      d_estimator(format)
{
}

header_bytes demodulator::read_header(const gr_complex* burst,
                                      const acquisition& found,
                                      burst_report& report)
{
    const int rows = d_format.head_rows();
    auto [cells, head] =
        read_head({ d_format, burst, extent(rows), found.frequency }, rows);
    std::vector<gr_complex> matched;
    for (int row = format::preamble_rows; row < d_format.head_rows(); ++row)
        for (const int c : d_format.data_order(row))
            matched.push_back(cells[row][c] * std::conj(head.gains[0][c]) *
                              (head.trust[c] * head.trust[c]));
    report.snr_db = 10 * std::log10(head.snr);
    report.frequency_offset = found.frequency;
    return decode_header(matched);
}

soft_frame demodulator::read_payload(const gr_complex* burst,
                                     const acquisition& found,
                                     const header& fields,
                                     int payload_cells,
                                     burst_report& report)
{
    const int rows = d_format.rows(payload_cells);
    const tuned_burst tuned(d_format, burst, extent(rows), found.frequency);
    auto [cells, head] = read_head(tuned, rows);
    learn_head(d_format, d_estimator, fields, cells, head);
    const line_fit drift = track_clock(
        d_format,
        head,
        [&](int row, double late, gr_complex* out) {
            d_transform(tuned, row, late, out);
        },
        cells);
    for (int row = 0; row < cells.rows(); ++row)
        turn_row(d_format, cells, row, 0, drift.at(d_format.body(row)));
    const double residual_frequency = track_phase(d_format, head, cells);
    channel_estimate channel(d_format);
    d_estimator.estimate(cells, head.noise_var, channel);

    const size_t count =
        size_t(cells.rows() - d_format.head_rows()) * d_format.data_carriers();
    soft_frame frame{ std::vector<gr_complex>(count),
                      std::vector<gr_complex>(count),
                      channel.noise_var };
    gr_complex *received = frame.received.data(), *gains = frame.gains.data();
    for (int row = d_format.head_rows(); row < cells.rows(); ++row) {
        for (const int c : d_format.data_order(row)) {
            *received++ = channel.trust[c] * cells[row][c];
            *gains++ = channel.trust[c] * channel.gains[row][c];
        }
    }
    report.snr_db = 10 * std::log10(channel.snr);
    report.frequency_offset = found.frequency + residual_frequency;
    report.clock_offset_ppm = 1e6 * drift.slope();
    return frame;
}

//! The head's cells in a grid of so many rows, and the channel that the preamble shows.
std::pair<grid, channel_estimate> demodulator::read_head(const tuned_burst& burst,
                                                         int rows)
{
    grid cells(d_format);
    cells.resize(rows);
    for (int row = 0; row < d_format.head_rows(); ++row)
        d_transform(burst, row, 0, cells[row]);
    channel_estimate head(d_format);
    d_estimator.estimate_steady(cells, format::preamble_rows, head);
    return { std::move(cells), std::move(head) };
}

} // namespace gr::tcmnoma::ofdm
