// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/joint_trellis.h"
#include "core/two_layer/outer_layer.h"

namespace gr::tcmnoma {

//! The inner layer of Algorithm 2: finds the branches of a time unit that are near
//! enough.
class inner_layer
{
public:
    virtual ~inner_layer() = default;

    //! Moves to a time unit. Points that cost more than `radius` are left out.
    virtual void load(const observation* tones, float radius) = 0;

    //! Offers the branches within the outer layer's budget, for states of this pattern.
    virtual void search(uint64_t pattern, outer_layer& outer) = 0;
};

//! For any design. Unless `exhaustive`, it visits a bounded number of nodes a time unit.
std::unique_ptr<inner_layer> make_tree_search(design::sptr design, bool exhaustive);

//! For four tones with a 2-bit user on each pair of them; null for other designs.
std::unique_ptr<inner_layer> make_six_user_search(design::sptr design);

} // namespace gr::tcmnoma
