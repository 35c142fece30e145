// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/frame_marks.h"

namespace gr::tcmnoma {

/*!
 * Knows where frames begin in a stream: at its first item, until marks say otherwise.
 *
 * Marks can be a little off in a chain that is right. Filters delay a signal but not its
 * tags, so if the first mark is close to the start of a frame, the distance is taken for
 * such a lag. Blocks that change the rate round a tag's offset, so a small step is obeyed
 * only if the marks before it, or those after it, agree with each other.
 */
class frame_tracker
{
public:
    //! It heeds only the marks of frames that have this length.
    explicit frame_tracker(int time_units) : d_units(time_units) {}

    void restart() { *this = frame_tracker(d_units); }

    //! Obeys a mark on item `first`, and returns how many of the `count` items from there
    //! on precede one that moves the frames.
    int follow(const std::vector<tag_t>& tags, uint64_t first, int count);

    //! For blocks that take whole frames from their input buffer. One of the two is 0.
    struct step {
        int frames; //!< Whole frames that come next.
        int broken; //!< Items to drop first.
    };
    step next(const std::vector<tag_t>& tags, uint64_t first, int count);

    //! For when the frames do not decode. Moves them exactly to their marks or, if they
    //! are there, back to where they were. False if there is nothing else to try.
    bool reconsider();

    //! The time unit of its frame that an item is, and that frame's number.
    int place(uint64_t item) const;
    uint64_t number(uint64_t item) const;
    //! Whether a tag on an item is one for the next frame, that came early as marks do.
    bool is_early(uint64_t item) const { return place(item) - d_lag >= d_units; }

private:
    //! A distance less the nearest whole number of frames.
    int within_frame(int64_t distance) const;

    int d_units;
    // An origin is the item at which frame 0 would have begun.
    int64_t d_origin = 0;
    int64_t d_former = 0; // before the last move
    int64_t d_marked = 0; // as the last mark has it
    int d_lag = 0;
    int d_agreeing = 0;    // the last marks, that have the same origin
    uint64_t d_unseen = 0; // the item after the last mark
};

} // namespace gr::tcmnoma
