// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/burst_demodulator.h"

#include "link/arithmetic.h"
#include "link/cleaning/conditioning.h"
#include "link/estimation/distortion.h"
#include "link/framing/resource_mapping.h"

namespace gr::tcmnoma::ofdm {
namespace {

constexpr int first_symbols = 32; // read before the SFO is known
constexpr int fine_block = 1024;  // gives excision notches of 1 or 2 default subcarriers
constexpr double harmless_ici = 0.05; // relative to the noise
// The SNR per OFDM symbol of a burst below which the error of its DC estimate is
// harmless.
constexpr float harmless_dc = 0.3f;
constexpr int most_drift_passes = 3;

training known_part(const format& format, const grid& elements)
{
    return { format, elements, format.head_symbols(), elements.rows() };
}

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
        const gr_complex back = phasor(-phase_step * (symbol - 0.5));
        for (const int c : format.data_order(symbol))
            matched.push_back(times_conjugate(times(elements[symbol][c], back),
                                              channel.response.csi[symbol][c]) *
                              channel.noise[symbol][c]);
    }
    return matched;
}

//! The power of the signal that excision took from each resource element. The few pilots
//! in a notch would not show it in time.
std::vector<float> excised_signal(const format& format, const demodulated_burst& burst)
{
    const grid& csi = burst.channel->response.csi;
    const double spacing = 1.0 / format.fft_size(), reach = 1.5 * spacing;
    std::vector<float> powers;
    for (int symbol = 0; symbol < csi.rows(); ++symbol)
        for (int c = 0; c < csi.width(); ++c) {
            const double middle = burst.cfo + format.frequency(c) * spacing;
            powers.push_back(
                2 * power(csi[symbol][c]) *
                burst.notches.share(format.body(symbol) + format.fft_size() / 2,
                                    middle - reach,
                                    middle + reach));
        }
    return powers;
}

} // namespace

burst_demodulator::burst_demodulator(const format& format, const delay_basis& basis)
    : d_format(format),
      d_basis(basis),
      d_transform(format),
      d_excisor(fine_block)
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

demodulated_burst burst_demodulator::demodulate(std::vector<gr_complex> samples,
                                                double cfo,
                                                const header& fields,
                                                int payload_elements)
{
    demodulated_burst burst{ fields, payload_elements, cfo, std::move(samples) };
    condition(burst);
    synchronise(burst);
    return burst;
}

void burst_demodulator::refine(demodulated_burst& burst)
{
    const auto improves = [&](auto change) {
        demodulated_burst other = burst;
        change(other);
        const bool better = other.capacity > burst.capacity;
        if (better)
            burst = std::move(other);
        return better;
    };
    // Excision can mistake the peak of a frequency-selective channel for interference.
    notch_map notches;
    if (!burst.channel->noise.white)
        if (auto cleaned = d_excisor(burst.samples, notches))
            improves([&](demodulated_burst& other) {
                other.samples = std::move(*cleaned);
                other.notches = std::move(notches);
                condition(other);
                synchronise(other);
            });
    for (int pass = 0; pass < most_drift_passes; ++pass) {
        carrier_drift drift = burst.drift;
        const double ici =
            drift.add(d_format, burst.offsets.cfo, burst.channel->response.csi);
        if (!(ici * burst.channel->noise.snr > harmless_ici) ||
            !improves([&](demodulated_burst& other) {
                other.drift = drift;
                synchronise(other);
            }))
            break;
    }
    if (auto cleaned = cancel_distortions(
            known_part(d_format, burst.elements), *burst.channel, distortions(burst)))
        improves([&](demodulated_burst& other) {
            other.elements = std::move(*cleaned);
            estimate(other);
        });
}

payload_reading burst_demodulator::read_payload(const demodulated_burst& burst,
                                                burst_report& report,
                                                float max_snr,
                                                bool with_view)
{
    const int symbols = d_format.symbols(burst.payload_elements);
    if (const std::pair shape(burst.fields.version, symbols);
        shape != std::exchange(d_mapped, shape))
        d_positions = payload_positions(d_format, burst.fields.version, symbols);
    const training known = known_part(d_format, burst.elements);
    const channel_estimate& channel = *burst.channel;
    report.snr_db = 10 * std::log10(channel.noise.snr);
    report.frequency_offset = burst.cfo + burst.drift.mean() + burst.offsets.cfo;
    report.clock_offset_ppm = 1e6 * burst.offsets.sfo;
    report.evm = pilot_evm(known, channel.response);
    payload_reading reading{ weight_payload(
                                 burst.elements, channel, d_positions, max_snr),
                             channel.noise.signal * burst.unit,
                             {} };
    if (with_view)
        reading.view = view_signal(known,
                                   channel.response,
                                   reading.elements,
                                   burst.payload_elements,
                                   burst.unit);
    return reading;
}

void burst_demodulator::condition(demodulated_burst& burst) const
{
    blank_pulses(burst.samples);
    burst.unit *= normalise(burst.samples);
}

//! Goes from the samples to the resource elements, and estimates their channel.
void burst_demodulator::synchronise(demodulated_burst& burst)
{
    std::vector<gr_complex> steady;
    if (!burst.drift.empty())
        burst.drift.remove(d_format, steady = burst.samples);
    const gr_complex* samples = (steady.empty() ? burst.samples : steady).data();
    const int symbols = (burst.samples.size() - d_format.slack()) / d_format.samples(1);

    // The FFT windows of later OFDM symbols follow the SFO that the earlier ones show.
    grid& elements = burst.elements = grid(d_format.subcarriers());
    d_transform(samples, burst.cfo, 0, std::min(symbols, first_symbols), elements);
    remove_header(d_format, burst.fields, elements);
    frequency_offsets rough = estimate_offsets(known_part(d_format, elements));
    while (elements.rows() < symbols) {
        const int more = std::min(symbols, 4 * elements.rows());
        d_transform(samples, burst.cfo, rough.sfo, more, elements);
        rough = estimate_offsets(known_part(d_format, elements));
    }
    correct_offsets(d_format, rough, elements);
    const frequency_offsets rest = refine_offsets(known_part(d_format, elements), rough);
    correct_offsets(d_format, rest, elements);
    burst.offsets = { rough.cfo + rest.cfo, rough.sfo + rest.sfo, rest.sfo_variance };
    estimate(burst);
}

void burst_demodulator::estimate(demodulated_burst& burst) const
{
    burst.channel = estimate_channel(known_part(d_format, burst.elements), d_basis);
    if (!burst.notches.blocks.empty())
        burst.channel->noise.add(excised_signal(d_format, burst));
    const int head = d_format.head_symbols();
    burst.capacity = capacity(d_format, *burst.channel) * (burst.elements.rows() - head) /
                     (d_format.symbols(burst.payload_elements) - head);
}

// The shapes of the DC offset and of the two I/Q images, where they can matter.
// normalise() takes the burst's mean for the DC offset, but with a CFO the data
// subcarriers add to that mean.
std::vector<grid> burst_demodulator::distortions(const demodulated_burst& burst)
{
    const int symbols = burst.elements.rows(), width = d_format.subcarriers();
    const auto received = [&](std::vector<gr_complex> samples) {
        grid shape(width);
        burst.drift.remove(d_format, samples);
        d_transform(samples.data(), burst.cfo, burst.offsets.sfo, symbols, shape);
        remove_header(d_format, burst.fields, shape);
        correct_offsets(d_format, burst.offsets, shape);
        return shape;
    };
    std::vector<grid> shapes;
    if (burst.channel->noise.snr > harmless_dc * symbols &&
        std::abs(burst.cfo) * d_format.fft_size() > 0.1)
        shapes.push_back(received(std::vector<gr_complex>(burst.samples.size(), 1)));
    if (!shows_image(known_part(d_format, burst.elements), *burst.channel, burst.samples))
        return shapes;
    std::vector<gr_complex> mirrored = burst.samples;
    for (gr_complex& sample : mirrored)
        sample = std::conj(sample);
    grid removed(width, symbols);
    for (int symbol = 0; symbol < symbols; ++symbol)
        for (int c = 0; c < width; ++c)
            removed[symbol][c] = std::conj(d_format.chips(symbol)[c]);
    remove_header(d_format, burst.fields, removed);
    shapes.push_back(received(std::move(mirrored)));
    shapes.push_back(transmitter_image(burst.elements, *burst.channel, removed));
    return shapes;
}

} // namespace gr::tcmnoma::ofdm
