// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "decode/observation.h"

namespace gr::tcmnoma {

/*!
 * The super-trellis of section IV.B.1. A joint state concatenates the subcarriers'
 * states, and a joint word the users' symbols. So the paper's cross-check, that a user
 * sends the same symbol on all of its subcarriers, holds by construction.
 */
class joint_trellis
{
public:
    explicit joint_trellis(design::sptr design);

    int state_bits() const { return d_design->tones() * d_registers; }
    int word_bits() const { return d_users * d_symbol_bits; }

    //! The subcarriers' parity bits. States that share them have the same branch costs.
    uint64_t pattern(uint64_t state) const { return state & d_parity_bits; }
    unsigned parity(uint64_t state, int tone) const
    {
        return state >> tone * d_registers & 1;
    }

    //! The next state is drift(state) ^ push(word).
    uint64_t drift(uint64_t state) const
    {
        const uint64_t parities = pattern(state);
        return (state ^ parities) >> 1 ^ (parities * d_state_mask & d_feedback);
    }
    uint64_t push(uint64_t word) const;

    //! The part of a joint word that a subcarrier carries.
    unsigned input(uint64_t word, int tone) const;

    //! The cost of all tails; `tail` is the observations of the first tail unit.
    float tail_cost(uint64_t state, const observation* tail) const;

    //! Writes a time unit's bits into a frame [user][frame_bits].
    void unpack(uint64_t word, int unit, int frame_bits, uint8_t* bits) const
    {
        const int users = d_users, symbol_bits = d_symbol_bits;
        bits += unit * symbol_bits;
        for (int user = 0; user < users; user++, bits += frame_bits)
            for (int bit = 0; bit < symbol_bits; bit++, word >>= 1)
                bits[bit] = word & 1;
    }

private:
    design::sptr d_design;
    int d_users;
    int d_symbol_bits;
    int d_registers;
    uint64_t d_state_mask;
    uint64_t d_parity_bits = 0;
    uint64_t d_feedback = 0;
};

} // namespace gr::tcmnoma
