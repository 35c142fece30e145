// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/frame_marks.h"

namespace gr::tcmnoma {

/*!
 * Frame synchronisation from frame marks. Without marks, frame 0 begins at the first
 * item.
 *
 * Marks can be slightly displaced in a correct flowgraph. Filters delay a signal but not
 * its tags, so if the first mark is close to the start of a frame, the distance is taken
 * as a constant lag. Blocks that change the rate round a tag's offset, so a small step is
 * followed only if the marks before it, or those after it, agree with each other.
 */
class frame_tracker
{
public:
    //! Marks of frames with another length are ignored.
    explicit frame_tracker(int time_units) : d_units(time_units) {}

    void restart() { *this = frame_tracker(d_units); }

    //! Applies a mark on item `first`. Returns how many of the next `count` items precede
    //! a mark that moves the frame boundaries or changes the frame numbers.
    int follow(const std::vector<tag_t>& tags, uint64_t first, int count);

    //! For blocks that take whole frames from their input buffer. One of the two is 0.
    struct step {
        int frames; //!< Whole frames that come next.
        int broken; //!< Items to drop first.
    };
    step next(const std::vector<tag_t>& tags, uint64_t first, int count);

    //! Call this when frames do not decode. It moves the boundaries exactly onto the
    //! marks or, if they are there, back. Returns false if there is nothing else to try.
    bool reconsider();

    //! An item's position in its frame, and that frame's number.
    int place(uint64_t item) const;
    uint64_t number(uint64_t item) const;
    //! Whether a tag on this item belongs to the next frame, given the marks' lag.
    bool is_early(uint64_t item) const { return place(item) - d_lag >= d_units; }

private:
    //! A distance minus the nearest whole number of frames.
    int within_frame(int64_t distance) const;

    int d_units;
    // An origin is the item at which frame 0 would have begun.
    int64_t d_origin = 0;
    int64_t d_former = 0; // before the last move
    int64_t d_marked = 0; // according to the last mark
    int d_lag = 0;
    int d_agreeing = 0;    // how many of the last marks have the same origin
    uint64_t d_unseen = 0; // the item after the last mark
};

} // namespace gr::tcmnoma
