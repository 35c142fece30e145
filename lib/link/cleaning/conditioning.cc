// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/cleaning/conditioning.h"

#include "link/arithmetic.h"

#include <numeric>

namespace gr::tcmnoma::ofdm {

// A short piece is a pulse if it is far above the median power, both nearby and over all
// samples. The first test spares the peaks of a fading signal, and the second spares the
// edges of a burst.
void blank_pulses(std::vector<gr_complex>& samples)
{
    constexpr int piece = 8, stretch = 16, nearby = 9; // samples, pieces and stretches
    constexpr float loud_piece = 8, loud_sample = 3;   // times the usual power

    std::vector<float> pieces(samples.size() / piece), stretches(pieces.size() / stretch);
    if (stretches.empty())
        return;
    for (size_t i = 0; i < pieces.size(); ++i)
        pieces[i] = energy(&samples[i * piece], piece) / piece;
    for (size_t i = 0; i < stretches.size(); ++i) {
        const float* first = &pieces[i * stretch];
        stretches[i] = std::accumulate(first, first + stretch, 0.0f) / stretch;
    }
    const float overall = median(stretches);
    const int width = std::min<int>(nearby, stretches.size());
    for (size_t i = 0; i < pieces.size(); ++i) {
        if (pieces[i] <= loud_piece * overall)
            continue;
        const auto first =
            stretches.begin() +
            std::clamp<int>(i / stretch - nearby / 2, 0, stretches.size() - width);
        const float usual = std::max(overall, median({ first, first + width }));
        if (pieces[i] > loud_piece * usual)
            std::replace_if(
                samples.begin() + i * piece,
                samples.begin() + (i + 1) * piece,
                [=](gr_complex x) { return power(x) > loud_sample * usual; },
                0.0f);
    }
}

double normalise(std::vector<gr_complex>& samples)
{
    constexpr size_t piece = 256; // summed in single precision
    const size_t count = samples.size() & ~size_t(1);
    std::complex<double> total;
    double squares = 0;
    for (size_t at = 0; at < count; at += piece) {
        total += sum(&samples[at], std::min(piece, count - at));
        squares += energy(&samples[at], std::min(piece, count - at));
    }
    const gr_complex dc(total / double(count));
    const double variation = std::max(squares - std::norm(total) / count, 1e-6 * squares);
    const float scale = 1 / std::sqrt(variation / count + 1e-40);
    gr_complex* values = samples.data();
    for (size_t at = 0; at < count; at += 2)
        store(values + at, (load(values + at) - twice(dc)) * scale);
    if (count < samples.size())
        samples.back() = (samples.back() - dc) * scale;
    return variation / count;
}

} // namespace gr::tcmnoma::ofdm
