// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/estimation/tracking.h"

#include <algorithm>

namespace gr::tcmnoma::ofdm {

namespace {

constexpr double likely_clock_offset = 100e-6;

//! The known cells of a row, correlated with the head's gains.
gr_complex
match(const format& format, const grid& cells, const channel_estimate& head, int row)
{
    gr_complex total;
    for_known_carriers(format, row, [&](int c) {
        total +=
            cells[row][c] * std::conj(head.gains[0][c]) * (head.trust[c] * head.trust[c]);
    });
    return total;
}

} // namespace

void learn_head(const format& format,
                const channel_estimator& estimator,
                const header& fields,
                grid& cells,
                channel_estimate& head)
{
    const auto sent = encode_header(pack_header(fields), format.header_cells());
    auto next = sent.begin();
    for (int row = format::preamble_rows; row < format.head_rows(); ++row)
        for (const int c : format.data_order(row))
            cells[row][c] *= std::conj(*next++);

    grid unturned(format);
    unturned.resize(format.head_rows());
    for (int row = 0; row < unturned.rows(); ++row) {
        const gr_complex back = phasor(-std::arg(match(format, cells, head, row)));
        for (int c = 0; c < format.carriers(); ++c)
            unturned[row][c] = back * cells[row][c];
    }
    estimator.estimate_steady(unturned, unturned.rows(), head);
}

line_fit track_clock(const format& format,
                     const channel_estimate& head,
                     const row_reader& read,
                     grid& cells)
{
    const double radians = two_pi / format.fft_size(); // a carrier and sample of delay
    line_fit drift(1 / (likely_clock_offset * likely_clock_offset));
    for (int row = 0; row < cells.rows(); ++row) {
        const double expected = drift.at(format.body(row));
        if (row >= format.head_rows())
            read(row, expected, cells[row]);

        std::complex<double> total, moment;
        double power = 0, first = 0, second = 0;
        for_known_carriers(format, row, [&](int c) {
            const double k = format.frequency(c);
            const gr_complex gain = head.trust[c] * head.gains[0][c];
            const std::complex<double> product =
                head.trust[c] * cells[row][c] * std::conj(gain) *
                std::polar(1.0f, float(radians * k * expected));
            total += product;
            moment += k * product;
            power += std::norm(gain);
            first += std::norm(gain) * k;
            second += std::norm(gain) * k * k;
        });
        const double spread = second - first * first / power;
        if (!(spread > 1e-6 && std::norm(total) > 0))
            continue;
        const double slope =
            (moment * std::conj(total)).imag() / std::abs(total) / spread;
        // A row that was wiped out must not pull the line far.
        drift.add(format.body(row),
                  expected - std::clamp(slope / radians, -1.0, 1.0),
                  2 * spread * radians * radians / head.noise_var);
    }
    return drift;
}

double track_phase(const format& format, const channel_estimate& head, grid& cells)
{
    const int rows = cells.rows();
    std::vector<double> phases(rows);
    std::vector<float> weights(rows);
    line_fit trend(1);
    double followed = 0; // lags the phase, so that one bad row cannot slip a cycle
    for (int row = 0; row < rows; ++row) {
        const gr_complex matched = match(format, cells, head, row);
        phases[row] = followed + std::arg(matched * phasor(-followed));
        followed += 0.5 * (phases[row] - followed);
        weights[row] = 2 * std::abs(matched) / head.noise_var + 1e-3f;
        trend.add(format.body(row), phases[row], weights[row]);
    }
    std::vector<gr_complex> wander(rows);
    for (int row = 0; row < rows; ++row)
        wander[row] = phases[row] - trend.at(format.body(row));
    smooth_in_time(wander, weights);
    for (int row = 0; row < rows; ++row)
        turn_row(format, cells, row, trend.at(format.body(row)) + wander[row].real(), 0);
    return trend.slope() / two_pi;
}

void turn_row(const format& format, grid& cells, int row, double phase, double delay)
{
    const double step = two_pi * delay / format.fft_size();
    const gr_complex turn = phasor(step);
    const int half = format.carriers() / 2;
    gr_complex* values = cells[row];
    gr_complex below = phasor(step * format.frequency(0) - phase);
    gr_complex above = phasor(step * format.frequency(half) - phase);
    for (int c = 0; c < half; ++c, below *= turn, above *= turn) {
        values[c] *= below;
        values[half + c] *= above;
    }
}

} // namespace gr::tcmnoma::ofdm
