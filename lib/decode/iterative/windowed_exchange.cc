// SPDX-License-Identifier: GPL-3.0-or-later
#include "decode/decoders.h"
#include "decode/iterative/merged_trellis.h"
#include "decode/iterative/message_routes.h"
#include "decode/point_table.h"
#include "support/flush_to_zero.h"
#include "support/simd.h"

#include <hwy/aligned_allocator.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <cstring>
#include <utility>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "decode/iterative/windowed_exchange.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

// Each of these needs those above it.
#include "decode/iterative/shapes-inl.h"

#include "decode/iterative/recursions-inl.h"
#include "decode/iterative/sum_product-inl.h"
#if HWY_TARGET != HWY_SCALAR
#include "decode/iterative/byte_costs-inl.h"
#endif

#include "decode/iterative/message_store-inl.h"
#include "decode/iterative/symbols-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::tcmnoma::HWY_NAMESPACE {

/*!
 * The schedule of a pass. Each lane runs BCJR over its own window, from the alphas and
 * betas that its neighbours last computed at its boundaries. The arithmetics share one
 * number format, and each is more accurate than the one before.
 *
 * A narrow vector processes a group in several *slices*. Their order ensures that none
 * reads what another has just written, so the result does not depend on the width.
 */
template <typename Numbers, typename... Arithmetics>
class windowed_exchange : public exchange
{
public:
    using lane = typename Numbers::lane;
    using vec = typename Numbers::vec;

    [[gnu::cold]] windowed_exchange(design::sptr design, const edge_orders& orders)
        : d_design(design),
          d_units(orders[0].size()),
          d_states(design->code(0).states()),
          d_layout(d_units, Numbers::lanes, Numbers::acquisition),
          d_messages(*design, d_layout, orders),
          d_step_likelihoods(2 * design->code(0).inputs / Numbers::packing),
          d_likelihoods(
              allocate<lane>(design->tones() * d_layout.cells() * d_step_likelihoods)),
          d_prefetch(design->tones() * d_layout.cells() * d_step_likelihoods *
                         sizeof(lane) >
                     cached_bytes),
          d_stride(d_layout.windows() + Numbers::lanes),
          d_latest_edge(design->users())
    {
        int branches = 0;
        for (int tone = 0; tone < design->tones(); tone++) {
            const merged_trellis trellis(design->code(tone));
            branches = std::max(branches, trellis.branches);
            d_tones.push_back({ typename Numbers::demapper(design->code(tone)),
                                { make_symbol_kernel<Arithmetics>(*design, trellis)... },
                                { make_recursions<Arithmetics>(trellis)... },
                                trellis.source_of_state,
                                allocate<lane>(d_states * d_stride),
                                allocate<lane>(d_states * d_stride) });
        }
        const int slots = design->users_per_tone(), length = d_layout.length;
        const int priors = length * slots << design->symbol_bits(),
                  gammas = length * 2 * branches, alphas = length * d_states;
        d_scratch =
            allocate<lane>((priors + gammas + alphas + length * slots) * Numbers::lanes);
        vec* next = reinterpret_cast<vec*>(d_scratch.get());
        const auto take = [&](int count) { return std::exchange(next, next + count); };
        for (slice& each : d_slices)
            each = { take(priors), take(gammas), take(alphas), take(length * slots) };
    }

    //! The approximate memory use, without the permutations.
    static double bytes(const design& design, int units)
    {
        const double edges = design.tones() * design.users_per_tone();
        const int copies = design.kind().outer.edges.empty() ? 1 : 3;
        const double values = design.tones() * 2 * design.code(0).inputs +
                              edges * (copies << design.symbol_bits());
        return units * ((values / Numbers::packing + edges) * sizeof(lane) +
                        edges * edges / design.users() * sizeof(uint32_t));
    }

    void load(const observation* frame, cancellation cancelled) override
    {
        d_cancelled = cancelled;
        d_level = 0;
        d_unreliable = false;
        d_messages.clear();
        for (int tone = 0; tone < d_design->tones(); tone++) {
            for (int window = 0; window < d_layout.windows() && !cancelled;
                 window += width)
                demap(tone, window, frame);
            reset_recursions(tone, frame);
        }
    }

    void update(int tone, float* errors) override
    {
        [[maybe_unused]] const flush_to_zero guard;
        typename Numbers::error_estimator estimators[max_word_bits];
        constexpr std::array update_checks{
            &message_store<Numbers>::template update_checks<Arithmetics>...
        };
        (d_messages.*update_checks[d_level])(tone);
        for (int group = 0; group < d_layout.groups && !d_cancelled; group++)
            update_group(tone, group * Numbers::lanes, estimators);
        d_messages.send_to_checks(tone);
        const std::vector<int>& members = d_design->code(tone).users;
        float sum = 0;
        for (size_t slot = 0; slot < members.size(); slot++) {
            sum += errors[members[slot]] = estimators[slot].total();
            d_latest_edge[members[slot]] = tone * members.size() + slot;
        }
        d_unreliable = d_level + 1 < levels && 4 * sum > d_units * members.size();
    }

    void set_unknown(int edge, int symbols) override
    {
        d_messages.set_unknown(edge, symbols);
    }

    bool refine() override { return d_level + 1 < levels && ++d_level; }

    void multiply_beliefs(int edge, float* beliefs) const override
    {
        d_messages.multiply_beliefs(edge, beliefs);
    }
    void set_message(int edge, const float* beliefs) override
    {
        d_messages.set_message(edge, beliefs);
    }
    bool copy_decisions(int user, uint8_t* bits) const override
    {
        d_messages.copy_decisions(d_latest_edge[user], bits);
        return true;
    }

private:
    static constexpr auto d = Numbers::d;
    static constexpr int width = MaxLanes(d), slices = Numbers::lanes / width,
                         levels = sizeof...(Arithmetics);
    //! Likelihoods past this size are fetched into the cache ahead of their use.
    static constexpr size_t cached_bytes = 1 << 19;

    struct tone_state {
        typename Numbers::demapper demapper;
        std::unique_ptr<symbol_kernel<Numbers>> symbols[levels];
        std::unique_ptr<recursions<Numbers>> trellis[levels];
        std::vector<uint8_t> source_of_state;
        //! [state][window]: each window's boundary metrics. A spare group before the
        //! alphas and one after the betas hold the frame's ends.
        aligned_array<lane> alphas, betas;
    };
    //! The working space of a slice. Each array starts with [step].
    struct slice {
        vec *priors, *gammas, *alphas, *decisions;
    };

    //! The likelihoods of the slice that starts at a window. Past the last window, these
    //! are the next subcarrier's.
    vec* likelihoods(int tone, int window)
    {
        const size_t before = (tone * d_layout.windows() + window) %
                              (d_design->tones() * d_layout.windows());
        return reinterpret_cast<vec*>(
            &d_likelihoods[before * d_layout.length * d_step_likelihoods]);
    }

    void demap(int tone, int window, const observation* frame)
    {
        const int tones = d_design->tones();
        const window_layout layout = d_layout;
        HWY_ALIGN observation seen[window_layout::max_length][width];
        for (int each = 0; each < width; each++)
            for (int step = 0; step < layout.length; step++) {
                const int unit = layout.unit(window + each, step);
                seen[step][each] = unit < 0 ? observation{} : frame[unit * tones + tone];
            }
        vec* out = likelihoods(tone, window);
        for (int step = 0; step < layout.length; step++, out += d_step_likelihoods)
            d_tones[tone].demapper.write(seen[step], out);
    }

    //! State 0 at the frame's start, the tail at its end, and uniform metrics between.
    void reset_recursions(int tone, const observation* frame)
    {
        const int tones = d_design->tones();
        float costs[1 << max_registers];
        for (int state = 0; state < d_states; state++)
            costs[state] = tail_cost(
                d_design->code(tone), state, frame + d_units * tones + tone, tones);
        const float least = *std::min_element(costs, costs + d_states);
        tone_state& own = d_tones[tone];
        std::fill_n(own.alphas.get(), d_states * d_stride, Numbers::certain);
        std::fill_n(own.betas.get(), d_states * d_stride, Numbers::certain);
        const int known = Numbers::lanes + d_layout.padding / d_layout.length;
        for (int state = 0; state < d_states; state++) {
            const size_t first = own.source_of_state[state] * d_stride;
            if (state != 0)
                std::fill_n(&own.alphas[first], known, Numbers::impossible);
            own.betas[first + d_layout.windows()] =
                Numbers::from_nats(costs[state] - least);
        }
    }

    void update_group(int tone, int first, typename Numbers::error_estimator* estimators)
    {
        tone_state& own = d_tones[tone];
        const symbol_kernel<Numbers>& symbols = *own.symbols[d_level];
        const recursions<Numbers>& trellis = *own.trellis[d_level];
        const int length = d_layout.length;
        const auto forward = [&](int at, bool store) {
            trellis.forward(
                length,
                d_slices[at].gammas,
                d_slices[at].alphas,
                { &own.alphas[Numbers::lanes + first + at * width], d_stride, store });
        };
        const auto backward = [&](int at, const vec* alphas, bool store) {
            trellis.backward(length,
                             d_slices[at].gammas,
                             alphas,
                             { &own.betas[first + at * width], d_stride, store });
        };

        for (int at = 0; at < slices; at++) {
            const int window = first + at * width;
            const slice& now = d_slices[at];
            d_messages.receive(tone, window, now.priors);
            symbols.compute_gammas(
                length, likelihoods(tone, window), now.priors, now.gammas);
        }
        // The boundary metrics of an acquisition run also serve the next pass.
        const int runs = std::max(d_layout.acquisition_runs - d_unreliable, 0);
        for (int round = 0; round <= runs; round++) {
            for (int at = slices; at-- > 0;)
                forward(at, round < runs || runs == 0);
            for (int at = 0; at < slices && round < runs; at++)
                backward(at, nullptr, true);
        }
        for (int at = 0; at < slices; at++) {
            const int window = first + at * width;
            const slice& now = d_slices[at];
            backward(at, now.alphas, runs == 0);
            symbols.compute_extrinsics(
                length,
                likelihoods(tone, window),
                d_prefetch ? likelihoods(tone, window + Numbers::lanes) : nullptr,
                now.gammas,
                now.priors,
                now.decisions,
                estimators);
            d_messages.send(tone, window, now.priors, now.decisions);
        }
    }

    design::sptr d_design;
    int d_units, d_states;
    window_layout d_layout;
    message_store<Numbers> d_messages;
    int d_step_likelihoods;            // vectors in a step
    aligned_array<lane> d_likelihoods; // [subcarrier][slice][step][input][lane]
    bool d_prefetch;
    size_t d_stride; // of the alphas and betas
    std::vector<tone_state> d_tones;
    aligned_array<lane> d_scratch;
    slice d_slices[slices];
    std::vector<int> d_latest_edge; // [user]
    int d_level = 0;                // among the arithmetics
    //! While a quarter of the symbols are wrong, max-log gains little from acquisition.
    bool d_unreliable = false;
    cancellation d_cancelled;
};

std::unique_ptr<exchange>
make_for_target(design::sptr design, const edge_orders& orders, precision kind)
{
    using exact = windowed_exchange<sum_product, sum_product>;
    const int units = orders[0].size();
    require_memory(exact::bytes(*design, units), "use shorter frames");
    if (kind == precision::exact)
        return std::make_unique<exact>(design, orders);
#if HWY_TARGET != HWY_SCALAR
    // The quick kernel is optional, so it is left out if both would need too much memory.
    using quick = windowed_exchange<byte_costs, max_log, log_map>;
    if (exact::bytes(*design, units) + quick::bytes(*design, units) <= memory_limit)
        return std::make_unique<quick>(design, orders);
#endif
    return nullptr;
}

} // namespace gr::tcmnoma::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::tcmnoma {

HWY_EXPORT(make_for_target);

std::unique_ptr<exchange>
make_windowed_exchange(design::sptr design, const edge_orders& orders, precision kind)
{
    return HWY_DYNAMIC_DISPATCH(make_for_target)(design, orders, kind);
}

} // namespace gr::tcmnoma
#endif
