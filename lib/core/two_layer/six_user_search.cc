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
 * 64 words of the rest at once. What passes a stage is appended to a list without a jump:
 * mispredicted jumps would cost more than the arithmetic.
 */
class six_user_search : public inner_layer
{
public:
    explicit six_user_search(const six_user_layout& layout) : d_layout(layout)
    {
        for (size_t byte = 0; byte < sizeof d_spread; byte++)
            d_spread[byte] = byte / 16 * 4 + byte % 4;
    }

    void extend(const path* survivors,
                size_t count,
                const observation* tones,
                float radius,
                outer_layer& outer) override
    {
        d_ready = 0;
        for (size_t first = 0; first < count; first += batch) {
            const size_t size = std::min(batch, count - first);
            prepare(survivors + first, size, tones, radius);
            if (first == 0)
                outer.expect(probe());
            size_t leads = list_leads(size, outer.limit());
            leads = sift_leads(leads, outer);
            offer(leads, first, outer);
        }
    }

private:
    static constexpr size_t words = six_user_layout::words;
    static constexpr size_t batch = 8; // survivors between looks at the limit
    using tag = hn::CappedTag<float, 16>;
    using floats = hn::Vec<tag>;
    static constexpr tag d{};
    static constexpr hn::RebindToUnsigned<tag> du{};

    struct tone_costs {
        HWY_ALIGN_MAX float cost[words];
        HWY_ALIGN_MAX float least[4]; // for each value of the top digit
    };
    struct source {
        const tone_costs* tones[4];
        uint64_t drift;
        float metric;
    };

    HWY_INLINE void
    prepare(const path* survivors, size_t size, const observation* tones, float radius)
    {
        unsigned needed = 0;
        for (size_t at = 0; at < size; at++) {
            const uint64_t state = survivors[at].state;
            for (int tone = 0; tone < 4; tone++) {
                const unsigned table = 2 * tone + d_layout.trellis.parity(state, tone);
                d_sources[at].tones[tone] = &d_costs[table];
                needed |= 1u << table;
            }
            d_sources[at].drift = d_layout.trellis.drift(state);
            d_sources[at].metric = survivors[at].metric;
        }
        for (unsigned missing = needed & ~d_ready; missing; missing &= missing - 1) {
            const size_t table = hwy::Num0BitsBelowLS1Bit_Nonzero32(missing);
            write_distances(d_layout.points[table / 2][table % 2],
                            words,
                            tones[table / 2],
                            radius,
                            d_costs[table].cost);
            find_least(d_costs[table]);
        }
        d_ready |= needed;
    }

    static HWY_INLINE void find_least(tone_costs& costs)
    {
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
    }

    //! Lanes `at` onwards of four values, each repeated four times.
    HWY_INLINE floats by_block(const float* four, size_t at) const
    {
        const hn::Repartition<uint8_t, tag> bytes;
        return BitCast(d,
                       TableLookupBytes(BitCast(bytes, LoadDup128(d, four)),
                                        Load(bytes, d_spread + 4 * at)));
    }

    //! Calls use(first lead word, bounds) with the least metric that each can lead to.
    template <typename Use>
    HWY_INLINE void bound_leads(const source& from, Use use) const
    {
        for (size_t at = 0; at < 16; at += Lanes(d)) {
            const floats shared =
                Add(Add(Set(d, from.metric), by_block(from.tones[2]->least, at)),
                    LoadDup128(d, from.tones[1]->least));
            for (size_t c = 0; c < 4; c++)
                use(16 * c + at,
                    Add(Add(Load(d, from.tones[0]->cost + 16 * c + at),
                            Set(d, from.tones[3]->least[c])),
                        shared));
        }
    }

    //! Calls use(first rest word, metrics) for a lead, which is source * 64 + lead word.
    template <typename Use>
    HWY_INLINE void complete(size_t lead, Use use) const
    {
        const source& from = d_sources[lead / words];
        const floats start = Set(d, from.metric + from.tones[0]->cost[lead % words]);
        const float* with_a = from.tones[1]->cost + 16 * (lead & 3);
        const float* with_b = from.tones[2]->cost + 16 * (lead >> 2 & 3);
        const float* with_c = from.tones[3]->cost + 16 * (lead >> 4 & 3);
        for (size_t at = 0; at < 16; at += Lanes(d)) {
            const floats shared = Add(start, Load(d, with_c + at));
            for (size_t top = 0; top < 4; top++)
                use(16 * top + at,
                    Add(Add(by_block(with_a + 4 * top, at),
                            LoadDup128(d, with_b + 4 * top)),
                        shared));
        }
    }

    //! Appends `first + lane` for each lane under the limit, and returns the new end.
    static HWY_INLINE uint32_t*
    append(uint32_t* list, size_t first, floats values, float limit)
    {
        const auto under = RebindMask(du, Lt(values, Set(d, limit)));
        StoreU(Compress(Add(Iota(du, 0), Set(du, first)), under), du, list);
        return list + CountTrue(du, under);
    }

    //! The metric of a good extension of the best survivor, which gives a first limit.
    HWY_INLINE float probe() const
    {
        // The low bits of each bound give way to its word, so one minimum finds both.
        auto best = Inf(d);
        bound_leads(d_sources[0], [&](size_t first, floats bounds) {
            const auto rounded =
                And(BitCast(du, Min(bounds, Set(d, outer_layer::no_limit))),
                    Set(du, ~uint32_t{ words - 1 }));
            best = Min(best, BitCast(d, Or(rounded, Add(Iota(du, 0), Set(du, first)))));
        });
        const size_t lead = GetLane(BitCast(du, MinOfLanes(d, best))) % words;
        best = Inf(d);
        complete(lead, [&](size_t, floats metrics) { best = Min(best, metrics); });
        return GetLane(MinOfLanes(d, best));
    }

    HWY_INLINE size_t list_leads(size_t sources, float limit)
    {
        limit += std::abs(limit) * 1e-6f; // a bound is rounded otherwise than its metric
        uint32_t* end = d_leads;
        for (size_t at = 0; at < sources; at++)
            bound_leads(d_sources[at], [&](size_t first, floats bounds) {
                end = append(end, at * words + first, bounds, limit);
            });
        return end - d_leads;
    }

    //! Keeps the leads that have a completion under the limit, and lowers the limit.
    HWY_INLINE size_t sift_leads(size_t leads, outer_layer& outer)
    {
        const floats limit = Set(d, outer.limit());
        floats best = Inf(d);
        size_t kept = 0;
        for (size_t at = 0; at < leads; at++) {
            const uint32_t lead = d_leads[at];
            floats least = Inf(d);
            complete(lead, [&](size_t, floats metrics) { least = Min(least, metrics); });
            best = Min(best, least);
            d_kept[kept] = lead;
            kept += !AllFalse(d, Lt(least, limit));
        }
        outer.expect(GetLane(MinOfLanes(d, best)));
        return kept;
    }

    HWY_INLINE void offer(size_t leads, size_t first_parent, outer_layer& outer)
    {
        for (size_t done = 0; done < leads; done += chunk) {
            const float limit = outer.limit();
            uint32_t* end = d_branches;
            for (size_t at = 0; at < std::min(chunk, leads - done); at++)
                complete(d_kept[done + at], [&](size_t first, floats metrics) {
                    Store(metrics, d, d_metrics + at * words + first);
                    end = append(end, at * words + first, metrics, limit);
                });
            for (const uint32_t* branch = d_branches; branch < end; branch++) {
                const size_t from = d_kept[done + *branch / words] / words;
                const size_t lead = d_kept[done + *branch / words] % words,
                             rest = *branch % words;
                outer.offer({ d_sources[from].drift ^ d_layout.lead_push[lead] ^
                                  d_layout.rest_push[rest],
                              d_layout.lead_word[lead] | d_layout.rest_word[rest],
                              d_metrics[*branch],
                              uint32_t(first_parent + from) });
            }
        }
    }

    static constexpr size_t chunk = 16; // leads between looks at the limit
    tone_costs d_costs[8];              // [tone][parity]
    HWY_ALIGN_MAX uint8_t d_spread[64];
    HWY_ALIGN_MAX float d_metrics[chunk * words];
    uint32_t d_branches[chunk * words + 16]; // places in d_metrics
    uint32_t d_leads[batch * words + 16], d_kept[batch * words];
    source d_sources[batch];
    six_user_layout d_layout;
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
