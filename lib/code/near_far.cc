// SPDX-License-Identifier: GPL-3.0-or-later
#include "code/near_far.h"

#include "support/require.h"

namespace gr::tcmnoma {

group_view::group_view(layering layers) : layered_kind(std::move(layers))
{
    for (const design* part : { &far_layer(), &near_layer() })
        require_layer(*part, !as_group(*part));
    const design_spec& own = (is_near() ? near_layer() : far_layer()).spec();
    set_users(own.mapping, own.symbol_bits);
}

std::array<layer, 2> group_view::split(int frame_bits) const
{
    std::array<layer, 2> parts = empty_layers(frame_bits);
    parts[is_near()].carried = true;
    parts[is_near()].used_bits = frame_bits;
    return parts;
}

design::sptr group_view::view(bool near, double near_share) const
{
    const auto carried = near ? layering::group::weak : layering::group::strong;
    return design::make(
        spec.name, spec.origin, { d_layers.strong, d_layers.weak, near_share, carried });
}

double require_near_share(const design& design, double share)
{
    require(as_group(design),
            "design '",
            design.name(),
            "' has no near and far users: use a NearFar");
    return require_share("near_share", share);
}

joint_encoder::joint_encoder(design::sptr design, int frame_bits, bool near_far)
{
    const auto add = [&](design::sptr group, int bits) {
        d_groups.emplace_back(group, bits);
        d_frame_bits.insert(d_frame_bits.end(), group->users(), bits);
    };
    add(design, frame_bits);
    if (!near_far)
        return;
    const group_view& far = *as_group(*design);
    add(far.view(true, far.near_share()), far.split(frame_bits)[1].frame_bits);
    d_far_bits = size_t(design->users()) * frame_bits;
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
