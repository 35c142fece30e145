// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/tcmnoma/frame_encoder.h>

namespace gr::tcmnoma {

//! Whether a design stands for the near users alone, or for the far ones.
inline bool is_group(const design& design)
{
    return design.layers() && design.layers()->carried != layering::group::both;
}

inline bool is_near_share(double share) { return share >= 1e-4 && share <= 0.5; }

//! Returns the share if is_near_share(), and the design has such users.
double require_near_share(const design& design, double share);

//! The same two layers for another group, or with another share.
design::sptr regroup(const design& layered, layering::group carried, double near_share);

//! Encodes a design's users or, with `near_far`, those of each of its layers.
class joint_encoder
{
public:
    //! `frame_bits` is that of the far users, if there are any.
    joint_encoder(design::sptr design, int frame_bits, bool near_far);

    bool near_far() const { return d_groups.size() > 1; }
    int time_units() const { return d_groups[0].time_units(); }
    //! Each user's bits in a frame; the far users come first.
    const std::vector<int>& frame_bits() const { return d_frame_bits; }

    //! As frame_encoder's, with each user's bits after the previous one's.
    void encode(const uint8_t* bits, gr_complex* signal);
    //! Not with `near_far`.
    void encode_sparse(const uint8_t* bits, gr_complex* codewords)
    {
        d_groups[0].encode_sparse(bits, codewords);
    }

private:
    std::vector<frame_encoder> d_groups;
    std::vector<int> d_frame_bits;
    size_t d_far_bits = 0; // of all far users
    std::vector<gr_complex> d_near_signal;
};

} // namespace gr::tcmnoma
