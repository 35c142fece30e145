// SPDX-License-Identifier: GPL-3.0-or-later
#include "decode/iterative/exchange.h"

#include "support/simd.h"

#include <algorithm>

namespace gr::tcmnoma {

std::unique_ptr<exchange> make_exchange(design::sptr design, int units)
{
    return use_plain_kernels() ? make_plain_exchange(design, units)
                               : make_windowed_exchange(design, units);
}

int user_on(const design& design, int edge)
{
    return design.code(edge / design.users_per_tone())
        .users[edge % design.users_per_tone()];
}

std::vector<int> sibling_edges(const design& design, int edge)
{
    std::vector<int> siblings;
    for (int other = 0; other < design.tones() * design.users_per_tone(); other++)
        if (other != edge && user_on(design, other) == user_on(design, edge))
            siblings.push_back(other);
    return siblings;
}

void extrinsic_transfer(design::sptr design,
                        int units,
                        const gr_complex* received,
                        double noise_var,
                        const float* priors,
                        float* messages)
{
    const int slots = design->users_per_tone();
    const size_t size = size_t(units) << design->symbol_bits();
    std::vector<observation> seen((units + design->tail_units()) * design->tones());
    std::vector<float> doubts(design->users());
    observe(received, nullptr, noise_var, seen);
    const auto tones = make_exchange(design, units);
    tones->load(seen.data());
    for (int tone = 0; tone < design->tones(); tone++) {
        for (int edge = tone * slots; edge < (tone + 1) * slots; edge++)
            for (const int sibling : sibling_edges(*design, edge))
                tones->assume(sibling, priors + user_on(*design, edge) * size);
        tones->update(tone, doubts.data());
        tones->update(tone, doubts.data()); // now the windows know their neighbours
        for (int edge = tone * slots; edge < (tone + 1) * slots; edge++) {
            std::fill_n(messages + edge * size, size, 1);
            tones->weigh(edge, messages + edge * size);
        }
    }
}

} // namespace gr::tcmnoma
