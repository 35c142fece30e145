// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/sync/row_transform.h"

#include "link/arithmetic.h"

#include <volk/volk.h>

namespace gr::tcmnoma::ofdm {

row_transform::row_transform(const format& format)
    : d_format(format),
      d_fft(format.fft_size())
{
}

// The window opens in the middle of the prefix, and follows the clock. Its samples are
// rotated into place, so that where it opened leaves no trace in the cells.
void row_transform::operator()(
    const gr_complex* burst, double frequency, double clock, int rows, grid& cells)
{
    const int size = d_format.fft_size(), half = d_format.carriers() / 2;
    std::vector<gr_complex> mixer(size);
    const auto turn = std::polar(1.0, -two_pi * frequency);
    std::complex<double> rotation = 1 / std::sqrt(size);
    for (gr_complex& factor : mixer) {
        factor = gr_complex(rotation);
        rotation *= turn;
    }

    int row = cells.rows();
    for (cells.resize(rows); row < rows; ++row) {
        // Early windows stay inside the burst, so only late ones have a limit.
        const int late =
            std::min<int>(std::lround(clock * d_format.body(row)), d_format.slack());
        const int shift = late - d_format.prefix() / 2;
        const int first = d_format.body(row) + shift;
        const int place = shift & (size - 1), before_wrap = size - place;
        gr_complex* window = d_fft.get_inbuf();
        volk_32fc_x2_multiply_32fc(window + place, burst + first, &mixer[0], before_wrap);
        volk_32fc_x2_multiply_32fc(
            window, burst + first + before_wrap, mixer.data() + before_wrap, place);
        d_fft.execute();

        const gr_complex *bins = d_fft.get_outbuf(), *chips = d_format.chips(row);
        gr_complex* out = cells[row];
        for (const int c : { 0, half })
            volk_32fc_x2_multiply_conjugate_32fc(
                out + c, bins + d_format.bin(c), chips + c, half);
        scale(out, phasor(-two_pi * std::remainder(frequency * first, 1.0)), 2 * half);
    }
}

} // namespace gr::tcmnoma::ofdm
