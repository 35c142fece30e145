// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <limits>
#include <vector>

namespace gr::tcmnoma {

struct path {
    uint64_t state;
    uint64_t word;   //!< Of its last branch.
    float metric;    //!< In units of N0.
    uint32_t parent; //!< The index of the survivor that it extends.
};

/*!
 * The outer layer of Algorithm 2 for one time unit: extends survivors by qualified
 * branches, merges paths that meet, and keeps the best.
 *
 * Its limit is the largest path metric that can still survive, and the inner layer uses
 * it as its radius. It shrinks as better paths are found and as the list fills.
 */
class outer_layer
{
public:
    static constexpr float no_limit = 1e30f; // finite, so that excluded points exceed it

    explicit outer_layer(size_t survivors)
        : d_survivors(survivors),
          d_hash_bits(std::ilogb(survivors) + 5),
          d_paths(2 * survivors),
          d_slots(size_t{ 1 } << d_hash_bits)
    {
    }

    /*!
     * \param margin    Paths whose metric exceeds the best by this much are dropped.
     * \param count_all Never lower the limit, so that every branch is counted.
     */
    void begin(float margin, bool count_all)
    {
        d_margin = margin;
        d_count_all = count_all;
        d_threshold = no_limit;
        d_branches = 0;
        d_size = 0;
        d_stamp++;
    }

    float limit() const { return d_count_all ? no_limit : d_threshold; }

    //! Announces a path that will be offered, which lowers the limit early.
    void expect(float metric)
    {
        // The relative term keeps the path itself if the margin is lost in rounding.
        d_threshold = std::min(d_threshold, metric + std::abs(metric) * 1e-6f + d_margin);
    }

    [[gnu::always_inline]] void offer(const path& next)
    {
        d_branches++;
        if (next.metric < d_threshold)
            merge(next);
    }

    uint32_t branches() const { return d_branches; }

    //! Writes the new survivors, best first and with its metric at 0; returns how many.
    //! `out` needs room for one more.
    size_t finish(path* out)
    {
        if (d_size > d_survivors)
            keep_best();
        // Sorting lowers the next time unit's limit early, which pays for long lists.
        if (d_size > 16)
            std::sort(begin(), end(), better);
        size_t first = 0;
        float best = no_limit;
        for (size_t at = 0; at < d_size; at++) {
            first = d_paths[at].metric < best ? at : first;
            best = std::min(best, d_paths[at].metric);
        }
        const auto copy = [&](size_t from, size_t to) {
            out[to] = { d_paths[from].state,
                        d_paths[from].word,
                        d_paths[from].metric - best,
                        d_paths[from].parent };
        };
        copy(first, 0);
        const float threshold = d_threshold;
        size_t size = 1;
        for (size_t at = 0; at < d_size; at++) {
            copy(at, size);
            size += (d_paths[at].metric <= threshold) & (at != first);
        }
        return size;
    }

private:
    struct slot {
        uint64_t stamp; // the slot is free unless this is current
        size_t path;
    };

    static constexpr auto better = [](const path& a, const path& b) {
        return a.metric < b.metric;
    };
    path* begin() { return d_paths.data(); }
    path* end() { return d_paths.data() + d_size; }

    slot& find(uint64_t state)
    {
        size_t at = state * 0x9e3779b97f4a7c15 >> (64 - d_hash_bits);
        while (d_slots[at].stamp == d_stamp && d_paths[d_slots[at].path].state != state)
            at = (at + 1) & (d_slots.size() - 1);
        return d_slots[at];
    }

    [[gnu::always_inline]] void merge(const path& next)
    {
        slot& place = find(next.state);
        if (place.stamp == d_stamp) {
            if (better(next, d_paths[place.path]))
                d_paths[place.path] = next;
            return;
        }
        place = { d_stamp, d_size };
        d_paths[d_size++] = next;
        if (d_size == d_paths.size())
            make_room();
    }

    void keep_best()
    {
        std::nth_element(begin(), begin() + d_survivors - 1, end(), better);
        d_size = d_survivors;
        d_threshold = std::min(d_threshold, d_paths[d_size - 1].metric);
    }

    [[gnu::noinline]] void make_room()
    {
        keep_best();
        d_stamp++;
        for (size_t at = 0; at < d_size; at++)
            find(d_paths[at].state) = { d_stamp, at };
    }

    size_t d_survivors;
    int d_hash_bits;
    std::vector<path> d_paths;
    std::vector<slot> d_slots;
    size_t d_size = 0;
    uint64_t d_stamp = 0;

    float d_margin = 0;
    float d_threshold = 0;
    bool d_count_all = false;
    uint64_t d_branches = 0;
};

} // namespace gr::tcmnoma
