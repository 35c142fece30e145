// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel/multipath.h"

#include <algorithm>
#include <cmath>

namespace gr::tcmnoma {
namespace {

constexpr int max_sinusoids = 256; // enough for 75 cycles of the Doppler shift
constexpr int precursors = 8;      // taps of a fractional delay filter before its centre

//! A sinc with a Hamming window, which is flat over the 3/4 of the band that is occupied.
float fractional_delay(double offset)
{
    if (std::abs(offset) >= precursors)
        return 0;
    const double sinc = offset ? std::sin(M_PI * offset) / (M_PI * offset) : 1;
    return sinc * (0.54 + 0.46 * std::cos(M_PI * offset / precursors));
}

} // namespace

multipath::multipath(const channel_settings& settings, frame_grid grid)
    : d_grid(std::move(grid)),
      d_doppler(2 * M_PI * settings.doppler_hz / settings.rate),
      d_los_amplitude(std::sqrt(settings.profile.los_power)),
      d_width(settings.time_domain ? 2 * precursors + settings.profile.longest_delay() + 1
                                   : d_grid.frequencies.size())
{
    // The error of the autocorrelation is 2 J_2M(angle), which this keeps under 1e-3.
    const double angle = d_doppler * d_grid.samples;
    const int count = std::min<double>(std::ceil(angle / 2 + 1.5 * std::cbrt(angle)) + 1,
                                       max_sinusoids);
    for (int m = 0; m < count; m++)
        d_shifts.push_back(d_doppler * std::cos(M_PI * (m + 0.5) / count));
    d_shifts.push_back(0.7 * d_doppler);

    for (const auto& [delay, power] : settings.profile.paths) {
        d_deviations.push_back(std::sqrt(power / count));
        for (size_t at = 0; at < d_width; at++)
            if (settings.time_domain)
                d_basis.emplace_back(fractional_delay(at - delay - precursors));
            else
                d_basis.emplace_back(
                    std::polar(1.0, -2 * M_PI * d_grid.frequencies[at] * delay));
    }
    d_phasors.resize(d_shifts.size());
    d_path_gains.resize(d_deviations.size());
    d_drawn.resize(d_phasors.size() * d_path_gains.size());
    if (d_phasors.size() < d_path_gains.size())
        d_folded.resize(d_phasors.size() * d_width);
}

void multipath::multiply(const gr_complex* vector,
                         const std::vector<gr_complex>& matrix,
                         size_t width,
                         gr_complex* product) const
{
    d_row_sum(vector, matrix.size() / width, matrix.data(), width, width, product);
}

void multipath::draw(gaussian_source& random)
{
    const size_t paths = d_deviations.size(), scattered = d_drawn.size() - paths;
    random.fill(d_drawn.data(), scattered + 1);
    for (size_t at = 0; at < scattered; at++)
        d_drawn[at] *= d_deviations[at % paths];
    d_drawn[scattered] = std::polar(d_los_amplitude, std::arg(d_drawn[scattered]));
    for (size_t m = 0; m * d_width < d_folded.size(); m++)
        multiply(&d_drawn[m * paths], d_basis, d_width, &d_folded[m * d_width]);
}

void multipath::respond(double time, gr_complex* response)
{
    const size_t los = d_shifts.size() - 1;
    for (size_t m = 0; 2 * m < los; m++) { // the shifts come in opposite pairs
        d_phasors[m] = std::polar(1.0, d_shifts[m] * time);
        d_phasors[los - 1 - m] = std::conj(d_phasors[m]);
    }
    d_phasors[los] = std::polar(1.0, d_shifts[los] * time);
    if (!d_folded.empty())
        return multiply(d_phasors.data(), d_folded, d_width, response);
    multiply(d_phasors.data(), d_drawn, d_path_gains.size(), d_path_gains.data());
    multiply(d_path_gains.data(), d_basis, d_width, response);
}

void multipath::coefficients(gr_complex* frame)
{
    d_responses.resize(d_grid.starts.size() * d_width);
    for (size_t symbol = 0; symbol < d_grid.starts.size(); symbol++)
        if (symbol == 0 || d_doppler)
            respond(d_grid.starts[symbol], &d_responses[symbol * d_width]);
        else
            std::copy_n(d_responses.data(), d_width, &d_responses[symbol * d_width]);
    for (const int place : d_grid.places)
        *frame++ = d_responses[place];
}

void multipath::filter(const gr_complex* sent, gr_complex* received)
{
    // The impulse response is interpolated linearly over steps of at most 0.1 radians.
    const int samples = d_grid.samples;
    const int step = d_doppler * samples > 0.1 ? 0.1 / d_doppler : samples;
    d_padded.resize(d_width + samples + precursors);
    std::copy_n(sent, samples, &d_padded[d_width]);
    d_responses.resize(d_width + step);
    gr_complex *taps = d_responses.data(), *later = taps + d_width;
    respond(0, taps);
    for (int first = 0; first < samples; first += step) {
        const int count = std::min(step, samples - first);
        const gr_complex* input = &d_padded[d_width + first + precursors];
        gr_complex* output = received + first;
        d_row_sum(taps, d_width, input, -1, count, output);
        if (!d_doppler)
            continue;
        respond(first + step, taps);
        d_row_sum(taps, d_width, input, -1, count, later);
        for (int at = 0; at < count; at++)
            output[at] += at * (1.0f / step) * (later[at] - output[at]);
    }
}

} // namespace gr::tcmnoma
