// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/burst_modulator.h"

#include "link/arithmetic.h"
#include "link/framing/cell_order.h"

namespace gr::tcmnoma::ofdm {

burst_modulator::burst_modulator(int fft_size, int prefix)
    : d_format(fft_size, prefix),
      d_ifft(fft_size)
{
}

int burst_modulator::samples(int payload_elements) const
{
    return d_format.samples(d_format.rows(payload_elements)) + 2 * d_format.guard();
}

std::vector<gr_complex> burst_modulator::modulate(const header& fields,
                                                  const std::vector<gr_complex>& payload,
                                                  double backoff_db)
{
    const int rows = d_format.rows(payload.size()), carriers = d_format.carriers();
    std::vector<gr_complex> cells(size_t(rows) * carriers, 1.0f); // pilots and padding
    const auto coded = encode_header(fields, d_format.header_cells());
    auto next = coded.begin();
    for (int row = format::preamble_rows; row < d_format.head_rows(); ++row)
        for (const int carrier : d_format.data_order(row))
            cells[row * carriers + carrier] = *next++;
    const auto places = payload_places(d_format, fields.version, rows);
    for (size_t at = 0; at < payload.size(); ++at)
        cells[places[at]] = payload[at];

    const float scale = std::pow(10.0, -backoff_db / 20) / std::sqrt(carriers);
    std::vector<gr_complex> burst(samples(payload.size()));
    for (int row = 0; row < rows; ++row)
        write_row(row, &cells[row * carriers], scale, &burst[d_format.guard()]);
    clip(burst);
    return burst;
}

void burst_modulator::write_row(int row,
                                const gr_complex* cells,
                                float scale,
                                gr_complex* burst)
{
    const int size = d_format.fft_size();
    gr_complex* bins = d_ifft.get_inbuf();
    const gr_complex* chips = d_format.chips(row);
    std::fill_n(bins, size, 0.0f);
    for (int carrier = 0; carrier < d_format.carriers(); ++carrier)
        bins[d_format.bin(carrier)] = times(scale * chips[carrier], cells[carrier]);
    d_ifft.execute();

    // The preamble's rows share one prefix, twice as long.
    const int body = d_format.body(row);
    const int prefix = row == 0 ? body : d_format.prefix();
    std::copy_n(d_ifft.get_outbuf() + size - prefix, prefix, burst + body - prefix);
    std::copy_n(d_ifft.get_outbuf(), size, burst + body);
}

void burst_modulator::clip(std::vector<gr_complex>& samples)
{
    constexpr float limit = 0.999999f; // rounding must not carry a sample past 1
    for (gr_complex& sample : samples) {
        if (!(power(sample) <= limit * limit)) {
            const float magnitude = std::abs(sample); // a radio must never get NaN
            sample = std::isfinite(magnitude) ? sample * (limit / magnitude) : 0;
            ++d_clipped;
        }
    }
}

} // namespace gr::tcmnoma::ofdm
