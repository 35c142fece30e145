// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/burst_demodulator.h"

#include "link/arithmetic.h"
#include "link/cleaning/conditioning.h"
#include "link/framing/resource_mapping.h"

namespace gr::tcmnoma::ofdm {
namespace {

constexpr int first_symbols = 32;     // read before the SFO is known
constexpr int excision_block = 1024;  // gives notches of 1 or 2 default subcarriers
constexpr double ample_bits = 2;      // of spare capacity, which is about 6 dB
constexpr float jammed_weight = 0.1f; // a subcarrier with less weight is jammed
constexpr double max_snr_margin = 30; // over the SNR at the Shannon limit
// The SNR per OFDM symbol of a burst below which the error of its DC estimate is
// harmless.
constexpr float harmless_dc = 0.3f;

//! Divides the header's resource elements by the decoded values, so that they serve as
//! pilots.
void remove_header(const format& format, const header& fields, grid& elements)
{
    const auto sent = encode_header(fields, format.header_elements());
    auto next = sent.begin();
    for (int symbol = format::preamble_symbols; symbol < format.head_symbols(); ++symbol)
        for (const int c : format.data_order(symbol))
            elements[symbol][c] = times_conjugate(elements[symbol][c], *next++);
}

//! The matched filter's output for the header, after a phase rotation of `phase_step`
//! radians per OFDM symbol is removed.
std::vector<gr_complex> match_header(const format& format,
                                     const grid& elements,
                                     const channel_estimate& channel,
                                     double phase_step)
{
    std::vector<gr_complex> matched;
    matched.reserve(format.header_elements());
    for (int symbol = format::preamble_symbols; symbol < format.head_symbols();
         ++symbol) {
        const gr_complex back =
            channel.noise.symbol_weights[symbol] * phasor(-phase_step * (symbol - 0.5));
        for (const int c : format.data_order(symbol))
            matched.push_back(times_conjugate(times(elements[symbol][c], back),
                                              channel.response.csi[symbol][c]) *
                              channel.noise.subcarrier_weights[c]);
    }
    return matched;
}

} // namespace

burst_demodulator::burst_demodulator(const format& format, const delay_basis& basis)
    : d_format(format),
      d_basis(basis),
      d_transform(format),
      d_excisor(excision_block)
{
}

header_reading burst_demodulator::read_header(const gr_complex* samples, double cfo)
{
    grid elements(d_format.subcarriers());
    d_transform(samples, cfo, 0, d_format.head_symbols(), elements);
    const channel_estimate channel = estimate_head(
        { d_format, elements, format::preamble_symbols, elements.rows() }, d_basis);
    // At a low SNR, the preamble's CFO estimate can be wrong by this much.
    for (const double phase_step : { 0.0, 0.12, -0.12 })
        if (const auto fields =
                decode_header(match_header(d_format, elements, channel, phase_step)))
            return { fields, channel.noise.snr };
    return { std::nullopt, channel.noise.snr };
}

payload_reading burst_demodulator::read_payload(std::vector<gr_complex> samples,
                                                burst_report& report,
                                                const header& fields,
                                                int payload_elements,
                                                double spectral_efficiency,
                                                bool with_view)
{
    const int symbols = d_format.symbols(payload_elements);
    const auto try_with = [&](std::vector<gr_complex>& input) {
        blank_pulses(input);
        const double unit = normalise(input);
        attempt result =
            demodulate(input.data(), report.frequency_offset, fields, symbols);
        result.unit = unit;
        return result;
    };
    attempt best = try_with(samples);
    if (best.capacity < spectral_efficiency + ample_bits)
        remove_dc(best, report.frequency_offset, fields);

    // Excision can mistake the peak of a frequency-selective channel for interference, so
    // its result is used only if it raises the capacity.
    const auto& weights = best.channel.noise.subcarrier_weights;
    if (best.capacity < spectral_efficiency + ample_bits ||
        *std::min_element(weights.begin(), weights.end()) < jammed_weight) {
        if (auto cleaned = d_excisor(samples)) {
            attempt other = try_with(*cleaned);
            other.unit *= best.unit;
            if (other.capacity > best.capacity)
                best = std::move(other);
        }
    }
    if (const std::pair shape(fields.version, symbols);
        shape != std::exchange(d_mapped, shape))
        d_positions = payload_positions(d_format, fields.version, symbols);
    const training known{ d_format, best.elements, d_format.head_symbols(), symbols };
    report.snr_db = 10 * std::log10(best.channel.noise.snr);
    report.frequency_offset += best.found.cfo;
    report.clock_offset_ppm = 1e6 * best.found.sfo;
    report.evm = pilot_evm(known, best.channel.response);
    const float max_snr = max_snr_margin * std::exp2(spectral_efficiency);
    payload_reading reading{ weight_payload(
                                 best.elements, best.channel, d_positions, max_snr),
                             best.channel.noise.signal * best.unit,
                             best.capacity,
                             {} };
    if (with_view)
        reading.view = view_signal(
            known, best.channel.response, reading.elements, payload_elements, best.unit);
    return reading;
}

burst_demodulator::attempt burst_demodulator::demodulate(const gr_complex* samples,
                                                         double cfo,
                                                         const header& fields,
                                                         int symbols)
{
    // The FFT windows of later OFDM symbols follow the SFO that the earlier ones show.
    grid elements(d_format.subcarriers());
    const auto known = [&] {
        return training{ d_format, elements, d_format.head_symbols(), elements.rows() };
    };
    d_transform(samples, cfo, 0, std::min(symbols, first_symbols), elements);
    remove_header(d_format, fields, elements);
    frequency_offsets rough = estimate_offsets(known());
    while (elements.rows() < symbols) {
        d_transform(
            samples, cfo, rough.sfo, std::min(symbols, 4 * elements.rows()), elements);
        rough = estimate_offsets(known());
    }
    correct_offsets(d_format, rough, elements);
    const frequency_offsets rest = refine_offsets(known(), rough);
    correct_offsets(d_format, rest, elements);

    channel_estimate channel = estimate_channel(known(), d_basis);
    const double bits = capacity(d_format, channel);
    return { std::move(elements),
             { rough.cfo + rest.cfo, rough.sfo + rest.sfo, rest.sfo_variance },
             std::move(channel),
             bits };
}

// normalise() takes the burst's mean for the receiver's DC offset. With a CFO, data
// subcarriers add to that mean, and subtracting it leaves a spur on them. The pilots
// measure that spur down to the noise.
void burst_demodulator::remove_dc(attempt& result, double cfo, const header& fields)
{
    const int symbols = result.elements.rows(), width = d_format.subcarriers();
    if (result.channel.noise.snr < harmless_dc * symbols ||
        std::abs(cfo) * d_format.fft_size() < 0.1)
        return;
    grid spur(width);
    const std::vector<gr_complex> ones(d_format.extent(symbols), 1);
    d_transform(ones.data(), cfo, result.found.sfo, symbols, spur);
    remove_header(d_format, fields, spur);
    correct_offsets(d_format, result.found, spur);

    grid elements = result.elements;
    const training known{ d_format, elements, d_format.head_symbols(), symbols };
    gr_complex match;
    float total = 1e-20f;
    for (int symbol = 0; symbol < symbols; ++symbol)
        known.for_subcarriers(symbol, [&](int c) {
            const float weight = result.channel.noise.symbol_weights[symbol];
            const gr_complex error =
                elements[symbol][c] - result.channel.response.csi[symbol][c];
            match += weight * times_conjugate(error, spur[symbol][c]);
            total += weight * power(spur[symbol][c]);
        });
    if (power(match) < 2 * total * result.channel.noise.floor) // not significant
        return;
    scale(spur[0], match / total, symbols * width);
    add_scaled(elements[0], spur[0], -1, symbols * width);
    channel_estimate channel = estimate_channel(known, d_basis);
    if (const double bits = capacity(d_format, channel); bits > result.capacity)
        result = {
            std::move(elements), result.found, std::move(channel), bits, result.unit
        };
}

} // namespace gr::tcmnoma::ofdm
