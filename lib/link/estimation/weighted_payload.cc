// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/estimation/weighted_payload.h"

#include "link/arithmetic.h"

namespace gr::tcmnoma::ofdm {

weighted_payload weight_payload(const grid& elements,
                                const channel_estimate& channel,
                                const std::vector<int>& positions,
                                float max_snr)
{
    const noise_map& noise = channel.noise;
    const int width = elements.width();
    // A few pilots say little about interference that comes and goes, and such
    // interference also hits the neighbouring subcarriers. A weight that is too low costs
    // far less than one that is too high.
    std::vector<float> weights(width);
    for (int c = 0; c < width; ++c) {
        const float* all = noise.subcarrier_weights.data();
        const float nearby =
            *std::min_element(all + std::max(c - 2, 0), all + std::min(c + 3, width));
        weights[c] =
            all[c] < 1 ? std::min(all[c] / 2, 4 * nearby) : std::min(1.0f, 4 * nearby);
    }
    std::vector<float> scales(size_t(elements.rows()) * width);
    for (int symbol = 0; symbol < elements.rows(); ++symbol) {
        const float symbol_weight = noise.symbol_weights[symbol] / noise.floor;
        const float* csi = parts(channel.response.csi[symbol]);
        const float* subcarrier_weights = weights.data();
        float* out = &scales[size_t(symbol) * width];
        for (int c = 0; c < width; ++c) {
            const float weight = symbol_weight * subcarrier_weights[c];
            const float real = csi[2 * c], imaginary = csi[2 * c + 1];
            const float most = max_snr / (real * real + imaginary * imaginary + 1e-20f);
            out[c] = std::sqrt(weight < most ? weight : most);
        }
    }
    weighted_payload soft{ std::vector<gr_complex>(positions.size()),
                           std::vector<gr_complex>(positions.size()) };
    const auto gather = [&](const gr_complex* from, gr_complex* to) {
        for (const int at : positions)
            *to++ = scales[at] * from[at];
    };
    gather(elements[0], soft.received.data());
    gather(channel.response.csi[0], soft.csi.data());
    return soft;
}

} // namespace gr::tcmnoma::ofdm
