// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/sync/synchroniser.h"

#include "link/arithmetic.h"

namespace gr::tcmnoma::ofdm {
namespace {

//! The value plus the multiple of the period that brings it nearest to the target.
double nearest(double value, double period, double target)
{
    return value + period * std::round((target - value) / period);
}

} // namespace

synchroniser::synchroniser(const format& format)
    : d_format(format),
      d_fft(format.fft_size()),
      d_ifft(format.fft_size()),
      d_sent_steps(format.subcarriers()),
      d_steps(format.fft_size() + format.subcarriers())
{
    const gr_complex* chips = format.chips(0);
    for (int subcarrier = 0; subcarrier + 1 < format.subcarriers(); ++subcarrier)
        if (format.frequency(subcarrier) != -1)
            d_sent_steps[format.frequency(subcarrier) - format.frequency(0)] =
                chips[subcarrier + 1] * std::conj(chips[subcarrier]);
    for (int subcarrier = 0; subcarrier < format.subcarriers(); ++subcarrier) {
        const double angle =
            two_pi * format.frequency(subcarrier) / (format.subcarriers() + 2);
        d_tapered.push_back(float(1 + std::cos(angle)) * chips[subcarrier]);
    }
    // A path causes interference in proportion to how far it lies outside the cyclic
    // prefix. The small square term centres paths that fit inside.
    const int size = format.fft_size();
    const float prefix = format.prefix();
    for (int lag = 0; lag < 2 * size; ++lag) {
        const float away = std::abs((lag + size / 2) % size - size / 2);
        d_path_costs.push_back(std::max(0.0f, away - prefix / 2) +
                               0.005f * away * away / prefix);
    }
}

std::optional<acquisition> synchroniser::acquire(const gr_complex* peak)
{
    const int size = d_format.fft_size(), prefix = d_format.prefix();
    const double fraction = fractional_cfo(peak, size);
    const gr_complex phase_step = phasor(-two_pi * fraction / size);
    const gr_complex half_way = phasor(-two_pi * fraction);
    gr_complex rotation = 1;
    for (int n = 0; n < size; ++n, rotation = times(rotation, phase_step))
        d_fft.get_inbuf()[n] = times(rotation, peak[n] + times(half_way, peak[n + size]));
    d_fft.execute();
    const auto whole = integer_cfo();
    if (!whole)
        return std::nullopt;

    // The peak lies somewhere in the double cyclic prefix, so about one prefix before the
    // first OFDM symbol's body.
    const int start = int(nearest(middle_delay(*whole), size, prefix)) - d_format.body(0);
    const double finer = fractional_cfo(peak + start + prefix / 2, size + prefix);
    return acquisition{ start,
                        nearest(finer, 1, *whole + fraction) / size,
                        in_range(*whole) };
}

//! The fractional part of the CFO, in subcarrier spacings.
double synchroniser::fractional_cfo(const gr_complex* samples, int pairs) const
{
    return std::arg(correlate(samples + d_format.fft_size(), samples, pairs & ~1)) /
           two_pi;
}

bool synchroniser::in_range(int integer_cfo) const
{
    return std::abs(integer_cfo) <= (d_format.fft_size() - d_format.subcarriers()) / 2;
}

// The phase differences between neighbouring subcarriers hardly depend on the timing or
// the channel. Their magnitudes are dropped, so that a strong spur counts no more than
// any other FFT bin.
std::optional<int> synchroniser::integer_cfo()
{
    const int size = d_format.fft_size(), count = d_format.subcarriers();
    const gr_complex* bins = d_fft.get_outbuf();
    for (int i = 0; i < size; ++i) {
        const gr_complex step = times_conjugate(bins[(i + 1) & (size - 1)], bins[i]);
        d_steps[i] = step * (1 / (std::sqrt(power(step)) + 1e-9f));
    }
    std::copy_n(d_steps.begin(), count, d_steps.begin() + size);
    const float least = std::max(0.12f, 14.0f / count) * count * count;
    float best = 0;
    std::optional<int> found;
    for (int tried = 0; tried < size; ++tried) {
        const int offset = tried % 2 ? -(tried + 1) / 2 : tried / 2; // 0, -1, 1, ...
        if (found && in_range(*found) && !in_range(offset))
            break;
        const int lowest = (d_format.frequency(0) + offset) & (size - 1);
        const float match =
            power(correlate(&d_steps[lowest], d_sent_steps.data(), count));
        // Outside the CFO range no header confirms the match, so it must be stronger.
        if (match > std::max(best, in_range(offset) ? least : 1.5f * least)) {
            best = match;
            found = offset;
        }
    }
    return found;
}

//! The delay, modulo the FFT size, on which to centre the cyclic prefix so that it covers
//! the paths.
int synchroniser::middle_delay(int integer_cfo)
{
    const int size = d_format.fft_size(), count = d_format.subcarriers();
    std::fill_n(d_ifft.get_inbuf(), size, 0.0f);
    for (int subcarrier = 0; subcarrier < count; ++subcarrier) {
        const int bin = d_format.bin(subcarrier);
        d_ifft.get_inbuf()[bin] = times_conjugate(
            d_fft.get_outbuf()[(bin + integer_cfo) & (size - 1)], d_tapered[subcarrier]);
    }
    d_ifft.execute();

    // The empty DC subcarrier adds a constant to the impulse response, which hides weak
    // paths.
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

    std::vector<float> costs(size);
    for (int delay = 0; delay < size; ++delay) {
        if (powers[delay] <= floor)
            continue;
        for (int middle = 0; middle < size; ++middle)
            costs[middle] += powers[delay] * d_path_costs[size - delay + middle];
    }
    return std::min_element(costs.begin(), costs.end()) - costs.begin();
}

} // namespace gr::tcmnoma::ofdm
