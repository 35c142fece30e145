// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/tcmnoma/design.h>

#include <optional>

namespace gr::tcmnoma {

//! The sender's description of a frame, in a tag on the frame's first item.
struct frame_mark {
    uint64_t number = 0; //!< Counts from 0 at the sender's start.
    int time_units = 0;
    int frame_bits = 0;       //!< Per user, or per far user; 0 if the sender is unknown.
    uint32_t fingerprint = 0; //!< Of the design or codebook; 0 for other schemes.
    pmt::pmt_t name = pmt::PMT_NIL; //!< Nil if the mark came over the air.
    double near_share = 0;          //!< 0 unless there are near and far users.

    static const pmt::pmt_t& key();
    //! Near and far users have the same mark. Its fingerprint ignores `near_share`.
    static frame_mark of(const design& design, int frame_bits);
    //! Empty for any other tag.
    static std::optional<frame_mark> read(const tag_t& tag);
    tag_t at(uint64_t offset, uint64_t frame_number) const;
    //! Whether a demodulator made the mark. Gaps in the numbers are then lost bursts.
    bool is_relayed() const { return pmt::is_null(name); }
    //! Tags cost CPU time, so only some frames are marked if frames are short.
    bool is_due(uint64_t frame_number) const
    {
        return frame_number % (1 + 255 / time_units) == 0;
    }
};

} // namespace gr::tcmnoma
