// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/estimation/carrier_drift.h"

#include "link/arithmetic.h"

#include <numeric>

namespace gr::tcmnoma::ofdm {

double carrier_drift::add(const format& format, double cfo, const grid& csi)
{
    d_frequencies.resize(csi.rows() - 1);
    double recent = 0, squares = 0;
    for (int symbol = 0; symbol + 1 < csi.rows(); ++symbol) {
        const double samples = format.body(symbol + 1) - format.body(symbol);
        const double turns =
            cfo * samples +
            std::arg(correlate(csi[symbol + 1], csi[symbol], csi.width())) / two_pi;
        // The phase is ambiguous by whole turns, but the frequency does not jump.
        const double frequency =
            recent + std::remainder(turns - recent * samples, 1.0) / samples;
        recent = (recent + frequency) / 2;
        d_frequencies[symbol] += frequency;
        squares += std::pow(two_pi * frequency * format.fft_size(), 2);
    }
    return squares / 12 / d_frequencies.size();
}

void carrier_drift::remove(const format& format, std::vector<gr_complex>& samples) const
{
    std::complex<double> rotation = 1;
    for (size_t symbol = 0, at = 0; symbol < d_frequencies.size(); ++symbol) {
        const auto step = std::polar(1.0, -two_pi * d_frequencies[symbol]);
        const size_t end =
            symbol + 1 < d_frequencies.size()
                ? format.body(symbol + 1) + (format.fft_size() - format.prefix()) / 2
                : samples.size();
        for (; at < end; ++at, rotation *= step)
            samples[at] = times(samples[at], gr_complex(rotation));
    }
}

double carrier_drift::mean() const
{
    return std::accumulate(d_frequencies.begin(), d_frequencies.end(), 0.0) /
           std::max<size_t>(d_frequencies.size(), 1);
}

} // namespace gr::tcmnoma::ofdm
