// SPDX-License-Identifier: GPL-3.0-or-later
#include "decode/iterative/merged_trellis.h"

#include <algorithm>

namespace gr::tcmnoma {

merged_trellis::merged_trellis(const tone_code& code) : states(code.states())
{
    // The zero-state responses form a group under XOR. Once they are sorted, element i
    // XOR element j is element i ^ j.
    std::vector<uint8_t> destinations = code.push;
    std::sort(destinations.begin(), destinations.end());
    destinations.erase(std::unique(destinations.begin(), destinations.end()),
                       destinations.end());
    branches = destinations.size();
    // Only a state of odd parity has its zero-input response in the upper half.
    parity_bit = destinations.back() < states / 2 ? states / 2 : branches / 2;

    const auto number_of = [&](unsigned state) -> size_t {
        return std::find(destinations.begin(), destinations.end(), state) -
               destinations.begin();
    };
    // Adding the coset of each missing state keeps that property.
    for (int state = 0; state < states; state++)
        if (const size_t known = destinations.size(); number_of(state) == known)
            for (size_t at = 0; at < known; at++)
                destinations.push_back(destinations[at] ^ state);

    for (int state = 0; state < states; state++)
        source_of_state.push_back(number_of(code.drift(state)));
    for (const uint8_t state : destinations)
        source_of_destination.push_back(source_of_state[state]);
    for (const uint8_t push : code.push)
        branch_of_input.push_back(number_of(push));
    for (int branch = 0; branch < branches; branch++)
        for (int input = 0; input < code.inputs; input++)
            if (branch_of_input[input] == branch)
                inputs_by_branch.push_back(input);
}

} // namespace gr::tcmnoma
