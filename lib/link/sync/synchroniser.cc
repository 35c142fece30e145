// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/sync/synchroniser.h"

#include <volk/volk.h>

#include <algorithm>

namespace gr::tcmnoma::ofdm {
namespace {

//! The value plus the multiple of the period that brings it nearest to the target.
double nearest(double value, double period, double target)
{
    return value + period * std::round((target - value) / period);
}

float median(std::vector<float> values)
{
    const auto middle = values.begin() + values.size() / 2;
    std::nth_element(values.begin(), middle, values.end());
    return *middle;
}

} // namespace

level::level(const gr_complex* samples, int count)
{
    std::complex<double> total;
    double energy = 0;
    for (int i = 0; i < count; ++i) {
        total += samples[i];
        energy += std::norm(std::complex<double>(samples[i]));
    }
    dc = gr_complex(total / double(count));
    const double variation = std::max(energy - std::norm(total) / count, 1e-9 * energy);
    scale = 1 / std::sqrt(variation / count + 1e-60);
}

synchroniser::synchroniser(const format& format)
    : d_format(format),
      d_fft(format.fft_size()),
      d_ifft(format.fft_size()),
      d_sent_steps(format.carriers()),
      d_steps(format.fft_size())
{
    const gr_complex* chips = format.chips(0);
    for (int carrier = 0; carrier + 1 < format.carriers(); ++carrier)
        if (format.frequency(carrier) != -1)
            d_sent_steps[format.frequency(carrier) - format.frequency(0)] =
                chips[carrier + 1] * std::conj(chips[carrier]);
}

std::optional<acquisition> synchroniser::acquire(const gr_complex* peak)
{
    const int size = d_format.fft_size(), prefix = d_format.prefix();
    const auto [dc, scale] = level(peak, 2 * size);
    const double fraction = fractional_offset(peak, size, dc);
    const gr_complex turn = phasor(-two_pi * fraction / size);
    const gr_complex half_way = phasor(-two_pi * fraction);
    gr_complex rotation = scale;
    for (int n = 0; n < size; ++n, rotation *= turn)
        d_fft.get_inbuf()[n] =
            rotation * (peak[n] - dc + half_way * (peak[n + size] - dc));
    d_fft.execute();
    const auto whole = whole_offset();
    if (!whole)
        return std::nullopt;

    // The peak lies somewhere on the double prefix, so about one prefix before the body.
    const int start = int(nearest(middle_delay(*whole), size, prefix)) - d_format.body(0);
    const double finer = fractional_offset(peak + start + prefix / 2, size + prefix, dc);
    return acquisition{ start, nearest(finer, 1, *whole + fraction) / size };
}

//! The carrier offset in carrier spacings, but for a whole number.
double
synchroniser::fractional_offset(const gr_complex* samples, int pairs, gr_complex dc) const
{
    std::complex<double> lagged;
    for (int n = 0; n < pairs; ++n)
        lagged += (samples[n + d_format.fft_size()] - dc) * std::conj(samples[n] - dc);
    return std::arg(lagged) / two_pi;
}

// The phase steps between neighbouring carriers hardly depend on timing or channel. Their
// magnitudes are dropped, so that a strong spur counts no more than any other bin.
std::optional<int> synchroniser::whole_offset()
{
    const int size = d_format.fft_size(), count = d_format.carriers();
    const gr_complex* bins = d_fft.get_outbuf();
    for (int i = 0; i < size; ++i) {
        const gr_complex step =
            bins[(i + size / 2 + 1) % size] * std::conj(bins[(i + size / 2) % size]);
        d_steps[i] = step / (std::sqrt(std::norm(step)) + 1e-9f);
    }
    const int centred = size / 2 + d_format.frequency(0);
    float best = std::max(0.12f, 14.0f / count) * count * count;
    std::optional<int> found;
    for (int offset = -centred; offset <= centred; ++offset) {
        gr_complex match;
        volk_32fc_x2_conjugate_dot_prod_32fc(
            &match, &d_steps[centred + offset], d_sent_steps.data(), count);
        if (std::norm(match) > best) {
            best = std::norm(match);
            found = offset;
        }
    }
    return found;
}

//! The delay, modulo the FFT size, on which to centre the prefix to cover the paths.
int synchroniser::middle_delay(int whole_offset)
{
    const int size = d_format.fft_size(), count = d_format.carriers();
    const gr_complex* chips = d_format.chips(0);
    std::fill_n(d_ifft.get_inbuf(), size, 0.0f);
    for (int carrier = 0; carrier < count; ++carrier) {
        const int bin = d_format.bin(carrier);
        const float taper =
            1 + std::cos(two_pi * d_format.frequency(carrier) / (count + 2));
        d_ifft.get_inbuf()[bin] = taper * std::conj(chips[carrier]) *
                                  d_fft.get_outbuf()[(bin + whole_offset) & (size - 1)];
    }
    d_ifft.execute();

    // The empty centre carrier adds a constant to every delay, which hides weak paths.
    const gr_complex* paths = d_ifft.get_outbuf();
    std::vector<float> reals(size), imaginaries(size), powers(size);
    for (int delay = 0; delay < size; ++delay) {
        reals[delay] = paths[delay].real();
        imaginaries[delay] = paths[delay].imag();
    }
    const gr_complex constant(median(reals), median(imaginaries));
    for (int delay = 0; delay < size; ++delay)
        powers[delay] = std::norm(paths[delay] - constant);
    const float strongest = *std::max_element(powers.begin(), powers.end());
    const float floor = std::min(12 * median(powers), strongest / 2);

    // A path interferes in proportion to how far it sticks out. The small square term
    // centres paths that fit either way.
    const float prefix = d_format.prefix();
    std::vector<float> costs(size);
    for (int delay = 0; delay < size; ++delay) {
        if (powers[delay] <= floor)
            continue;
        for (int middle = 0; middle < size; ++middle) {
            const float away =
                std::abs(((delay - middle + size / 2) & (size - 1)) - size / 2);
            costs[middle] += powers[delay] * (std::max(0.0f, away - prefix / 2) +
                                              0.005f * away * away / prefix);
        }
    }
    return std::min_element(costs.begin(), costs.end()) - costs.begin();
}

} // namespace gr::tcmnoma::ofdm
