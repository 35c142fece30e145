// SPDX-License-Identifier: GPL-3.0-or-later
#include "code/tone_code.h"

#include "support/require.h"

#include <algorithm>
#include <cmath>

namespace gr::tcmnoma {

tone_code::tone_code(const design_spec& spec, int tone)
{
    for (size_t user = 0; user < spec.mapping[tone].size(); user++)
        if (spec.mapping[tone][user])
            users.push_back(user);
    inputs = 1 << (spec.symbol_bits * users.size());
    read_bit_order(spec, tone);
    read_parity_checks(spec.tones[tone].parity_checks, tone);
    read_codewords(spec.tones[tone], tone);
    const size_t seeds = spec.tones[tone].permutation_seeds.size();
    require(seeds == users.size(),
            "the number of permutation seeds of subcarrier ",
            tone + 1,
            " is ",
            seeds,
            ": give one per user, which is ",
            users.size());
}

void tone_code::read_bit_order(const design_spec& spec, int tone)
{
    const auto& order = spec.tones[tone].bit_order;
    const size_t word_bits = spec.symbol_bits * users.size();
    require(order.size() == word_bits,
            "the bit order of subcarrier ",
            tone + 1,
            " has length ",
            order.size(),
            ": list each bit once, for a length of ",
            word_bits);
    input_of_word.assign(inputs, 0);
    unsigned seen = 0;
    for (size_t place = 0; place < word_bits; place++) {
        const auto [user, bit] = order[place];
        const size_t slot = std::find(users.begin(), users.end(), user) - users.begin();
        const bool carried = slot < users.size() && bit >= 0 && bit < spec.symbol_bits;
        const unsigned mask = carried ? 1u << (slot * spec.symbol_bits + bit) : 0;
        require(mask & ~seen,
                "the bit order of subcarrier ",
                tone + 1,
                " has user ",
                user + 1L,
                ", bit ",
                bit + 1L,
                ", which is repeated or not on this subcarrier: list each bit",
                " of its users once");
        seen |= mask;
        for (int word = 0; word < inputs; word++)
            if (word >> place & 1)
                input_of_word[word] |= mask;
    }
}

void tone_code::read_parity_checks(const std::vector<unsigned>& checks, int tone)
{
    const size_t word_bits = std::ilogb(inputs);
    require(checks.size() >= 2 && checks.size() <= word_bits + 1,
            "the number of parity checks of subcarrier ",
            tone + 1,
            " is ",
            checks.size(),
            ": give h0 and from 1 to ",
            word_bits,
            " more");
    require(checks[0] % 2 == 1 && checks[0] >= 3 && checks[0] < 2u << max_registers,
            "h0 of subcarrier ",
            tone + 1,
            " is ",
            std::oct,
            checks[0],
            " (octal): use an odd value from 3 to ",
            (2u << max_registers) - 1);
    registers = std::ilogb(checks[0]);
    feedback = checks[0] >> 1;
    d_coded_words = 1 << (checks.size() - 1);
    push.assign(inputs, 0);
    for (size_t i = 1; i < checks.size(); i++) {
        require(checks[i] % 2 == 0 && checks[i] < 2u << registers,
                "h",
                i,
                " of subcarrier ",
                tone + 1,
                " is ",
                std::oct,
                checks[i],
                " (octal): use an even value below ",
                2u << registers);
        for (int word = 0; word < inputs; word++)
            if (word >> (i - 1) & 1)
                push[input_of_word[word]] ^= checks[i] >> 1;
    }

    d_steps_to_zero.assign(states(), registers + 1);
    d_steps_to_zero[0] = 0;
    for (int round = 0; round < registers; round++)
        for (int state = 0; state < states(); state++)
            for (const unsigned step : push)
                d_steps_to_zero[state] = std::min(
                    d_steps_to_zero[state], d_steps_to_zero[drift(state) ^ step] + 1);
    require(shortest_tail() <= registers,
            "the parity checks of subcarrier ",
            tone + 1,
            " share a factor, so no tail can terminate its trellis: choose others");
}

void tone_code::read_codewords(const tone_spec& spec, int tone)
{
    const size_t labels = 2 * inputs;
    require(spec.codewords.size() == labels,
            "the number of points of subcarrier ",
            tone + 1,
            " is ",
            spec.codewords.size(),
            ": it needs ",
            labels);
    std::vector<gr_complexd> sums(labels);
    double power = 0;
    for (size_t label = 0; label < labels; label++) {
        const auto& parts = spec.codewords[label];
        require(parts.size() == users.size(),
                "the number of components in point ",
                label,
                " of subcarrier ",
                tone + 1,
                " is ",
                parts.size(),
                ": give one per user, which is ",
                users.size());
        for (const gr_complex part : parts) {
            require(std::abs(part) <= 1e6f,
                    "point ",
                    label,
                    " of subcarrier ",
                    tone + 1,
                    " has the component ",
                    part,
                    ": use finite values up to 1e6");
            sums[label] += part;
        }
        power += (sums[label] * std::conj(sums[label])).real() / labels;
    }
    for (size_t label = 0; label < labels; label++)
        for (size_t other = 0; other < label; other++)
            if (std::norm(sums[label] - sums[other]) <= 1e-10 * power + 1e-24)
                refuse("points ",
                       other,
                       " and ",
                       label,
                       " of subcarrier ",
                       tone + 1,
                       " have the same sum: give each label its own position");

    const double scale = 1 / std::sqrt(power);
    points.resize(labels);
    components.resize(labels * users.size());
    for (size_t label = 0; label < labels; label++) {
        const size_t at = index(label, input_of_word[label >> 1]);
        // The point is the rounded components' sum, so that superposition gives it
        // exactly.
        for (size_t slot = 0; slot < users.size(); slot++)
            points[at] += components[at * users.size() + slot] =
                gr_complex(gr_complexd(spec.codewords[label][slot]) * scale);
    }
}

int tone_code::shortest_tail() const
{
    return *std::max_element(d_steps_to_zero.begin(), d_steps_to_zero.end());
}

// The parity bit may select the points of higher power, and states are equally likely
// only after as many time units as there are registers.
double tone_code::frame_energy(int units) const
{
    const int early = std::min(units, registers);
    double energy = units - early;
    std::vector<double> probability(states());
    probability[0] = 1;
    for (int unit = 0; unit < early; unit++) {
        std::vector<double> next(states());
        for (int state = 0; state < states(); state++)
            for (int input = 0; input < inputs; input++) {
                energy +=
                    probability[state] / inputs * std::norm(points[index(state, input)]);
                next[drift(state) ^ push[input]] += probability[state] / inputs;
            }
        probability = next;
    }
    for (size_t at = 0; at < tail.size(); at++)
        energy += probability[at / tail_units] * std::norm(points[tail[at]]);
    return energy;
}

// Each tail unit sends the smallest word that still reaches state 0 in time.
void tone_code::plan_tail(int units)
{
    tail_units = units;
    for (int start = 0; start < states(); start++) {
        unsigned state = start;
        for (int left = units; left-- > 0;)
            for (int word = 0; word < d_coded_words; word++) {
                const unsigned next = drift(state) ^ push[input_of_word[word]];
                if (d_steps_to_zero[next] <= left) {
                    tail.push_back(index(state, input_of_word[word]));
                    state = next;
                    break;
                }
            }
    }
}

} // namespace gr::tcmnoma
