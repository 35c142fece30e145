// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/tcmnoma/design.h>

namespace gr::tcmnoma {

constexpr int max_symbol_bits = 4;
constexpr int max_word_bits = 8;
constexpr int max_registers = 8;

//! Refuses a mapping matrix that is irregular or too large.
TCMNOMA_API void check_mapping(const std::vector<std::vector<int>>& rows,
                               int symbol_bits);

/*!
 * The trellis and constellation of one subcarrier, as tables.
 *
 * An *input* is the concatenated symbols of the subcarrier's users, with the first user
 * in the low bits. A *slot* is a user's position in it. An *index* is parity * inputs +
 * input, where the parity bit is the state's low bit. The encoder is linear, so the next
 * state is the zero-input response, drift(state), XOR the zero-state response,
 * push[input].
 */
struct tone_code {
    //! Validates the subcarrier's part of a design whose mapping is valid.
    tone_code(const design_spec& spec, int tone);

    int states() const { return 1 << registers; }
    unsigned drift(unsigned state) const { return (state >> 1) ^ (state & 1) * feedback; }
    unsigned index(unsigned state, unsigned input) const
    {
        return (state & 1) * inputs + input;
    }

    //! The fewest time units that lead from every state to state 0.
    int shortest_tail() const;
    void plan_tail(int units);
    //! The mean energy of this many time units of data and the tail.
    double frame_energy(int units) const;

    std::vector<int> users;
    int registers;
    int inputs;
    unsigned feedback;
    std::vector<uint8_t> push;          //!< [input]
    std::vector<uint8_t> input_of_word; //!< [word]
    std::vector<gr_complex> points;     //!< [index]
    std::vector<gr_complex> components; //!< [index][slot]
    int tail_units = 0;
    std::vector<uint16_t> tail; //!< [state][tail unit]: indices that lead to state 0

private:
    void read_bit_order(const std::vector<std::pair<int, int>>& order, int symbol_bits);
    void read_parity_checks(const std::vector<unsigned>& checks);
    void read_codewords(const tone_spec& spec);

    int d_coded_words;
    std::vector<int> d_steps_to_zero; // [state]
};

} // namespace gr::tcmnoma
