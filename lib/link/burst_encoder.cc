// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/burst_encoder.h"

#include "link/framing/payload.h"
#include "support/require.h"

namespace gr::tcmnoma::ofdm {

burst_encoder::burst_encoder(design::sptr design,
                             int fft_size,
                             int prefix,
                             double backoff_db)
    : d_design(require_design(design)),
      d_format(fft_size, prefix),
      d_ifft(fft_size)
{
    require_range("the back-off in dB", backoff_db, 0, 60);
    d_scale = std::pow(10.0, -backoff_db / 20) / std::sqrt(d_format.carriers());
    d_fingerprint = d_design->fingerprint();
}

void burst_encoder::set_design(design::sptr design)
{
    if (require_design(design) != d_design)
        d_fingerprint = design->fingerprint();
    d_design = std::move(design);
}

std::vector<gr_complex> burst_encoder::encode(const burst_packets& packets)
{
    check_packets(*d_design, packets);
    const header fields{
        format_version, length_for(packets), d_sequence++, d_fingerprint
    };
    const int rows = d_format.rows(payload_cells(*d_design, fields.length));
    const int row_cells = d_format.data_carriers();

    auto cells = encode_header(pack_header(fields), d_format.header_cells());
    cells.resize((rows - format::preamble_rows) * row_cells, 1.0f);
    const int bits = frame_bits(*d_design, fields.length);
    auto& encoder = d_encoders.get(
        d_design, bits, [&] { return std::make_unique<frame_encoder>(d_design, bits); });
    encoder.encode(pack_payload(*d_design, fields, packets).data(),
                   &cells[d_format.header_cells()]);

    std::vector<gr_complex> samples(d_format.samples(rows) + 2 * d_format.guard());
    for (int row = 0; row < rows; ++row) {
        const int data_row = row - format::preamble_rows;
        write_row(row,
                  data_row < 0 ? nullptr : &cells[data_row * row_cells],
                  &samples[d_format.guard()]);
    }
    clip(samples);
    return samples;
}

void burst_encoder::write_row(int row, const gr_complex* cells, gr_complex* burst)
{
    const int size = d_format.fft_size();
    gr_complex* bins = d_ifft.get_inbuf();
    const gr_complex* chips = d_format.chips(row);
    std::fill_n(bins, size, 0.0f);
    for (int carrier = 0; carrier < d_format.carriers(); ++carrier)
        bins[d_format.bin(carrier)] = d_scale * chips[carrier];
    if (cells)
        for (const int carrier : d_format.data_order(row))
            bins[d_format.bin(carrier)] *= *cells++;
    d_ifft.execute();

    // The preamble's rows share one prefix, twice as long.
    const int body = d_format.body(row);
    const int prefix = row == 0 ? body : d_format.prefix();
    std::copy_n(d_ifft.get_outbuf() + size - prefix, prefix, burst + body - prefix);
    std::copy_n(d_ifft.get_outbuf(), size, burst + body);
}

void burst_encoder::clip(std::vector<gr_complex>& samples)
{
    constexpr float limit = 0.999999f; // rounding must not carry a sample past 1
    for (gr_complex& sample : samples) {
        if (std::norm(sample) > limit * limit) {
            sample *= limit / std::abs(sample);
            ++d_clipped;
        }
    }
}

} // namespace gr::tcmnoma::ofdm
