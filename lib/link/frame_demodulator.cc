// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/frame_demodulator.h"

#include "link/arithmetic.h"
#include "support/flush_to_zero.h"

namespace gr::tcmnoma::ofdm {
namespace {

// The scheme is unknown here, so assume one that needs all the SNR that can be measured.
constexpr float max_frame_snr = 5e5f;

void measure_level(const std::vector<gr_complex>& samples, received_frame& frame)
{
    double total = 0;
    float peak = 0;
    for (const gr_complex sample : samples) {
        total += power(sample);
        peak = std::max({ peak, std::abs(sample.real()), std::abs(sample.imag()) });
    }
    frame.mean_power = total / samples.size();
    frame.peak = peak;
}

} // namespace

frame_demodulator::frame_demodulator(int tones, int time_units, int fft_size, int prefix)
    : d_tones(tones),
      d_elements(frame_elements(tones, time_units)),
      d_format(fft_size, prefix),
      d_basis(d_format),
      d_finder(d_format,
               d_basis,
               [this](const header& fields, burst_report& report) {
                   return select(fields, report);
               }),
      d_reader(d_format, d_basis)
{
}

size_t frame_demodulator::push(const gr_complex* samples, size_t count)
{
    [[maybe_unused]] const flush_to_zero quick;
    return d_finder.push(samples, count);
}

void frame_demodulator::flush()
{
    const std::vector<gr_complex> zeros(d_format.slack());
    push(zeros.data(), zeros.size());
}

void frame_demodulator::restart(int64_t sample)
{
    d_finder.restart(sample);
    d_description.reset();
}

int frame_demodulator::select(const header& fields, burst_report& report) const
{
    const bool of_frame = fields.version == frame_version;
    report.status = of_frame ? burst_status::other_design : burst_status::other_kind;
    return of_frame && fields.length == d_elements ? description_elements + d_elements
                                                   : 0;
}

std::optional<received_frame> frame_demodulator::pop(bool with_view)
{
    if (!has_burst())
        return std::nullopt;
    [[maybe_unused]] const flush_to_zero quick;
    found_burst burst = std::move(d_finder.found().front());
    d_finder.found().pop_front();

    received_frame frame;
    frame.end = burst.report.sample + burst.samples.size();
    measure_level(burst.samples, frame);
    if (burst.report.status == burst_status::decoded) {
        read_frame(burst, with_view, frame);
    } else { // the SNR of the preamble divides the power into signal and noise
        const double used = double(d_format.subcarriers()) / d_format.fft_size();
        frame.signal_power =
            frame.mean_power / (used + std::pow(10, -burst.report.snr_db / 10));
    }
    frame.report = burst.unread.value_or(burst.report);
    if (frame.report.version == frame_version)
        frame.fields = burst.fields;
    return frame;
}

void frame_demodulator::read_frame(found_burst& burst,
                                   bool with_view,
                                   received_frame& frame)
{
    // No CRC tells whether the first round is good enough, so both rounds always run.
    demodulated_burst heard = d_reader.demodulate(std::move(burst.samples),
                                                  burst.report.frequency_offset,
                                                  burst.fields,
                                                  description_elements + d_elements);
    d_reader.refine(heard);
    payload_reading payload =
        d_reader.read_payload(heard, burst.report, max_frame_snr, with_view);
    frame.signal_power = payload.signal_power;
    const gr_complex *received = payload.elements.received.data(),
                     *csi = payload.elements.csi.data();

    // Either the header or the description is enough, since both change predictably.
    if (const auto description = decode_description(burst.fields, received, csi)) {
        d_description = description;
        burst.unread.reset();
    }
    if (burst.unread || !d_description) {
        burst.report.status = burst_status::bad_header;
        return;
    }
    frame.description = *d_description;
    if (d_description->tones != d_tones) {
        burst.report.status = burst_status::other_design;
        return;
    }

    received += description_elements, csi += description_elements;
    double total = 0;
    for (int at = 0; at < d_elements; ++at)
        total += power(csi[at]);
    frame.noise_var = 1 / std::max(total / d_elements, 1e-6);
    const float factor = std::sqrt(frame.noise_var);
    frame.received.resize(d_elements);
    frame.csi.resize(d_elements);
    add_scaled(frame.received.data(), received, factor, d_elements);
    add_scaled(frame.csi.data(), csi, factor, d_elements);
    if ((frame.view = std::move(payload.view))) {
        auto& symbols = frame.view->symbols;
        symbols.erase(symbols.begin(), symbols.begin() + description_elements);
    }
}

} // namespace gr::tcmnoma::ofdm
