// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/demodulator.h"

#include "link/arithmetic.h"
#include "link/cleaning/conditioning.h"
#include "link/framing/cell_order.h"

namespace gr::tcmnoma::ofdm {
namespace {

constexpr int first_rows = 32;         // that are read before the clock is known
constexpr int excision_block = 1024;   // its notches are one or two default carriers wide
constexpr double ample_bits = 2;       // of capacity to spare, which is about 6 dB
constexpr float ruined_carrier = 0.1f; // its trust
constexpr double trusted_margin = 30;  // over the SNR that Shannon's bound asks for

//! Divides the header's cells by what they carry, which makes training of them.
void remove_header(const format& format, const header& fields, grid& cells)
{
    const auto sent = encode_header(fields, format.header_cells());
    auto next = sent.begin();
    for (int row = format::preamble_rows; row < format.head_rows(); ++row)
        for (const int c : format.data_order(row))
            cells[row][c] = times_conjugate(cells[row][c], *next++);
}

//! The header's cells times the conjugates of their gains, less `turn` radians a row.
std::vector<gr_complex> match_header(const format& format,
                                     const grid& cells,
                                     const channel_estimate& channel,
                                     double turn)
{
    std::vector<gr_complex> matched;
    matched.reserve(format.header_cells());
    for (int row = format::preamble_rows; row < format.head_rows(); ++row) {
        const gr_complex back =
            channel.noise.row_trust[row] * phasor(-turn * (row - 0.5));
        for (const int c : format.data_order(row))
            matched.push_back(
                times_conjugate(times(cells[row][c], back), channel.fit.gains[row][c]) *
                channel.noise.carrier_trust[c]);
    }
    return matched;
}

} // namespace

demodulator::demodulator(const format& format, const delay_basis& basis)
    : d_format(format),
      d_basis(basis),
      d_transform(format),
      d_excisor(excision_block)
{
}

header_reading demodulator::read_header(const gr_complex* samples, double frequency)
{
    grid cells(d_format.carriers());
    d_transform(samples, frequency, 0, d_format.head_rows(), cells);
    const channel_estimate channel =
        estimate_head({ d_format, cells, format::preamble_rows, cells.rows() }, d_basis);
    // In strong noise the preamble leaves the carrier offset this uncertain.
    for (const double turn : { 0.0, 0.12, -0.12 })
        if (const auto fields =
                decode_header(match_header(d_format, cells, channel, turn)))
            return { fields, channel.noise.snr };
    return { std::nullopt, channel.noise.snr };
}

payload_reading demodulator::read_payload(std::vector<gr_complex> samples,
                                          burst_report& report,
                                          const header& fields,
                                          int payload_cells,
                                          double bits_per_tone,
                                          bool with_view)
{
    const int rows = d_format.rows(payload_cells);
    const auto try_with = [&](std::vector<gr_complex>& input) {
        blank_pulses(input);
        const double unit = level(input);
        attempt result = demodulate(input.data(), report.frequency_offset, fields, rows);
        result.unit = unit;
        return result;
    };
    attempt best = try_with(samples);

    // Excision may mistake the peak of a selective channel for interference, so it has to
    // prove its worth.
    const auto& trust = best.channel.noise.carrier_trust;
    if (best.capacity < bits_per_tone + ample_bits ||
        *std::min_element(trust.begin(), trust.end()) < ruined_carrier) {
        if (auto cleaned = d_excisor(samples)) {
            attempt other = try_with(*cleaned);
            other.unit *= best.unit;
            if (other.capacity > best.capacity)
                best = std::move(other);
        }
    }
    if (const std::pair shape(fields.version, rows);
        shape != std::exchange(d_placed, shape))
        d_places = payload_places(d_format, fields.version, rows);
    const training known{ d_format, best.cells, d_format.head_rows(), rows };
    report.snr_db = 10 * std::log10(best.channel.noise.snr);
    report.frequency_offset += best.found.frequency;
    report.clock_offset_ppm = 1e6 * best.found.clock;
    report.evm = pilot_evm(known, best.channel.fit);
    const float max_snr = trusted_margin * std::exp2(bits_per_tone);
    payload_reading reading{ weigh_cells(best.cells, best.channel, d_places, max_snr),
                             best.channel.noise.signal * best.unit,
                             best.capacity,
                             {} };
    if (with_view)
        reading.view =
            view_signal(known, best.channel.fit, reading.cells, payload_cells, best.unit);
    return reading;
}

demodulator::attempt demodulator::demodulate(const gr_complex* samples,
                                             double frequency,
                                             const header& fields,
                                             int rows)
{
    // The windows of later rows follow the clock that the earlier ones show.
    grid cells(d_format.carriers());
    const auto known = [&] {
        return training{ d_format, cells, d_format.head_rows(), cells.rows() };
    };
    d_transform(samples, frequency, 0, std::min(rows, first_rows), cells);
    remove_header(d_format, fields, cells);
    drift rough = measure_drift(known());
    while (cells.rows() < rows) {
        d_transform(
            samples, frequency, rough.clock, std::min(rows, 4 * cells.rows()), cells);
        rough = measure_drift(known());
    }
    undo_drift(d_format, rough, cells);
    const drift rest = refine_drift(known(), rough);
    undo_drift(d_format, rest, cells);

    channel_estimate channel = estimate_channel(known(), d_basis);
    const double bits = capacity(d_format, channel);
    return { std::move(cells),
             { rough.frequency + rest.frequency,
               rough.clock + rest.clock,
               rest.clock_variance },
             std::move(channel),
             bits };
}

} // namespace gr::tcmnoma::ofdm
