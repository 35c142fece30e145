// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/sync/symbol_transform.h"

#include "link/arithmetic.h"

#include <volk/volk.h>

namespace gr::tcmnoma::ofdm {

symbol_transform::symbol_transform(const format& format)
    : d_format(format),
      d_fft(format.fft_size())
{
}

// The FFT window starts in the middle of the cyclic prefix, and moves with the SFO. Its
// samples are shifted cyclically, so that the window's position causes no phase slope.
void symbol_transform::operator()(
    const gr_complex* burst, double cfo, double sfo, int symbols, grid& elements)
{
    const int size = d_format.fft_size(), half = d_format.subcarriers() / 2;
    std::vector<gr_complex> mixer(size);
    const auto phase_step = std::polar(1.0, -two_pi * cfo);
    std::complex<double> rotation = 1 / std::sqrt(size);
    for (gr_complex& factor : mixer) {
        factor = gr_complex(rotation);
        rotation *= phase_step;
    }

    int symbol = elements.rows();
    for (elements.resize(symbols); symbol < symbols; ++symbol) {
        // Early windows stay inside the burst, so only late ones have a limit.
        const int late =
            std::min<int>(std::lround(sfo * d_format.body(symbol)), d_format.slack());
        const int shift = late - d_format.prefix() / 2;
        const int first = d_format.body(symbol) + shift;
        const int place = shift & (size - 1), before_wrap = size - place;
        gr_complex* window = d_fft.get_inbuf();
        volk_32fc_x2_multiply_32fc(window + place, burst + first, &mixer[0], before_wrap);
        volk_32fc_x2_multiply_32fc(
            window, burst + first + before_wrap, mixer.data() + before_wrap, place);
        d_fft.execute();

        const gr_complex *bins = d_fft.get_outbuf(), *chips = d_format.chips(symbol);
        gr_complex* out = elements[symbol];
        for (const int c : { 0, half })
            volk_32fc_x2_multiply_conjugate_32fc(
                out + c, bins + d_format.bin(c), chips + c, half);
        scale(out, phasor(-two_pi * std::remainder(cfo * first, 1.0)), 2 * half);
    }
}

} // namespace gr::tcmnoma::ofdm
