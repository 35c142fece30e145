// SPDX-License-Identifier: GPL-3.0-or-later
#include "baselines/scma/scma_model.h"

#include "baselines/scma/scma_mpa.h"

#include <algorithm>

namespace gr::tcmnoma {

frame_model make_scma_model(scma_codebook::sptr book, int iterations, int time_units)
{
    const int tones = book->tones(), users = book->users(), width = book->symbol_bits();
    frame_model model;
    model.tones = tones;
    model.samples = size_t(time_units) * tones;
    model.bits = size_t(time_units) * users * width; // [time unit][user][bit]
    model.rebuild =
        [=](const noisy_frame&, const decoder_output& output, gr_complex* signal) {
            const uint8_t* bits = output.bits;
            std::fill_n(signal, time_units * tones, 0);
            for (int unit = 0; unit < time_units; unit++)
                for (int user = 0; user < users; user++) {
                    int codeword = 0;
                    for (int bit = 0; bit < width; bit++)
                        codeword |= *bits++ << bit;
                    for (int tone = 0; tone < tones; tone++)
                        signal[unit * tones + tone] += book->point(user, tone, codeword);
                }
        };
    model.decode = [=, mpa = std::make_shared<scma_mpa>(*book, iterations)](
                       const noisy_frame& frame, const decoder_output& output) {
        uint8_t* bits = output.bits;
        for (int first = 0; first < time_units; first += scma_mpa::group) {
            const int count = std::min(scma_mpa::group, time_units - first);
            mpa->detect(frame.received + first * tones,
                        frame.gains ? frame.gains + first * tones : nullptr,
                        frame.noise_var,
                        count);
            for (int unit = 0; unit < count; unit++)
                for (int user = 0; user < users; user++)
                    for (int bit = 0; bit < width; bit++)
                        *bits++ = mpa->llrs(user, bit)[unit] > 0;
        }
    };
    model.constellation = [book](int tone) {
        std::vector<gr_complex> sums(1);
        for (const int user : book->users_on(tone)) {
            std::vector<gr_complex> more;
            for (const gr_complex sum : sums)
                for (int codeword = 0; codeword < book->size(); codeword++)
                    more.push_back(sum + book->point(user, tone, codeword));
            sums = std::move(more);
        }
        return sums;
    };
    return model;
}

} // namespace gr::tcmnoma
