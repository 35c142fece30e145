// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/demodulator.h"

#include <algorithm>

namespace gr::tcmnoma::ofdm {
namespace {

constexpr double likely_clock_offset = 100e-6;

} // namespace

demodulator::demodulator(const format& format)
    : d_format(format),
      d_fft(format.fft_size()),
      d_estimator(format),
      d_mixer(format.fft_size()),
      d_cells(format),
      d_head(format),
      d_channel(format)
{
}

header_bytes demodulator::read_header(const gr_complex* burst,
                                      const acquisition& found,
                                      burst_report& report)
{
    begin(burst, found, d_format.head_rows());
    std::vector<gr_complex> matched;
    for (int row = format::preamble_rows; row < d_format.head_rows(); ++row)
        for (const int c : d_format.data_order(row))
            matched.push_back(d_cells[row][c] * std::conj(d_head.gains[0][c]) *
                              (d_head.trust[c] * d_head.trust[c]));
    report.snr_db = 10 * std::log10(d_head.snr);
    report.frequency_offset = found.frequency;
    return decode_header(matched);
}

soft_frame demodulator::read_payload(const gr_complex* burst,
                                     const acquisition& found,
                                     const header& fields,
                                     int cells,
                                     burst_report& report)
{
    begin(burst, found, d_format.rows(cells));
    learn_head(fields);
    const line_fit drift = track_clock();
    for (int row = 0; row < d_cells.rows(); ++row)
        turn_row(row, 0, drift.at(d_format.body(row)));
    const double residual_frequency = track_phase();
    d_estimator.estimate(d_cells, d_head.noise_var, d_channel);

    const size_t count =
        size_t(d_cells.rows() - d_format.head_rows()) * d_format.data_carriers();
    soft_frame frame{ std::vector<gr_complex>(count),
                      std::vector<gr_complex>(count),
                      d_channel.noise_var };
    gr_complex *received = frame.received.data(), *gains = frame.gains.data();
    for (int row = d_format.head_rows(); row < d_cells.rows(); ++row) {
        for (const int c : d_format.data_order(row)) {
            *received++ = d_channel.trust[c] * d_cells[row][c];
            *gains++ = d_channel.trust[c] * d_channel.gains[row][c];
        }
    }
    report.snr_db = 10 * std::log10(d_channel.snr);
    report.frequency_offset = found.frequency + residual_frequency;
    report.clock_offset_ppm = 1e6 * drift.slope();
    return frame;
}

//! Transforms the head, and estimates the channel from the preamble.
void demodulator::begin(const gr_complex* burst, const acquisition& found, int rows)
{
    d_burst = burst;
    d_frequency = found.frequency;
    // The carrier offset would move the receiver's DC onto a data carrier.
    const auto [dc, scale] = level(burst, extent(rows));
    d_dc = dc;
    const auto turn = std::polar(1.0, -two_pi * d_frequency);
    std::complex<double> rotation = double(scale) / std::sqrt(d_format.fft_size());
    for (gr_complex& factor : d_mixer) {
        factor = gr_complex(rotation);
        rotation *= turn;
    }
    d_cells.resize(rows);
    for (int row = 0; row < d_format.head_rows(); ++row)
        transform(row, 0);
    d_estimator.estimate_steady(d_cells, format::preamble_rows, d_head);
}

// The window opens in the middle of the prefix, and follows the drift. Its samples are
// rotated into place, so that where it opened leaves no trace in the cells.
void demodulator::transform(int row, double drift)
{
    const int size = d_format.fft_size();
    const double most = d_format.guard() / 2;
    const int followed = std::lround(std::clamp(drift, -most, most));
    const int shift = followed - d_format.prefix() / 2;
    const int first = d_format.body(row) + shift;
    gr_complex* window = d_fft.get_inbuf();
    for (int n = 0; n < size; ++n)
        window[(n + shift) & (size - 1)] = (d_burst[first + n] - d_dc) * d_mixer[n];
    d_fft.execute();

    const gr_complex mixer = phasor(-two_pi * d_frequency * first);
    const gr_complex *bins = d_fft.get_outbuf(), *chips = d_format.chips(row);
    gr_complex* cells = d_cells[row];
    for (int c = 0; c < d_format.carriers(); ++c)
        cells[c] = bins[d_format.bin(c)] * mixer * std::conj(chips[c]);
}

//! Makes the decoded header serve as more training.
void demodulator::learn_head(const header& fields)
{
    const auto sent = encode_header(pack_header(fields), d_format.header_cells());
    auto next = sent.begin();
    for (int row = format::preamble_rows; row < d_format.head_rows(); ++row)
        for (const int c : d_format.data_order(row))
            d_cells[row][c] *= std::conj(*next++);

    grid unturned(d_format);
    unturned.resize(d_format.head_rows());
    for (int row = 0; row < unturned.rows(); ++row) {
        const gr_complex back = phasor(-std::arg(match(row)));
        for (int c = 0; c < d_format.carriers(); ++c)
            unturned[row][c] = back * d_cells[row][c];
    }
    d_estimator.estimate_steady(unturned, unturned.rows(), d_head);
}

//! Transforms the payload; returns how late its samples come, from the pilots' slope.
line_fit demodulator::track_clock()
{
    const double radians = two_pi / d_format.fft_size(); // a carrier and sample of delay
    line_fit drift(1 / (likely_clock_offset * likely_clock_offset));
    for (int row = 0; row < d_cells.rows(); ++row) {
        const double expected = drift.at(d_format.body(row));
        if (row >= d_format.head_rows())
            transform(row, expected);

        std::complex<double> total, moment;
        double power = 0, first = 0, second = 0;
        for_known_carriers(d_format, row, [&](int c) {
            const double k = d_format.frequency(c);
            const gr_complex gain = d_head.trust[c] * d_head.gains[0][c];
            const std::complex<double> product =
                d_head.trust[c] * d_cells[row][c] * std::conj(gain) *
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
        drift.add(d_format.body(row),
                  expected - std::clamp(slope / radians, -1.0, 1.0),
                  2 * spread * radians * radians / d_head.noise_var);
    }
    return drift;
}

//! Takes out the common phase; returns its trend in cycles a sample.
double demodulator::track_phase()
{
    const int rows = d_cells.rows();
    std::vector<double> phases(rows);
    std::vector<float> weights(rows);
    line_fit trend(1);
    double followed = 0; // lags the phase, so that one bad row cannot slip a cycle
    for (int row = 0; row < rows; ++row) {
        const gr_complex matched = match(row);
        phases[row] = followed + std::arg(matched * phasor(-followed));
        followed += 0.5 * (phases[row] - followed);
        weights[row] = 2 * std::abs(matched) / d_head.noise_var + 1e-3f;
        trend.add(d_format.body(row), phases[row], weights[row]);
    }
    std::vector<gr_complex> wander(rows);
    for (int row = 0; row < rows; ++row)
        wander[row] = phases[row] - trend.at(d_format.body(row));
    smooth_in_time(wander, weights);
    for (int row = 0; row < rows; ++row)
        turn_row(row, trend.at(d_format.body(row)) + wander[row].real(), 0);
    return trend.slope() / two_pi;
}

//! Undoes a phase and a delay in samples.
void demodulator::turn_row(int row, double phase, double delay)
{
    const double step = two_pi * delay / d_format.fft_size();
    const gr_complex turn = phasor(step);
    const int half = d_format.carriers() / 2;
    gr_complex* cells = d_cells[row];
    gr_complex below = phasor(step * d_format.frequency(0) - phase);
    gr_complex above = phasor(step * d_format.frequency(half) - phase);
    for (int c = 0; c < half; ++c, below *= turn, above *= turn) {
        cells[c] *= below;
        cells[half + c] *= above;
    }
}

//! The known cells of a row, correlated with the head's gains.
gr_complex demodulator::match(int row) const
{
    gr_complex total;
    for_known_carriers(d_format, row, [&](int c) {
        total += d_cells[row][c] * std::conj(d_head.gains[0][c]) *
                 (d_head.trust[c] * d_head.trust[c]);
    });
    return total;
}

} // namespace gr::tcmnoma::ofdm
