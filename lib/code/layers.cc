// SPDX-License-Identifier: GPL-3.0-or-later
#include "code/layers.h"

#include "support/require.h"
#include "support/seeded_bits.h"

#include <algorithm>
#include <cmath>

namespace gr::tcmnoma {

using group = layering::group;

std::vector<uint8_t> layer::scrambling() const
{
    std::vector<uint8_t> bits(size_t(code->users()) * frame_bits);
    for (int user = 0; scrambling_seed && user < code->users(); user++)
        seeded_bits(scrambling_seed, user)
            .read(0, frame_bits, &bits[size_t(user) * frame_bits]);
    return bits;
}

std::array<layer, 2> layers_of(const design& design, int frame_bits)
{
    const layering& layers = *design.layers();
    const int units = design.time_units(frame_bits) - design.tail_units();
    int taken = 0, placed = 0;
    const auto place = [&](design::sptr code, double share, bool carried) {
        const int bits = units * code->symbol_bits();
        const int used = carried ? std::min(bits, frame_bits - taken) : 0;
        taken += used;
        // Far from the seeds that people give a bit source, whose bits would cancel.
        const uint64_t seed = layers.carried == group::both ? (1ull << 63) + ++placed : 0;
        return layer{ code, float(std::sqrt(share)), carried, bits, taken - used, used,
                      seed };
    };
    return { place(layers.strong, 1 - layers.weak_share, layers.carried != group::weak),
             place(layers.weak, layers.weak_share, layers.carried != group::strong) };
}

design_spec join_layers(const layering& layers)
{
    const design &strong = *require_design(layers.strong),
                 &weak = *require_design(layers.weak);
    require_range("the weak layer's share of the power", layers.weak_share, 1e-4, 0.5);
    const auto require_alike = [&](const char* what, int first, int second) {
        require(first == second,
                "design '",
                strong.name(),
                "' has ",
                first,
                what,
                " and '",
                weak.name(),
                "' has ",
                second,
                ": add designs that have equally many");
    };
    require_alike(" tones", strong.tones(), weak.tones());
    for (const design* part : { &strong, &weak })
        require(!part->layers() || (layers.carried != group::both &&
                                    part->layers()->carried == group::both),
                "design '",
                part->name(),
                "' is layered already: use a plain design for each layer");

    const design_spec& first = (layers.carried == group::weak ? weak : strong).spec();
    design_spec joined{ {}, {}, first.mapping, first.symbol_bits, {} };
    if (layers.carried == group::both) {
        require_alike(" users", strong.users(), weak.users());
        joined.symbol_bits += weak.symbol_bits();
        for (int tone = 0; tone < weak.tones(); tone++)
            for (int user = 0; user < weak.users(); user++)
                joined.mapping[tone][user] |= weak.spec().mapping[tone][user];
    }
    return joined;
}

} // namespace gr::tcmnoma
