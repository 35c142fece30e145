// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/estimation/distortion.h"

#include "link/arithmetic.h"

namespace gr::tcmnoma::ofdm {
namespace {

gr_complex image_at(const grid& elements,
                    const channel_estimate& channel,
                    int symbol,
                    int c,
                    gr_complex removed)
{
    // The conjugate of the mirror value's minimum mean square error estimate.
    const int mirror = elements.width() - 1 - c;
    const gr_complex* csi = channel.response.csi[symbol];
    const float weight = channel.noise[symbol][mirror];
    const gr_complex value =
        times_conjugate(csi[mirror], elements[symbol][mirror]) *
        (weight / (weight * power(csi[mirror]) + channel.noise.floor));
    return times(times(csi[c], value), removed);
}

} // namespace

// The transmitter's image is correlated with the pilots' errors. The receiver's makes the
// mean of the squared samples differ from 0. Chance passes each test once in 150 bursts.
bool shows_image(const training& known,
                 const channel_estimate& channel,
                 const std::vector<gr_complex>& samples)
{
    gr_complex match;
    float spread = 0;
    for (int symbol = known.training_symbols; symbol < known.symbols; ++symbol) {
        const gr_complex* chips = known.format.chips(symbol);
        known.for_subcarriers(symbol, [&](int c) {
            const gr_complex both = times(chips[c], chips[channel.noise.width - 1 - c]);
            const gr_complex product =
                channel.noise[symbol][c] *
                times_conjugate(
                    known.elements[symbol][c] - channel.response.csi[symbol][c],
                    image_at(known.elements, channel, symbol, c, std::conj(both)));
            match += product, spread += power(product);
        });
    }
    const int count = samples.size() & ~1; // their power is 1
    const gr_complex* x = samples.data();
    const gr_complex squares =
        add_couples(count, [=](int n) { return load(x + n) * load(x + n); });
    const gr_complex across =
        add_couples(count, [=](int n) { return load(x + n) * swap_parts(load(x + n)); });
    return power(match) > 5 * spread ||
           power({ squares.real() - squares.imag(), 2 * across.real() }) > 5 * 2 * count;
}

grid transmitter_image(const grid& elements,
                       const channel_estimate& channel,
                       const grid& removed)
{
    const int width = elements.width();
    grid image(width, elements.rows());
    for (int symbol = 0; symbol < elements.rows(); ++symbol)
        for (int c = 0; c < width; ++c)
            image[symbol][c] =
                image_at(elements,
                         channel,
                         symbol,
                         c,
                         times(removed[symbol][c], removed[symbol][width - 1 - c]));
    return image;
}

std::optional<grid> cancel_distortions(const training& known,
                                       const channel_estimate& channel,
                                       std::vector<grid> shapes)
{
    if (shapes.empty())
        return std::nullopt;
    // Scaled to a noise variance of 1.
    const auto known_part = [&](const grid& values) {
        std::vector<gr_complex> part;
        part.reserve(known.count());
        for (int symbol = 0; symbol < known.symbols; ++symbol)
            known.for_subcarriers(symbol, [&](int c) {
                part.push_back(values[symbol][c] *
                               std::sqrt(channel.noise[symbol][c] / channel.noise.floor));
            });
        return part;
    };
    const int count = known.count(), size = known.symbols * known.elements.width();
    auto errors = known_part(known.elements);
    add_scaled(errors.data(), known_part(channel.response.csi).data(), -1, count);
    std::vector<std::vector<gr_complex>> parts;
    for (const grid& shape : shapes)
        parts.push_back(known_part(shape));

    // Gauss-Seidel iteration, which also works if two shapes are equal. That is so for
    // the two I/Q images on a flat channel without a CFO.
    std::vector<gr_complex> amplitudes(shapes.size());
    double explained = 0;
    for (size_t turn = 0; turn < 8 * shapes.size(); ++turn) {
        const gr_complex* part = parts[turn % shapes.size()].data();
        const float total = energy(part, count) + 1; // an amplitude is less than about 1
        const gr_complex more = correlate(errors.data(), part, count) / total;
        amplitudes[turn % shapes.size()] += more;
        explained += power(more) * total;
        for (int at = 0; at < count; ++at)
            errors[at] -= times(more, part[at]);
    }
    if (!(explained > 2.0 * shapes.size()))
        return std::nullopt;
    grid elements = known.elements;
    for (size_t i = 0; i < shapes.size(); ++i) {
        scale(shapes[i][0], amplitudes[i], size);
        add_scaled(elements[0], shapes[i][0], -1, size);
    }
    return elements;
}

} // namespace gr::tcmnoma::ofdm
