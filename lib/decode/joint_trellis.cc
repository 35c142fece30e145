// SPDX-License-Identifier: GPL-3.0-or-later
#include "decode/joint_trellis.h"

namespace gr::tcmnoma {

joint_trellis::joint_trellis(design::sptr design)
    : d_design(design),
      d_users(design->users()),
      d_symbol_bits(design->symbol_bits()),
      d_registers(design->registers()),
      d_state_mask((1u << d_registers) - 1)
{
    for (int tone = 0; tone < design->tones(); tone++) {
        d_parity_bits |= uint64_t{ 1 } << tone * d_registers;
        d_feedback |= uint64_t{ design->code(tone).feedback } << tone * d_registers;
    }
}

unsigned joint_trellis::input(uint64_t word, int tone) const
{
    const int bits = d_design->symbol_bits();
    unsigned input = 0, shift = 0;
    for (const int user : d_design->code(tone).users) {
        input |= (word >> user * bits & ((1u << bits) - 1)) << shift;
        shift += bits;
    }
    return input;
}

uint64_t joint_trellis::push(uint64_t word) const
{
    uint64_t push = 0;
    for (int tone = 0; tone < d_design->tones(); tone++)
        push |= uint64_t{ d_design->code(tone).push[input(word, tone)] }
                << tone * d_registers;
    return push;
}

float joint_trellis::tail_cost(uint64_t state, const observation* tail) const
{
    float cost = 0;
    const int tones = d_design->tones();
    for (int tone = 0; tone < tones; tone++, state >>= d_registers)
        cost += tcmnoma::tail_cost(
            d_design->code(tone), state & d_state_mask, tail + tone, tones);
    return cost;
}

} // namespace gr::tcmnoma
