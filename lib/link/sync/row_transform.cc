// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/sync/row_transform.h"

#include "link/sync/synchroniser.h"

#include <algorithm>

namespace gr::tcmnoma::ofdm {

tuned_burst::tuned_burst(const format& format,
                         const gr_complex* samples,
                         int count,
                         double frequency)
    : samples(samples),
      frequency(frequency),
      mixer(format.fft_size())
{
    // The carrier offset would move the receiver's DC onto a data carrier.
    const level found(samples, count);
    dc = found.dc;
    const auto turn = std::polar(1.0, -two_pi * frequency);
    std::complex<double> rotation = double(found.scale) / std::sqrt(format.fft_size());
    for (gr_complex& factor : mixer) {
        factor = gr_complex(rotation);
        rotation *= turn;
    }
}

row_transform::row_transform(const format& format)
    : d_format(format),
      d_fft(format.fft_size())
{
}

// The window opens in the middle of the prefix, and follows the drift. Its samples are
// rotated into place, so that where it opened leaves no trace in the cells.
void row_transform::operator()(const tuned_burst& burst,
                               int row,
                               double drift,
                               gr_complex* cells)
{
    const int size = d_format.fft_size();
    const double most = d_format.guard() / 2;
    const int followed = std::lround(std::clamp(drift, -most, most));
    const int shift = followed - d_format.prefix() / 2;
    const int first = d_format.body(row) + shift;
    gr_complex* window = d_fft.get_inbuf();
    for (int n = 0; n < size; ++n)
        window[(n + shift) & (size - 1)] =
            (burst.samples[first + n] - burst.dc) * burst.mixer[n];
    d_fft.execute();

    const gr_complex mixer = phasor(-two_pi * burst.frequency * first);
    const gr_complex *bins = d_fft.get_outbuf(), *chips = d_format.chips(row);
    for (int c = 0; c < d_format.carriers(); ++c)
        cells[c] = bins[d_format.bin(c)] * mixer * std::conj(chips[c]);
}

} // namespace gr::tcmnoma::ofdm
