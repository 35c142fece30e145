// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "code/layers.h"

#include <gnuradio/tcmnoma/frame_encoder.h>

namespace gr::tcmnoma {

//! A layered signal as one group sees it: the far users on the strong layer, or the near
//! users on the weak one.
class group_view : public layered_kind
{
public:
    explicit group_view(layering layers);

    std::array<layer, 2> split(int frame_bits) const override;

    bool is_near() const { return d_layers.carried == layering::group::weak; }
    double near_share() const { return d_layers.weak_share; }
    const design& far_layer() const { return *d_layers.strong; }
    const design& near_layer() const { return *d_layers.weak; }
    //! The far users' frame length that goes with a frame length of this group.
    int far_bits(int frame_bits) const { return split(frame_bits)[0].frame_bits; }
    //! The view of either group, with any power allocation.
    design::sptr view(bool near, double near_share) const;
};

//! Null unless the design represents only the near users, or only the far ones.
inline const group_view* as_group(const design& design)
{
    return dynamic_cast<const group_view*>(&design.kind());
}

//! Returns the power allocation if it is valid and the design is a group's view.
double require_near_share(const design& design, double share);

//! Encodes a design's users or, with `near_far`, both the far and the near users.
class joint_encoder
{
public:
    //! With `near_far`, the design and `frame_bits` are those of the far users.
    joint_encoder(design::sptr design, int frame_bits, bool near_far);

    bool near_far() const { return d_groups.size() > 1; }
    int time_units() const { return d_groups[0].time_units(); }
    //! Each user's bits per frame. The far users come first.
    const std::vector<int>& frame_bits() const { return d_frame_bits; }

    //! As in frame_encoder. Each user's bits follow those of the previous user.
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
