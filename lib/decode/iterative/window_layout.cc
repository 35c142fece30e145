// SPDX-License-Identifier: GPL-3.0-or-later
#include "decode/iterative/window_layout.h"

#include <algorithm>
#include <cmath>

namespace gr::tcmnoma {

merged_trellis::merged_trellis(const tone_code& code, uint32_t vector_bytes)
    : branch(code.inputs),
      twist(code.feedback - code.states() / 2)
{
    const int slots = code.users.size();
    const uint32_t heads = 1 << std::ilogb(code.inputs) / slots * (slots - 1);
    std::vector<uint8_t> pushes = code.push;
    std::sort(pushes.begin(), pushes.end());
    pushes.erase(std::unique(pushes.begin(), pushes.end()), pushes.end());
    branches = pushes.size();
    next.resize(code.states() * branches);
    source.resize(next.size());
    for (int at = 0; at < branches; at++) {
        for (int input = 0; input < code.inputs; input++)
            if (code.push[input] == pushes[at]) {
                branch[input] = at * vector_bytes;
                members.push_back({ input * vector_bytes,
                                    input % heads * vector_bytes,
                                    input / heads * vector_bytes });
            }
        for (int state = 0; state < code.states(); state++) {
            const unsigned to = code.drift(state) ^ pushes[at];
            next[state * branches + at] = to;
            source[to * branches + at] = state;
        }
        source_parity.push_back(source[at] & 1);
    }
}

window_layout::window_layout(int units)
{
    // Longer windows outgrow the cache; shorter ones slow convergence down.
    constexpr int longest = 32, shortest = 24;
    groups = (units + lanes * longest - 1) / (lanes * longest);
    length = std::max((units + lanes * groups - 1) / (lanes * groups),
                      std::min(units, shortest));
    padding = lanes * rows() - units;
}

} // namespace gr::tcmnoma
