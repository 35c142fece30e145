// SPDX-License-Identifier: GPL-3.0-or-later
#include "code/tone_code.h"

#include "support/require.h"

#include <algorithm>
#include <cmath>

namespace gr::tcmnoma {
namespace {

void require_count(const std::string& what, size_t count, size_t needed)
{
    require(count == needed, "the number of ", what, " is ", count, ": give ", needed);
}

std::string octal(unsigned value) { return joined(std::oct, value, " (octal)"); }

} // namespace

tone_code::tone_code(const design_spec& spec, int tone)
{
    for (size_t user = 0; user < spec.mapping[tone].size(); user++)
        if (spec.mapping[tone][user])
            users.push_back(user);
    inputs = 1 << (spec.symbol_bits * users.size());
    const tone_spec& own = spec.tones[tone];
    try {
        read_bit_order(own.bit_order, spec.symbol_bits);
        read_parity_checks(own.parity_checks);
        read_codewords(own);
        require_count("permutation seeds", own.permutation_seeds.size(), users.size());
    } catch (const std::invalid_argument& error) {
        refuse("on subcarrier ", tone + 1, ", ", error.what());
    }
}

void tone_code::read_bit_order(const std::vector<std::pair<int, int>>& order,
                               int symbol_bits)
{
    const size_t word_bits = symbol_bits * users.size();
    require_count("entries in the bit order", order.size(), word_bits);
    input_of_word.assign(inputs, 0);
    unsigned seen = 0;
    for (size_t place = 0; place < word_bits; place++) {
        const auto [user, bit] = order[place];
        const size_t slot = std::find(users.begin(), users.end(), user) - users.begin();
        const bool carried = slot < users.size() && bit >= 0 && bit < symbol_bits;
        const unsigned mask = carried ? 1u << (slot * symbol_bits + bit) : 0;
        require(mask & ~seen,
                joined("the bit order has user ", user + 1L, ", bit ", bit + 1L),
                ", which is repeated or not on this subcarrier: list each bit once");
        seen |= mask;
        for (int word = 0; word < inputs; word++)
            if (word >> place & 1)
                input_of_word[word] |= mask;
    }
}

void tone_code::read_parity_checks(const std::vector<unsigned>& checks)
{
    const size_t word_bits = std::ilogb(inputs);
    require_range("the number of parity checks", checks.size(), size_t(2), word_bits + 1);
    require(checks[0] % 2 == 1 && checks[0] >= 3 && checks[0] < 2u << max_registers,
            "h0 is " + octal(checks[0]),
            ": use an odd value from 3 to " + octal((2u << max_registers) - 1));
    registers = std::ilogb(checks[0]);
    feedback = checks[0] >> 1;
    d_coded_words = 1 << (checks.size() - 1);
    push.assign(inputs, 0);
    for (size_t i = 1; i < checks.size(); i++) {
        require(checks[i] % 2 == 0 && checks[i] < 2u << registers,
                joined("h", i, " is ", octal(checks[i])),
                ": use an even value below " + octal(2u << registers));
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
    require(
        shortest_tail() <= registers,
        "the parity checks share a factor, so no tail ends in state 0: choose others");
}

void tone_code::read_codewords(const tone_spec& spec)
{
    const size_t labels = 2 * inputs;
    require_count("points", spec.codewords.size(), labels);
    std::vector<gr_complexd> sums(labels);
    double power = 0;
    for (size_t label = 0; label < labels; label++) {
        const auto& parts = spec.codewords[label];
        const std::string point = "point " + std::to_string(label);
        require_count("components of " + point, parts.size(), users.size());
        for (const gr_complex part : parts) {
            if (!(std::abs(part) <= 1e6f))
                refuse(
                    point, " has the component ", part, ": use finite values up to 1e6");
            sums[label] += part;
        }
        power += (sums[label] * std::conj(sums[label])).real() / labels;
    }
    for (size_t label = 0; label < labels; label++)
        for (size_t other = 0; other < label; other++)
            if (std::norm(sums[label] - sums[other]) <= 1e-10 * power + 1e-24)
                refuse("points ", other, " and ", label, " have the same sum: move one");

    const double scale = 1 / std::sqrt(power);
    points.resize(labels);
    components.resize(labels * users.size());
    for (size_t label = 0; label < labels; label++) {
        const size_t at = index(label, input_of_word[label >> 1]);
        // Sum the rounded components, so that superposition gives exactly this point.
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
