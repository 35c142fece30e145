// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/frame_tracker.h"

#include <algorithm>

namespace gr::tcmnoma {

int frame_tracker::follow(const std::vector<tag_t>& tags, uint64_t first, int count)
{
    constexpr int steady = 8; // marks
    const int slack = std::clamp(d_units / 8, std::min(2, d_units / 2), 32);
    for (const tag_t& tag : tags) {
        if (tag.offset < std::max(first, d_unseen) || tag.offset >= first + count)
            continue;
        const auto mark = frame_mark::read(tag);
        if (!mark || mark->time_units != d_units)
            continue;
        const int64_t marked = int64_t(tag.offset) - int64_t(mark->number) * d_units;
        const int slip = within_frame(marked - d_lag - d_origin);
        const bool moves = slip && (std::abs(slip) > slack || d_agreeing >= steady);
        const int64_t origin = marked - d_lag - (moves ? 0 : slip);
        // A mark that only changes the numbers must not cut its frame in two.
        if (tag.offset > first && (moves || (origin != d_origin && !place(tag.offset))))
            return tag.offset - first;
        if (moves)
            d_former = d_origin;
        else if (d_agreeing == 0)
            d_lag = slip;
        d_origin = origin;
        d_agreeing = marked == d_marked ? std::min(d_agreeing + 1, steady) : 1;
        d_marked = marked;
        d_unseen = tag.offset + 1;
    }
    return count;
}

frame_tracker::step
frame_tracker::next(const std::vector<tag_t>& tags, uint64_t first, int count)
{
    count = follow(tags, first, count);
    if (place(first) == 0 && count >= d_units)
        return { count / d_units, 0 };
    return { 0, std::min(count, d_units - place(first)) };
}

bool frame_tracker::reconsider()
{
    const int64_t origin = within_frame(d_marked - d_origin)
                               ? d_marked
                               : d_marked - within_frame(d_marked - d_former);
    if (origin == d_origin)
        return false;
    d_former = d_origin;
    d_origin = origin;
    d_lag = d_marked - origin;
    return true;
}

int frame_tracker::place(uint64_t item) const
{
    return ((int64_t(item) - d_origin) % d_units + d_units) % d_units;
}

uint64_t frame_tracker::number(uint64_t item) const
{
    return std::max<int64_t>(int64_t(item) - d_origin, 0) / d_units;
}

int frame_tracker::within_frame(int64_t distance) const
{
    const int rest = (distance % d_units + d_units) % d_units;
    return rest > d_units / 2 ? rest - d_units : rest;
}

} // namespace gr::tcmnoma
