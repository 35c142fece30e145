// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/simd.h"
#include "core/two_layer/inner_layer.h"
#include "core/two_layer/six_user_layout.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/two_layer/six_user_search.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::tcmnoma::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

#if HWY_TARGET == HWY_SCALAR
std::unique_ptr<inner_layer> make_search(const six_user_layout&) { return nullptr; }
#else

/*!
 * Bounds all 64 words of the lead tone at once, and for each that may matter screens all
 * 64 words of the rest at once. Screening uses costs rounded down to bytes, so it never
 * loses a branch; what passes is priced exactly. Loops run over flat lists, because
 * mispredicted jumps would cost more than the arithmetic.
 */
class six_user_search : public inner_layer
{
public:
    explicit six_user_search(const six_user_layout& layout) : d_layout(layout)
    {
        for (size_t at = 0; at < words; at++) {
            d_top_middle[at] = at >> 2;
            d_top_low[at] = (at >> 2 & 12) | (at & 3);
            for (int digit = 0; digit < 3; digit++)
                d_digit[digit][at] = 4 * (at >> 2 * digit & 3);
        }
    }

    void extend(const path* survivors,
                size_t count,
                const observation* tones,
                outer_layer& outer) override
    {
        d_seen = tones;
        d_scale = finest_scale;
        d_ready = 0;
        while (true) {
            prepare(survivors, std::min(batch, count));
            outer.expect(probe());
            // The bytes must span the limit, and should not span much more.
            const float span = outer.limit() * d_scale;
            if (span <= 250 && (span > 100 || d_scale == finest_scale))
                break;
            d_scale = std::min(finest_scale, 240 / std::max(outer.limit(), 1.0f));
            d_ready = 0;
        }
        for (size_t first = 0; first < count; first += batch) {
            const size_t size = std::min(batch, count - first);
            if (first > 0)
                prepare(survivors + first, size);
            search(size, first, outer);
        }
    }

private:
    static constexpr size_t words = six_user_layout::words;
    static constexpr size_t batch = 16;      // survivors that are prepared together
    static constexpr float finest_scale = 4; // steps of a byte for each N0
    using tag = hn::CappedTag<uint8_t, words>;
    using bytes = hn::Vec<tag>;
    static constexpr tag d{};

    struct tone_costs {
        HWY_ALIGN_MAX uint8_t coarse[words];
        HWY_ALIGN_MAX uint8_t least[16]; // at 4 * top digit
    };
    struct source {
        const tone_costs* tones[4];
        uint64_t drift;
        float metric;
        int coarse;
    };
    struct word_set {
        uint64_t members;
        size_t owner;
    };

    static size_t lowest(uint64_t set) { return hwy::Num0BitsBelowLS1Bit_Nonzero64(set); }

    HWY_INLINE void prepare(const path* survivors, size_t size)
    {
        unsigned needed = 0;
        for (size_t at = 0; at < size; at++) {
            source& from = d_sources[at];
            for (int tone = 0; tone < 4; tone++) {
                const unsigned table =
                    2 * tone + d_layout.trellis.parity(survivors[at].state, tone);
                from.tones[tone] = &d_costs[table];
                needed |= 1u << table;
            }
            from.drift = d_layout.trellis.drift(survivors[at].state);
            from.metric = survivors[at].metric;
            from.coarse = std::min(from.metric * d_scale, 255.0f);
        }
        for (unsigned missing = needed & ~d_ready; missing; missing &= missing - 1)
            write_costs(lowest(missing));
        d_ready |= needed;
    }

    HWY_INLINE void write_costs(size_t table)
    {
        const hn::Repartition<float, tag> df;
        const hn::Repartition<uint32_t, tag> du;
        const hn::Repartition<int32_t, tag> di;
        const six_user_layout::table& points = d_layout.tables[table];
        const observation& seen = d_seen[table / 2];
        HWY_ALIGN_MAX float scaled[4];
        const hn::FixedTag<float, 4> four;
        Store(Mul(LoadU(four, &seen.weight), Set(four, d_scale)), four, scaled);
        for (size_t at = 0; at < 16; at += Lanes(df)) {
            // Adding 2^23 leaves the rounded value in the low byte.
            const auto byte = [&](size_t place) {
                const size_t first = 16 * place + at;
                auto cost = MulAdd(Load(df, points.energy + first),
                                   Set(df, scaled[0]),
                                   Set(df, scaled[3] - 0.5f));
                cost = MulAdd(Load(df, points.real + first), Set(df, scaled[1]), cost);
                cost = MulAdd(Load(df, points.imag + first), Set(df, scaled[2]), cost);
                return BitCast(du,
                               Min(Max(BitCast(di, Add(cost, Set(df, 0x1p23f))),
                                       Set(di, 0x4b000000)),
                                   Set(di, 0x4b0000ff)));
            };
            const auto packed =
                Or(OrAnd(hn::ShiftLeft<8>(byte(1)), byte(0), Set(du, 0xff)),
                   Or(hn::ShiftLeft<16>(byte(2)), hn::ShiftLeft<24>(byte(3))));
            Store(BitCast(d, packed), d, d_costs[table].coarse + 4 * at);
        }
        Store(quarter_minima(d_costs[table].coarse),
              hn::FixedTag<uint8_t, 16>(),
              d_costs[table].least);
    }

    //! The least of each 16 of 64 bytes, in every fourth lane.
    static HWY_INLINE hn::Vec<hn::FixedTag<uint8_t, 16>>
    quarter_minima(const uint8_t* values)
    {
        const hn::FixedTag<uint8_t, 16> d8;
        const hn::FixedTag<uint32_t, 4> d32;
        const auto fold = [&](auto low, auto high) {
            return Min(
                BitCast(d8, ConcatEven(d32, BitCast(d32, high), BitCast(d32, low))),
                BitCast(d8, ConcatOdd(d32, BitCast(d32, high), BitCast(d32, low))));
        };
        auto least = fold(fold(Load(d8, values), Load(d8, values + 16)),
                          fold(Load(d8, values + 32), Load(d8, values + 48)));
        least = Min(least, BitCast(d8, hn::ShiftRight<16>(BitCast(d32, least))));
        return Min(least, BitCast(d8, hn::ShiftRight<8>(BitCast(d32, least))));
    }

    static HWY_INLINE bytes repeated(const uint8_t* sixteen)
    {
        return LoadDup128(d, sixteen);
    }

    static HWY_INLINE bytes look_up(const uint8_t* sixteen, const uint8_t* places)
    {
        return TableLookupBytes(repeated(sixteen), Load(d, places));
    }

    //! For lead words from `at`, the least coarse cost of any branch that has them.
    HWY_INLINE bytes bounds(const source& from, size_t at) const
    {
        return SaturatedAdd(SaturatedAdd(Load(d, from.tones[0]->coarse + at),
                                         look_up(from.tones[1]->least, d_digit[0] + at)),
                            SaturatedAdd(look_up(from.tones[2]->least, d_digit[1] + at),
                                         look_up(from.tones[3]->least, d_digit[2] + at)));
    }

    //! For rest words from `at`, the coarse cost on the other three tones.
    HWY_INLINE bytes completions(const source& from, size_t lead, size_t at) const
    {
        return SaturatedAdd(
            SaturatedAdd(
                look_up(from.tones[1]->coarse + 16 * (lead & 3), d_top_middle + at),
                look_up(from.tones[2]->coarse + 16 * (lead >> 2 & 3), d_top_low + at)),
            repeated(from.tones[3]->coarse + 16 * (lead >> 4)));
    }

    HWY_INLINE float metric(const source& from, size_t lead, size_t rest) const
    {
        const hn::FixedTag<float, 4> four;
        const auto terms = [&](int tone, size_t place) {
            return Mul(
                Load(four, d_layout.tables[from.tones[tone] - d_costs].terms[place]),
                LoadU(four, &d_seen[tone].weight));
        };
        const auto sum =
            Add(Add(terms(0, lead), terms(1, 16 * (lead & 3) + (rest >> 2))),
                Add(terms(2, 16 * (lead >> 2 & 3) + (rest >> 2 & 12) + (rest & 3)),
                    terms(3, 16 * (lead >> 4) + (rest & 15))));
        return from.metric + GetLane(SumOfLanes(four, sum));
    }

    //! The set of words whose values(at) are 0 or at most `limit`, which is 255 at most.
    template <typename Values>
    static HWY_INLINE uint64_t at_most(Values values, int limit)
    {
        uint64_t set = 0;
        for (size_t at = 0; at < words; at += Lanes(d)) {
            const bytes value = values(at);
            uint64_t bits = 0;
            StoreMaskBits(d,
                          Eq(Min(value, Set(d, std::max(limit, 0))), value),
                          reinterpret_cast<uint8_t*>(&bits));
            set |= bits << at;
        }
        return set;
    }

    template <typename Values>
    static HWY_INLINE size_t cheapest(Values values)
    {
        HWY_ALIGN_MAX uint8_t stored[words], least[16];
        for (size_t at = 0; at < words; at += Lanes(d))
            Store(values(at), d, stored + at);
        Store(quarter_minima(stored), hn::FixedTag<uint8_t, 16>(), least);
        return lowest(
            at_most(values, std::min({ least[0], least[4], least[8], least[12] })));
    }

    //! The metric of a good extension of the best survivor, which gives a first limit.
    HWY_INLINE float probe() const
    {
        const source& from = d_sources[0];
        const size_t lead = cheapest([&](size_t at) { return bounds(from, at); });
        return metric(
            from, lead, cheapest([&](size_t at) { return completions(from, lead, at); }));
    }

    HWY_INLINE void search(size_t sources, size_t first_parent, outer_layer& outer)
    {
        constexpr size_t plenty = 64; // branches worth a new look at the limit
        const auto coarse_limit = [&] { return int(outer.limit() * d_scale) + 1; };
        int limit = coarse_limit();

        word_set rests[plenty + 1];
        uint64_t leads[batch];
        size_t sets = 0, branches = 0;
        for (size_t from = 0; from < sources; from++)
            leads[from] = at_most([&](size_t at) { return bounds(d_sources[from], at); },
                                  limit - d_sources[from].coarse);
        for (size_t from = 0; from < sources; from++) {
            const source start = d_sources[from];
            for (uint64_t left = leads[from]; left; left &= left - 1) {
                const size_t lead = lowest(left);
                const uint64_t near =
                    at_most([&](size_t at) { return completions(start, lead, at); },
                            limit - start.coarse - start.tones[0]->coarse[lead]);
                rests[sets] = { near, from * words + lead };
                sets += near != 0;
                branches += hwy::PopCount(near);
                if (HWY_UNLIKELY(branches >= plenty)) {
                    offer(rests, sets, first_parent, outer);
                    sets = branches = 0;
                    limit = coarse_limit();
                }
            }
        }
        offer(rests, sets, first_parent, outer);
    }

    void offer(word_set* rests, size_t sets, size_t first_parent, outer_layer& outer)
    {
        size_t count = 0;
        float best = outer_layer::no_limit;
        for (const word_set* end = rests + sets; rests < end;) {
            const auto [members, owner] = *rests;
            const size_t rest = lowest(members);
            rests->members = members & (members - 1);
            rests += (members & (members - 1)) == 0;
            const source& from = d_sources[owner / words];
            const size_t lead = owner % words;
            d_paths[count] = { from.drift ^ d_layout.lead_push[lead] ^
                                   d_layout.rest_push[rest],
                               d_layout.lead_word[lead] | d_layout.rest_word[rest],
                               metric(from, lead, rest),
                               uint32_t(first_parent + owner / words) };
            best = std::min(best, d_paths[count++].metric);
        }
        outer.expect(best);
        size_t kept = 0;
        for (size_t at = 0; at < count; at++) {
            d_kept[kept] = at;
            kept += d_paths[at].metric < outer.limit();
        }
        for (size_t at = 0; at < kept; at++)
            outer.offer(d_paths[d_kept[at]]);
    }

    tone_costs d_costs[8]; // [tone][parity]
    // For each word: two of its digits as a place among 16, and each digit's place in
    // `least`.
    HWY_ALIGN_MAX uint8_t d_top_middle[words], d_top_low[words], d_digit[3][words];
    source d_sources[batch];
    path d_paths[2 * words];
    uint32_t d_kept[2 * words];
    six_user_layout d_layout;
    const observation* d_seen = nullptr;
    float d_scale = 0;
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
