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
    std::vector<float> scales(size_t(elements.rows()) * width);
    for (int symbol = 0; symbol < elements.rows(); ++symbol) {
        const float* csi = parts(channel.response.csi[symbol]);
        const float *weights = noise[symbol], inverse = 1 / noise.floor;
        float* out = &scales[size_t(symbol) * width];
        for (int c = 0; c < width; ++c) {
            const float weight = inverse * weights[c];
            const float real = csi[2 * c], imaginary = csi[2 * c + 1];
            const float most = max_snr / (real * real + imaginary * imaginary + 1e-20f);
            out[c] = std::sqrt(weight < most ? weight : most);
        }
    }
    weighted_payload soft{ std::vector<gr_complex>(positions.size()),
                           std::vector<gr_complex>(positions.size()) };
    const auto gather = [&](const gr_complex* from, gr_complex* to) {
        for (const size_t at : positions)
            *to++ = at < scales.size() ? scales[at] * from[at] : 0;
    };
    gather(elements[0], soft.received.data());
    gather(channel.response.csi[0], soft.csi.data());
    return soft;
}

} // namespace gr::tcmnoma::ofdm
