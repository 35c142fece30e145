// SPDX-License-Identifier: GPL-3.0-or-later
#include "decode/two_layer/inner_layer.h"
#include "decode/two_layer/six_user_layout.h"
#include "support/simd.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "decode/two_layer/six_user_search.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::tcmnoma::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

#if HWY_TARGET == HWY_SCALAR
std::unique_ptr<inner_layer> make_search(const six_user_layout&) { return nullptr; }
#else

/*!
 * Computes lower bounds for all 64 words of the lead subcarrier in parallel. For each
 * word within the limit, it then screens all 64 words of the other users in parallel.
 * Screening uses costs rounded down to bytes, so it never loses a branch. Branches that
 * pass get their exact metric. Loops run over flat lists, because mispredicted jumps
 * would cost more than the arithmetic.
 */
class six_user_search : public inner_layer
{
public:
    explicit six_user_search(const six_user_layout& layout) : d_layout(layout)
    {
        for (size_t table = 0; table < 8; table++)
            d_costs[table].terms = d_layout.tables[table].terms;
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
            // A byte's range must cover the limit, but not much more.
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
    static constexpr float finest_scale = 4; // quantisation steps per N0
    using tag = hn::CappedTag<uint8_t, words>;
    using bytes = hn::Vec<tag>;
    static constexpr tag d{};

    struct tone_costs {
        HWY_ALIGN_MAX uint8_t coarse[words];
        HWY_ALIGN_MAX uint8_t least[16]; // at 4 * top digit
        const float (*terms)[4];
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

    //! For rest words from `at`, the coarse cost of the whole branch.
    HWY_INLINE bytes completions(const source& from, size_t lead, size_t at) const
    {
        return SaturatedAdd(
            SaturatedAdd(
                look_up(from.tones[1]->coarse + (lead << 4 & 48), d_top_middle + at),
                look_up(from.tones[2]->coarse + (lead << 2 & 48), d_top_low + at)),
            SaturatedAdd(repeated(from.tones[3]->coarse + (lead & 48)),
                         Set(d, from.tones[0]->coarse[lead])));
    }

    HWY_INLINE float metric(const source& from, size_t lead, size_t rest) const
    {
        const hn::FixedTag<float, 4> four;
        const auto terms = [&](int tone, size_t place) {
            return Mul(Load(four, from.tones[tone]->terms[place]),
                       LoadU(four, &d_seen[tone].weight));
        };
        const auto sum =
            Add(Add(terms(0, lead), terms(1, (lead << 4 & 48) + (rest >> 2))),
                Add(terms(2, (lead << 2 & 48) + (rest >> 2 & 12) + (rest & 3)),
                    terms(3, (lead & 48) + (rest & 15))));
        return from.metric + GetLane(SumOfLanes(four, sum));
    }

    //! The set of words whose values(at) are at most `limit`.
    template <typename Values>
    static HWY_INLINE uint64_t at_most(Values values, bytes limit)
    {
        uint64_t set = 0;
        for (size_t at = 0; at < words; at += Lanes(d)) {

            uint64_t bits = 0;
            StoreMaskBits(
                d, Not(Gt(values(at), limit)), reinterpret_cast<uint8_t*>(&bits));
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
        return lowest(at_most(
            values,
            Set(d,
                std::min(std::min(least[0], least[4]), std::min(least[8], least[12])))));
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
        constexpr size_t refresh = 24; // lead words between updates of the limit
        const auto room = [](int limit, const source& from) {
            return Set(d, std::max(limit - from.coarse, 0));
        };
        int limit = coarse_limit(outer);
        uint64_t leads[batch];
        for (size_t from = 0; from < sources; from++)
            leads[from] = at_most([&](size_t at) { return bounds(d_sources[from], at); },
                                  room(limit, d_sources[from]));

        word_set rests[refresh + words];
        word_set* end = rests;
        for (size_t from = 0; from < sources; from++) {
            const source start = d_sources[from];
            const bytes most = room(limit, start);
            for (uint64_t left = leads[from]; left; left &= left - 1) {
                const size_t lead = lowest(left);
                const uint64_t near = at_most(
                    [&](size_t at) { return completions(start, lead, at); }, most);
                *end = { near, from * words + lead };
                end += near != 0;
            }
            if (from + 1 == sources || end >= rests + refresh) {
                offer(rests, end, first_parent, outer);
                end = rests;
                limit = coarse_limit(outer);
            }
        }
    }

    int coarse_limit(const outer_layer& outer) const
    {
        return int(outer.limit() * d_scale) + 1;
    }

    HWY_INLINE void
    offer(word_set* rests, const word_set* end, size_t first_parent, outer_layer& outer)
    {
        while (rests < end) {
            struct {
                float metric;
                uint32_t branch; // (source, lead, rest) in base 64
            } found[words];
            const float limit = outer.limit();
            float best = limit;
            size_t count = 0;
            do {
                const auto [members, owner] = *rests;
                const uint64_t others = members & (members - 1);
                rests->members = others;
                rests += others == 0;
                const float length =
                    metric(d_sources[owner / words], owner % words, lowest(members));
                found[count] = { length, uint32_t(owner * words + lowest(members)) };
                count += length < limit;
                best = std::min(best, length);
            } while ((rests < end) & (count < words));
            outer.expect(best);
            for (size_t at = 0; at < count; at++) {
                const uint32_t rest = found[at].branch % words,
                               lead = found[at].branch / words % words;
                const uint32_t from = found[at].branch / (words * words);
                outer.offer({ d_sources[from].drift ^ d_layout.lead_push[lead] ^
                                  d_layout.rest_push[rest],
                              d_layout.lead_word[lead] | d_layout.rest_word[rest],
                              found[at].metric,
                              uint32_t(first_parent + from) });
            }
        }
    }

    tone_costs d_costs[8]; // [subcarrier][parity]
    // For each word: two of its digits as a place among 16, and each digit's place in
    // `least`.
    HWY_ALIGN_MAX uint8_t d_top_middle[words], d_top_low[words], d_digit[3][words];
    source d_sources[batch];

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
