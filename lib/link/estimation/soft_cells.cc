// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/estimation/soft_cells.h"

#include "link/arithmetic.h"

namespace gr::tcmnoma::ofdm {

soft_cells weigh_cells(const grid& cells,
                       const channel_estimate& channel,
                       const std::vector<int>& places,
                       float max_snr)
{
    const noise_map& noise = channel.noise;
    const int width = cells.width();
    // A few pilots say little of a disturbance that comes and goes, and its neighbours
    // share it. Too little trust costs far less than too much.
    std::vector<float> trusts(width);
    for (int c = 0; c < width; ++c) {
        const float* all = noise.carrier_trust.data();
        const float nearby =
            *std::min_element(all + std::max(c - 2, 0), all + std::min(c + 3, width));
        trusts[c] =
            all[c] < 1 ? std::min(all[c] / 2, 4 * nearby) : std::min(1.0f, 4 * nearby);
    }
    std::vector<float> scales(size_t(cells.rows()) * width);
    for (int row = 0; row < cells.rows(); ++row) {
        const float row_weight = noise.row_trust[row] / noise.floor;
        const float* gains = parts(channel.fit.gains[row]);
        const float* trust = trusts.data();
        float* out = &scales[size_t(row) * width];
        for (int c = 0; c < width; ++c) {
            const float weight = row_weight * trust[c];
            const float real = gains[2 * c], imaginary = gains[2 * c + 1];
            const float most = max_snr / (real * real + imaginary * imaginary + 1e-20f);
            out[c] = std::sqrt(weight < most ? weight : most);
        }
    }
    soft_cells soft{ std::vector<gr_complex>(places.size()),
                     std::vector<gr_complex>(places.size()) };
    const auto gather = [&](const gr_complex* from, gr_complex* to) {
        for (const int at : places)
            *to++ = scales[at] * from[at];
    };
    gather(cells[0], soft.received.data());
    gather(channel.fit.gains[0], soft.gains.data());
    return soft;
}

} // namespace gr::tcmnoma::ofdm
