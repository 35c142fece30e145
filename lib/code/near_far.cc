// SPDX-License-Identifier: GPL-3.0-or-later
#include "code/near_far.h"

#include "support/require.h"

namespace gr::tcmnoma {

double require_near_share(const design& design, double share)
{
    require(is_group(design),
            "design '",
            design.name(),
            "' has no near and far users: use a NearFar");
    require(is_near_share(share),
            "near_share is ",
            share,
            ": use a value from 0.0001 to 0.5");
    return share;
}

design::sptr regroup(const design& layered, layering::group carried, double near_share)
{
    layering layers = *layered.layers();
    layers.carried = carried;
    layers.weak_share = near_share;
    return design::make(layered.name(), layered.spec().origin, layers);
}

joint_encoder::joint_encoder(design::sptr design, int frame_bits, bool near_far)
{
    const auto add = [&](design::sptr group, int bits) {
        d_groups.emplace_back(group, bits);
        d_frame_bits.insert(d_frame_bits.end(), group->users(), bits);
    };
    if (!near_far) {
        add(design, frame_bits);
        return;
    }
    const layering& layers = *design->layers();
    add(regroup(*design, layering::group::strong, layers.weak_share), frame_bits);
    add(regroup(*design, layering::group::weak, layers.weak_share),
        (time_units() - design->tail_units()) * layers.weak->symbol_bits());
    d_far_bits = size_t(layers.strong->users()) * frame_bits;
    d_near_signal.resize(size_t(time_units()) * design->tones());
}

void joint_encoder::encode(const uint8_t* bits, gr_complex* signal)
{
    d_groups[0].encode(bits, signal);
    if (!near_far())
        return;
    d_groups[1].encode(bits + d_far_bits, d_near_signal.data());
    for (size_t at = 0; at < d_near_signal.size(); at++)
        signal[at] += d_near_signal[at];
}

} // namespace gr::tcmnoma
