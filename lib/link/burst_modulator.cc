// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/burst_modulator.h"

#include "link/arithmetic.h"
#include "link/framing/resource_mapping.h"

namespace gr::tcmnoma::ofdm {

burst_modulator::burst_modulator(int fft_size, int prefix)
    : d_format(fft_size, prefix),
      d_ifft(fft_size)
{
}

int burst_modulator::samples(int payload_elements) const
{
    return d_format.samples(d_format.symbols(payload_elements)) + 2 * d_format.guard();
}

std::vector<gr_complex> burst_modulator::modulate(const header& fields,
                                                  const std::vector<gr_complex>& payload,
                                                  double backoff_db)
{
    const int symbols = d_format.symbols(payload.size()),
              subcarriers = d_format.subcarriers();
    std::vector<gr_complex> elements(size_t(symbols) * subcarriers,
                                     1.0f); // pilots and padding
    const auto coded = encode_header(fields, d_format.header_elements());
    auto next = coded.begin();
    for (int symbol = format::preamble_symbols; symbol < d_format.head_symbols();
         ++symbol)
        for (const int subcarrier : d_format.data_order(symbol))
            elements[symbol * subcarriers + subcarrier] = *next++;
    const auto positions = payload_positions(d_format, fields.version, symbols);
    for (size_t at = 0; at < payload.size(); ++at)
        elements[positions[at]] = payload[at];

    const float scale = std::pow(10.0, -backoff_db / 20) / std::sqrt(subcarriers);
    std::vector<gr_complex> burst(samples(payload.size()));
    for (int symbol = 0; symbol < symbols; ++symbol)
        write_symbol(
            symbol, &elements[symbol * subcarriers], scale, &burst[d_format.guard()]);
    clip(burst);
    return burst;
}

void burst_modulator::write_symbol(int symbol,
                                   const gr_complex* elements,
                                   float scale,
                                   gr_complex* burst)
{
    const int size = d_format.fft_size();
    gr_complex* bins = d_ifft.get_inbuf();
    const gr_complex* chips = d_format.chips(symbol);
    std::fill_n(bins, size, 0.0f);
    for (int subcarrier = 0; subcarrier < d_format.subcarriers(); ++subcarrier)
        bins[d_format.bin(subcarrier)] =
            times(scale * chips[subcarrier], elements[subcarrier]);
    d_ifft.execute();

    // The preamble's rows share one prefix, twice as long.
    const int body = d_format.body(symbol);
    const int prefix = symbol == 0 ? body : d_format.prefix();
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
