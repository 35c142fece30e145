// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/burst_encoder.h"

#include "link/arithmetic.h"
#include "link/framing/cell_order.h"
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
    const auto places = payload_places(d_format, fields.version, rows);
    const int bits = frame_bits(*d_design, fields.length), carriers = d_format.carriers();
    std::vector<gr_complex> frame(places.size(), 1.0f);
    d_encoders.lend(
        d_design,
        bits,
        [&] { return std::make_unique<frame_encoder>(d_design, bits); },
        [&](frame_encoder& encoder) {
            encoder.encode(pack_payload(*d_design, fields, packets).data(), frame.data());
        });

    std::vector<gr_complex> cells(size_t(rows) * carriers, 1.0f); // as the pilots stay
    const auto coded = encode_header(pack_header(fields), d_format.header_cells());
    auto next = coded.begin();
    for (int row = format::preamble_rows; row < d_format.head_rows(); ++row)
        for (const int carrier : d_format.data_order(row))
            cells[row * carriers + carrier] = *next++;
    for (size_t cell = 0; cell < places.size(); ++cell)
        cells[places[cell]] = frame[cell];

    std::vector<gr_complex> samples(d_format.samples(rows) + 2 * d_format.guard());
    for (int row = 0; row < rows; ++row)
        write_row(row, &cells[row * carriers], &samples[d_format.guard()]);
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
        bins[d_format.bin(carrier)] = times(d_scale * chips[carrier], cells[carrier]);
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
