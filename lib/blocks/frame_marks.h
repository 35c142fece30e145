// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/tcmnoma/design.h>

#include <optional>

namespace gr::tcmnoma {

//! What a sender says of a frame, in a tag on the frame's first item.
struct frame_mark {
    uint64_t number = 0; //!< Frames that it sent before this one, since it was started.
    int time_units = 0;
    int frame_bits = 0;       //!< For each user; with near and far users, each far one.
    uint32_t fingerprint = 0; //!< Of the design or codebook; 0 for other schemes.
    pmt::pmt_t name = pmt::PMT_NIL;
    double near_share = 0; //!< 0 unless there are near and far users.

    static const pmt::pmt_t& key();
    //! Near and far users have the same mark, whose fingerprint leaves out the share.
    static frame_mark of(const design& design, int frame_bits);
    //! Empty for any other tag.
    static std::optional<frame_mark> read(const tag_t& tag);
    tag_t at(uint64_t offset, uint64_t frame_number) const;
    //! Tags take time, so of short frames only some are marked.
    bool is_due(uint64_t frame_number) const
    {
        return frame_number % (1 + 255 / time_units) == 0;
    }
};

} // namespace gr::tcmnoma
