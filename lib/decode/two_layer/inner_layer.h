// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "decode/joint_trellis.h"
#include "decode/two_layer/outer_layer.h"

namespace gr::tcmnoma {

//! The inner layer of Algorithm 2: a sphere search for the qualified branches of a time
//! unit, which are those close enough to the received samples.
class inner_layer
{
public:
    virtual ~inner_layer() = default;

    /*!
     * Offers each extension of the survivors that stays under the outer layer's limit.
     * The best survivor comes first.
     */
    virtual void extend(const path* survivors,
                        size_t count,
                        const observation* tones,
                        outer_layer& outer) = 0;
};

/*!
 * For any design. Points that cost more than `radius` are left out. Unless `exhaustive`,
 * it visits a bounded number of nodes in a time unit.
 */
std::unique_ptr<inner_layer>
make_tree_search(design::sptr design, float radius, bool exhaustive);

//! For four subcarriers with a 2-bit user on each pair of them; null for other designs.
std::unique_ptr<inner_layer> make_six_user_search(design::sptr design);

} // namespace gr::tcmnoma
