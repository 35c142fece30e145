// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <algorithm>
#include <cstdint>
#include <vector>

namespace gr::tcmnoma::ofdm {

/*!
 * Counts the bursts that were missed, from the sequence numbers of those that were heard.
 *
 * A burst does not name its transmitter, so each burst is taken to continue the nearest
 * sequence before it. A jump counts as missed bursts. If a later burst falls into that
 * gap, the jump was a change of transmitter, and its count is taken back.
 */
class missed_bursts
{
public:
    //! Returns the change of the count, which can be negative.
    int add(uint16_t sequence)
    {
        auto nearest = d_ends.end();
        int missed = max_jump + 1;
        for (auto end = d_ends.begin(); end != d_ends.end(); ++end) {
            const int jump = uint16_t(sequence - end->sequence - 1);
            if (jump <= std::min(missed, end->gap ? end->gap : max_jump) &&
                (sequence != 0 || jump == 0)) // a transmitter starts at 0
                nearest = end, missed = jump;
        }
        int change = 0;
        if (nearest != d_ends.end()) {
            const sequence_end before = *nearest;
            d_ends.erase(nearest);
            change = missed - before.gap;
            if (missed > 0)
                d_ends.push_back({ before.sequence, missed });
        }
        d_ends.push_back({ sequence, 0 });
        if (d_ends.size() > max_ends)
            d_ends.erase(d_ends.begin());
        return change;
    }

private:
    static constexpr int max_jump = 4096; // a longer one starts a new sequence
    static constexpr size_t max_ends = 256;

    struct sequence_end {
        uint16_t sequence;
        int gap; // the bursts after it that were counted as missed
    };
    std::vector<sequence_end> d_ends; // the oldest first
};

} // namespace gr::tcmnoma::ofdm
