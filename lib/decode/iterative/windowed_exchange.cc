// SPDX-License-Identifier: GPL-3.0-or-later
#include "decode/decoders.h"
#include "decode/iterative/merged_trellis.h"
#include "decode/iterative/message_routes.h"
#include "decode/point_table.h"
#include "support/flush_to_zero.h"
#include "support/simd.h"

#include <hwy/aligned_allocator.h>

#include <algorithm>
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
#include "decode/iterative/max_log-inl.h"
#endif

#include "decode/iterative/message_store-inl.h"
#include "decode/iterative/symbols-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::tcmnoma::HWY_NAMESPACE {

/*!
 * The schedule of a pass. Each lane runs BCJR over its own window, from the alphas and
 * betas that its neighbours last left at the *boundaries*. Boundary b lies before window
 * b.
 *
 * A narrow vector takes a group in several *slices*. They run in such an order that none
 * sees what another has just written, so the result does not depend on the width.
 */
template <typename Math>
class windowed_exchange : public exchange
{
public:
    using lane = typename Math::lane;
    using vec = typename Math::vec;

    windowed_exchange(design::sptr design, const edge_orders& orders)
        : d_design(design),
          d_units(orders[0].size()),
          d_states(design->code(0).states()),
          d_layout(d_units, Math::lanes, Math::reach),
          d_messages(*design, d_layout, orders),
          d_step_likelihoods(2 * design->code(0).inputs / Math::packing),
          d_likelihoods(
              allocate<lane>(design->tones() * d_layout.cells() * d_step_likelihoods)),
          d_latest_edge(design->users())
    {
        int branches = 0;
        for (int tone = 0; tone < design->tones(); tone++) {
            const merged_trellis trellis(design->code(tone));
            branches = std::max(branches, trellis.branches);
            const std::vector<lane> boundaries(d_states * (d_layout.windows() + 1));
            d_tones.push_back({ typename Math::demapper(design->code(tone)),
                                make_symbol_kernel<Math>(*design, trellis),
                                make_recursions<Math>(trellis),
                                trellis.source_of_state,
                                boundaries,
                                boundaries });
        }
        const int slots = design->users_per_tone(), length = d_layout.length;
        const int priors = length * slots << design->symbol_bits(),
                  gammas = length * 2 * branches, alphas = (length + 1) * d_states;
        d_scratch =
            allocate<lane>((priors + gammas + alphas + length * slots) * Math::lanes);
        vec* next = reinterpret_cast<vec*>(d_scratch.get());
        const auto take = [&](int count) { return std::exchange(next, next + count); };
        for (slice& each : d_slices)
            each = { take(priors), take(gammas), take(alphas), take(length * slots) };
    }

    //! Roughly, and without the orders.
    static double bytes(const design& design, int units)
    {
        const double edges = design.tones() * design.users_per_tone();
        const double values = design.tones() * 2 * design.code(0).inputs +
                              edges * (1 << design.symbol_bits());
        return units * ((values / Math::packing + edges) * sizeof(lane) +
                        edges * edges / design.users() * sizeof(uint32_t));
    }

    void load(const observation* frame, cancellation cancelled) override
    {
        d_cancelled = cancelled;
        d_messages.clear();
        for (int tone = 0; tone < d_design->tones(); tone++) {
            for (int window = 0; window < d_layout.windows() && !cancelled;
                 window += width)
                demap(tone, window, frame);
            reset_boundaries(tone, frame);
        }
    }

    void update(int tone, findings* users) override
    {
        [[maybe_unused]] const flush_to_zero guard;
        typename Math::tally tallies[max_word_bits];
        for (int group = 0; group < d_layout.groups && !d_cancelled; group++)
            update_group(tone, group * Math::lanes, tallies);
        const std::vector<int>& members = d_design->code(tone).users;
        for (size_t slot = 0; slot < members.size(); slot++) {
            users[members[slot]] = tallies[slot].total();
            d_latest_edge[members[slot]] = tone * members.size() + slot;
        }
    }

    void weigh(int edge, float* beliefs) const override
    {
        d_messages.weigh(edge, beliefs);
    }
    void assume(int edge, const float* beliefs) override
    {
        d_messages.assume(edge, beliefs);
    }
    bool copy_decisions(int user, uint8_t* bits) const override
    {
        d_messages.copy_decisions(d_latest_edge[user], bits);
        return true;
    }

private:
    static constexpr auto d = Math::d;
    static constexpr int width = MaxLanes(d), slices = Math::lanes / width;

    struct tone_state {
        typename Math::demapper demapper;
        std::unique_ptr<symbol_kernel<Math>> symbols;
        std::unique_ptr<recursions<Math>> trellis;
        std::vector<uint8_t> source_of_state;
        std::vector<lane> alphas, betas; // [state][boundary]
    };
    //! The working space of a slice. Each array starts with [step].
    struct slice {
        vec *priors, *gammas, *alphas, *decisions;
    };

    //! Those of the slice that starts at a window. After a tone's last come the next
    //! tone's.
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
        vec* out = likelihoods(tone, window);
        for (int step = 0; step < d_layout.length; step++, out += d_step_likelihoods) {
            HWY_ALIGN observation seen[width];
            for (int each = 0; each < width; each++) {
                const int unit = d_layout.unit(window + each, step);
                seen[each] = unit < 0 ? observation{} : frame[unit * tones + tone];
            }
            d_tones[tone].demapper.write(seen, out);
        }
    }

    //! State 0 up to the frame's start, the tail at its end, and nothing known between.
    void reset_boundaries(int tone, const observation* frame)
    {
        const int tones = d_design->tones(), boundaries = d_layout.windows() + 1;
        float costs[1 << max_registers];
        for (int state = 0; state < d_states; state++)
            costs[state] = tail_cost(
                d_design->code(tone), state, frame + d_units * tones + tone, tones);
        const float least = *std::min_element(costs, costs + d_states);
        tone_state& own = d_tones[tone];
        std::fill(own.alphas.begin(), own.alphas.end(), Math::certain);
        std::fill(own.betas.begin(), own.betas.end(), Math::certain);
        for (int state = 0; state < d_states; state++) {
            const size_t first = own.source_of_state[state] * boundaries;
            if (state != 0)
                std::fill_n(&own.alphas[first],
                            d_layout.padding / d_layout.length + 1,
                            Math::impossible);
            own.betas[first + boundaries - 1] =
                Math::from_probability(std::exp(std::max(least - costs[state], -35.0f)));
        }
    }

    void update_group(int tone, int first, typename Math::tally* tallies)
    {
        tone_state& own = d_tones[tone];
        const int length = d_layout.length;
        for (int at = 0; at < slices; at++) {
            const int window = first + at * width;
            const slice& now = d_slices[at];
            d_messages.receive(tone, window, now.priors);
            own.symbols->weigh(length, likelihoods(tone, window), now.priors, now.gammas);
        }
        for (int round = 0; round <= d_layout.lead_ins; round++)
            for (int at = slices; at-- > 0;)
                run_forward(own, first + at * width, d_slices[at]);
        for (int round = 0; round < d_layout.lead_ins; round++)
            for (int at = 0; at < slices; at++)
                run_backward(own, first + at * width, d_slices[at].gammas, nullptr);
        for (int at = 0; at < slices; at++) {
            const int window = first + at * width;
            const slice& now = d_slices[at];
            run_backward(own, window, now.gammas, now.alphas);
            own.symbols->conclude(length,
                                  likelihoods(tone, window),
                                  likelihoods(tone, window + Math::lanes),
                                  now.gammas,
                                  now.priors,
                                  now.decisions,
                                  tallies);
            d_messages.send(tone, window, now.priors, now.decisions);
        }
    }

    void run_forward(tone_state& own, int window, const slice& now)
    {
        read_boundary(own.alphas, window, now.alphas);
        own.trellis->forward(d_layout.length, now.gammas, now.alphas);
        write_boundary(now.alphas + d_layout.length * d_states, window + 1, own.alphas);
    }

    void run_backward(tone_state& own, int window, vec* gammas, const vec* alphas)
    {
        vec beta[1 << max_registers];
        read_boundary(own.betas, window + 1, beta);
        own.trellis->backward(d_layout.length, gammas, alphas, beta);
        write_boundary(beta, window, own.betas);
    }

    void read_boundary(const std::vector<lane>& all, int boundary, vec* states) const
    {
        const size_t count = d_states, stride = d_layout.windows() + 1;
        const lane* first = &all[boundary];
        for (size_t state = 0; state < count; state++)
            states[state] = LoadU(d, first + state * stride);
    }
    void write_boundary(const vec* states, int boundary, std::vector<lane>& all) const
    {
        const size_t count = d_states, stride = d_layout.windows() + 1;
        lane* first = &all[boundary];
        for (size_t state = 0; state < count; state++)
            StoreU(states[state], d, first + state * stride);
    }

    design::sptr d_design;
    int d_units, d_states;
    window_layout d_layout;
    message_store<Math> d_messages;
    int d_step_likelihoods;            // vectors in a step
    aligned_array<lane> d_likelihoods; // [tone][slice][step][input][lane]
    std::vector<tone_state> d_tones;
    aligned_array<lane> d_scratch;
    slice d_slices[slices];
    std::vector<int> d_latest_edge; // [user]
    cancellation d_cancelled;
};

std::unique_ptr<exchange>
make_for_target(design::sptr design, const edge_orders& orders, arithmetic kind)
{
    const int units = orders[0].size();
    const double exact_bytes = windowed_exchange<sum_product>::bytes(*design, units);
    require_memory(exact_bytes, "use shorter frames");
    if (kind == arithmetic::sum_product)
        return std::make_unique<windowed_exchange<sum_product>>(design, orders);
#if HWY_TARGET != HWY_SCALAR
    // A decoder can do without max-log, but not without the exact kernel beside it.
    if (exact_bytes + windowed_exchange<max_log>::bytes(*design, units) <= memory_limit)
        return std::make_unique<windowed_exchange<max_log>>(design, orders);
#endif
    return nullptr;
}

} // namespace gr::tcmnoma::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::tcmnoma {

HWY_EXPORT(make_for_target);

std::unique_ptr<exchange>
make_windowed_exchange(design::sptr design, const edge_orders& orders, arithmetic kind)
{
    return HWY_DYNAMIC_DISPATCH(make_for_target)(design, orders, kind);
}

} // namespace gr::tcmnoma
#endif
