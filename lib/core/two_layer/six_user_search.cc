// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/simd.h"
#include "core/two_layer/inner_layer.h"
#include "core/two_layer/six_user_layout.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/two_layer/six_user_search.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "core/two_layer/distances-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::tcmnoma::HWY_NAMESPACE {

#if HWY_TARGET == HWY_SCALAR
std::unique_ptr<inner_layer> make_search(const six_user_layout&) { return nullptr; }
#else

/*!
 * Bounds all 64 words of the lead tone at once, and for each that may matter prices all
 * 64 words of the rest at once. Both are sums of the same form, which `combine` computes.
 */
class six_user_search : public inner_layer
{
public:
    explicit six_user_search(const six_user_layout& layout) : d_layout(layout)
    {
        for (size_t byte = 0; byte < sizeof d_spread; byte++)
            d_spread[byte] = byte / 16 * 4 + byte % 4;
    }

    void load(const observation* tones, float radius) override
    {
        d_seen = tones;
        d_radius = radius;
        d_ready = 0;
    }

    void search(uint64_t pattern, outer_layer& outer) override
    {
        const tone_costs* tones[4];
        for (int tone = 0; tone < 4; tone++)
            tones[tone] = &prepare(tone, pattern >> tone * d_layout.registers & 1);

        HWY_ALIGN_MAX float bounds[words];
        const float least = combine(bounds, [&](size_t c, size_t at) {
            return Add(
                Add(Load(d, tones[0]->cost + 16 * c + at), Set(d, tones[3]->least[c])),
                Add(by_block(tones[2]->least, at), LoadDup128(d, tones[1]->least)));
        });
        if (!(least < outer.budget()))
            return;

        // The most promising word goes first, since it shrinks the budget for the others.
        const size_t first = lowest_bit(at_most(bounds, least));
        complete(first, tones, outer);
        uint64_t others = at_most(bounds, outer.budget()) & ~(uint64_t{ 1 } << first);
        for (; others; others &= others - 1)
            complete(lowest_bit(others), tones, outer);
    }

private:
    static constexpr size_t words = six_user_layout::words;
    using tag = hn::CappedTag<float, 16>;
    static constexpr tag d{};

    struct tone_costs {
        HWY_ALIGN_MAX float cost[words];
        HWY_ALIGN_MAX float least[4]; // for each value of the top digit
    };

    static size_t lowest_bit(uint64_t mask)
    {
        return hwy::Num0BitsBelowLS1Bit_Nonzero64(mask);
    }

    //! Lanes `at` onwards of four values, each repeated four times.
    HWY_INLINE hn::Vec<tag> by_block(const float* four, size_t at) const
    {
        const hn::Repartition<uint8_t, tag> bytes;
        return BitCast(d,
                       TableLookupBytes(BitCast(bytes, LoadDup128(d, four)),
                                        Load(bytes, d_spread + 4 * at)));
    }

    //! Stores sum(top digit, first lane) for all 64 words, and returns the least.
    template <typename Sum>
    static HWY_INLINE float combine(float* out, Sum sum)
    {
        auto least = Inf(d);
        for (size_t top = 0; top < 4; top++)
            for (size_t at = 0; at < 16; at += Lanes(d)) {
                const auto value = sum(top, at);
                Store(value, d, out + 16 * top + at);
                least = Min(least, value);
            }
        return GetLane(MinOfLanes(d, least));
    }

    static HWY_INLINE uint64_t at_most(const float* costs, float limit)
    {
        uint64_t mask = 0;
        for (size_t at = 0; at < words; at += Lanes(d)) {
            uint8_t bits[8] = {};
            StoreMaskBits(d, Le(Load(d, costs + at), Set(d, limit)), bits);
            mask |= uint64_t(bits[0] | bits[1] << 8) << at;
        }
        return mask;
    }

    HWY_INLINE const tone_costs& prepare(int tone, unsigned parity)
    {
        tone_costs& costs = d_costs[tone][parity];
        const unsigned flag = 1u << (2 * tone + parity);
        if (d_ready & flag)
            return costs;
        d_ready |= flag;
        write_distances(
            d_layout.points[tone][parity], words, d_seen[tone], d_radius, costs.cost);
        if (tone == 0)
            return costs;

        const hn::FixedTag<float, 4> four;
        const auto row = [&](size_t top) {
            const float* cost = costs.cost + 16 * top;
            return Min(Min(Load(four, cost), Load(four, cost + 4)),
                       Min(Load(four, cost + 8), Load(four, cost + 12)));
        };
        const auto fold = [&](auto low, auto high) {
            return Min(ConcatEven(four, high, low), ConcatOdd(four, high, low));
        };
        Store(fold(fold(row(0), row(1)), fold(row(2), row(3))), four, costs.least);
        return costs;
    }

    HWY_INLINE void
    complete(size_t lead, const tone_costs* const* tones, outer_layer& outer)
    {
        const auto lead_cost = Set(d, tones[0]->cost[lead]);
        const float* with_a = tones[1]->cost + 16 * (lead & 3);
        const float* with_b = tones[2]->cost + 16 * (lead >> 2 & 3);
        const float* with_c = tones[3]->cost + 16 * (lead >> 4);
        HWY_ALIGN_MAX float costs[words];
        const float least = combine(costs, [&](size_t top, size_t at) {
            return Add(
                Add(lead_cost, Load(d, with_c + at)),
                Add(by_block(with_a + 4 * top, at), LoadDup128(d, with_b + 4 * top)));
        });
        if (!(least < outer.budget()))
            return;
        outer.expect(least);
        for (uint64_t near = at_most(costs, outer.budget()); near; near &= near - 1) {
            const size_t rest = lowest_bit(near);
            outer.offer(costs[rest],
                        d_layout.lead_word[lead] | d_layout.rest_word[rest],
                        d_layout.lead_push[lead] ^ d_layout.rest_push[rest]);
        }
    }

    tone_costs d_costs[4][2]; // [tone][parity]
    HWY_ALIGN_MAX uint8_t d_spread[64];
    six_user_layout d_layout;
    const observation* d_seen = nullptr;
    float d_radius = 0;
    unsigned d_ready = 0;
};

std::unique_ptr<inner_layer> make_search(const six_user_layout& layout)
{
    return std::make_unique<six_user_search>(layout);
}

#endif
} // namespace gr::tcmnoma::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::tcmnoma {

HWY_EXPORT(make_search);

std::unique_ptr<inner_layer> make_six_user_search(design::sptr design)
{
    const auto layout = six_user_layout::of(design);
    if (use_plain_kernels() || !layout)
        return nullptr;
    return HWY_DYNAMIC_DISPATCH(make_search)(*layout);
}

} // namespace gr::tcmnoma
#endif
