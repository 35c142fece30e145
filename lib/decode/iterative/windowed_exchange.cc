// SPDX-License-Identifier: GPL-3.0-or-later
#include "decode/decoders.h"
#include "decode/iterative/exchange.h"
#include "decode/iterative/message_routes.h"
#include "support/flush_to_zero.h"

#include "decode/point_table.h"
#include "support/simd.h"

#include <hwy/aligned_allocator.h>

#include <algorithm>
#include <cmath>
#include <cstring>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "decode/iterative/windowed_exchange.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "decode/iterative/bcjr-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::tcmnoma::HWY_NAMESPACE {

/*!
 * Each lane runs BCJR over its own window. A window starts from the alphas and betas that
 * its neighbours reached in the previous iteration, so the result does not depend on the
 * width of the vectors.
 */
class windowed_exchange : public exchange
{
public:
    windowed_exchange(design::sptr design, int units)
        : d_design(design),
          d_units(units),
          d_layout(units),
          d_routes(*design, d_layout, units),
          d_slots(design->users_per_tone()),

          d_inputs(design->code(0).inputs),
          d_states(design->code(0).states()),
          d_edges(design->tones() * d_slots),
          d_degree(d_edges / design->users())
    {
        const size_t cells = d_layout.rows() * stride, tones = design->tones();
        require_memory(
            4.0 * cells *
                (tones * d_inputs + d_edges * (3 * d_routes.quads + d_degree + 2)),
            "use shorter frames");
        for (size_t tone = 0; tone < tones; tone++) {
            d_trellises.emplace_back(design->code(tone), sizeof(floats));
            d_points.emplace_back(design->code(tone).points);
        }
        d_likelihoods = hwy::AllocateAligned<float>(tones * cells * d_inputs);
        d_messages = hwy::AllocateAligned<float>(d_routes.at(d_edges, 1));
        d_scratch = hwy::AllocateAligned<float>(
            (d_layout.length + 1) * (2 * d_slots * d_routes.pairs + 3 * d_states) *
            stride);
        if (!d_likelihoods || !d_messages || !d_scratch)
            throw std::bad_alloc();
        d_decisions.resize(d_routes.at(d_edges, 0) / 2);
        d_latest_edge.resize(design->users());
        d_fetched.resize(2 * d_slots * (d_degree - 1) * d_routes.quads * quad_stride);
        d_alphas.resize(tones * d_states * boundaries());
        d_betas.resize(d_alphas.size());
        d_new_alphas.resize(d_states * boundaries());
        d_new_betas.resize(d_new_alphas.size());
    }

    void load(const observation* frame) override
    {
        for (int tone = 0; tone < d_design->tones(); tone++) {
            for (int group = 0; group < d_layout.groups; group++)
                for (size_t lane = 0; lane < stride; lane += Lanes(df))
                    load_strip(tone, group, lane, frame);
            std::fill_n(&d_alphas[tone * d_new_alphas.size()], d_new_alphas.size(), 1);
            std::fill_n(&d_betas[tone * d_new_alphas.size()], d_new_alphas.size(), 1);
            load_ends(tone, frame);
        }
        const floats one = Set(df, 1), zero = Zero(df);
        for (size_t at = 0; at < d_routes.at(d_edges, 0); at += Lanes(df))
            Store(pack(one, one), df, &d_messages[at]);
        // The padding's message: symbol 0 for certain.
        for (int pair = 0; pair < 2 * d_routes.quads; pair++)
            d_messages[d_routes.at(d_edges, 0) + d_routes.to_pair(pair)] =
                GetLane(pack(pair ? zero : one, zero));
    }

    void assume(int edge, const float* beliefs) override
    {
        for (int pair = 0; pair < d_routes.pairs; pair++)
            for (int time = 0; time < d_units; time++) {
                const float* two = beliefs + 2 * pair * d_units + time;
                d_messages[d_routes.places[edge][time] + d_routes.to_pair(pair)] =
                    GetLane(pack(Set(df, two[0]), Set(df, two[d_units])));
            }
    }

    void update(int tone, float* doubts) override
    {
        if (usual_shape::fits(*d_design, d_trellises[tone]))
            update(bcjr_step<usual_shape>{}, tone, doubts);
        else
            update(bcjr_step<any_shape>{ { d_design->symbol_bits(),
                                           d_slots,
                                           d_states,
                                           d_trellises[tone].branches } },
                   tone,
                   doubts);
    }

    void weigh(int edge, float* beliefs) const override
    {
        for (int pair = 0; pair < d_routes.pairs; pair++)
            for (int time = 0; time < d_units; time++) {
                const floats both = Set(
                    df, d_messages[d_routes.places[edge][time] + d_routes.to_pair(pair)]);
                beliefs[2 * pair * d_units + time] *= GetLane(first_of(both));
                beliefs[(2 * pair + 1) * d_units + time] *= GetLane(second_of(both));
            }
    }

    bool copy_decisions(int user, uint8_t* bits) const override
    {
        const int32_t* places = d_routes.places[d_latest_edge[user]].data();
        const int32_t* decisions = d_decisions.data();
        const int units = d_units;
        const auto copy = [&](auto width) {
            for (int time = 0; time < units; time++) {
                const int symbol = decisions[places[time] >> 1];
                for (int bit = 0; bit < width; bit++)
                    *bits++ = symbol >> bit & 1;
            }
        };
        if (d_design->symbol_bits() == usual_shape::symbol_bits)
            copy(std::integral_constant<int, usual_shape::symbol_bits>());
        else
            copy(d_design->symbol_bits());
        return true;
    }

private:
    static constexpr size_t quad_stride = message_routes::quad_stride;

    //! Boundary b lies before window b.
    size_t boundaries() const { return d_layout.groups * stride + 1; }
    //! A *strip* is one vector of windows. Its likelihoods lie together, in order of
    //! time.
    int strips() const { return d_layout.groups * stride / Lanes(df); }
    int strip_at(int tone, int group, size_t lane) const
    {
        return tone * strips() + (group * stride + lane) / Lanes(df);
    }
    floats* likelihoods(int strip)
    {
        return reinterpret_cast<floats*>(d_likelihoods.get()) +
               size_t(strip) * d_layout.length * d_inputs;
    }

    void load_strip(int tone, int group, size_t lane, const observation* frame)
    {
        floats* out = likelihoods(strip_at(tone, group, lane));
        for (int at = 0; at < d_layout.length; at++, out += d_inputs) {
            const int32_t* units =
                &d_routes.unit_of[(group * d_layout.length + at) * stride + lane];
            HWY_ALIGN_MAX observation seen[stride];
            for (size_t each = 0; each < Lanes(df); each++)
                seen[each] = units[each] < 0
                                 ? observation{}
                                 : frame[units[each] * d_design->tones() + tone];
            floats weight, real, imag, offset;
            LoadInterleaved4(
                df, reinterpret_cast<const float*>(seen), weight, real, imag, offset);
            write_likelihoods(d_points[tone], d_inputs, weight, real, imag, offset, out);
        }
    }

    //! Sets the boundaries that never change: state 0 up to the start, the tail at the
    //! end.
    void load_ends(int tone, const observation* frame)
    {
        const int tones = d_design->tones();
        float costs[1 << max_registers];
        for (int state = 0; state < d_states; state++)
            costs[state] = tail_cost(
                d_design->code(tone), state, frame + d_units * tones + tone, tones);
        const float least = *std::min_element(costs, costs + d_states);
        for (int state = 0; state < d_states; state++) {
            const size_t first = (tone * d_states + state) * boundaries();
            std::fill_n(&d_alphas[first], fixed_alphas(), state == 0);
            d_betas[first + boundaries() - 1] =
                std::exp(std::max(least - costs[state], -35.0f));
        }
    }
    size_t fixed_alphas() const { return d_layout.padding / d_layout.length + 1; }

    template <typename Step>
    void update(const Step& step, int tone, float* doubts)
    {
        [[maybe_unused]] const flush_to_zero guard;
        floats sums[max_word_bits];
        for (int slot = 0; slot < step.slots; slot++)
            sums[slot] = Zero(df);
        for (int group = 0; group < d_layout.groups; group++)
            for (size_t lane = 0; lane < stride; lane += Lanes(df)) {
                run_forward(step, tone, group, lane);
                run_backward(step, tone, group, lane, sums);
            }
        for (int slot = 0; slot < step.slots; slot++) {
            const int user = d_design->code(tone).users[slot];
            doubts[user] = GetLane(SumOfLanes(df, sums[slot]));
            d_latest_edge[user] = tone * step.slots + slot;
        }

        const size_t count = boundaries(), fixed = fixed_alphas();
        for (int state = 0; state < d_states; state++) {
            const size_t from = state * count, to = tone * d_new_alphas.size() + from;
            std::copy_n(
                &d_new_alphas[from + fixed], count - fixed, &d_alphas[to + fixed]);
            std::copy_n(&d_new_betas[from], count - 1, &d_betas[to]);
        }
    }

    static HWY_INLINE void prefetch(const floats* vectors, size_t count)
    {
        for (size_t byte = 0; byte < count * sizeof(floats); byte += 64)
            __builtin_prefetch(reinterpret_cast<const char*>(vectors) + byte, 0, 2);
    }

    //! What the forward pass keeps of a time unit for the backward pass.
    struct trace {
        floats *alpha, *priors, *gammas;
    };
    template <typename Step>
    HWY_INLINE trace trace_at(const Step& step, int at)
    {
        const int priors = step.slots * step.symbols();
        floats* first = reinterpret_cast<floats*>(d_scratch.get()) +
                        at * (step.states + priors + 2 * step.branches);
        return { first, first + step.states, first + step.states + priors };
    }

    float* fetched(int row)
    {
        return d_fetched.data() + row % 2 * (d_fetched.size() / 2);
    }

    //! Scalar copies, made a row ahead, overlap with the arithmetic; gather instructions
    //! do not.
    template <typename Step>
    HWY_INLINE void fetch_messages(const Step& step, int tone, int row, size_t lane)
    {
        const int sources = step.slots * (d_degree - 1), quads = step.quads();
        const float* HWY_RESTRICT messages = d_messages.get();
        float* HWY_RESTRICT out = fetched(row);
        for (int source = 0; source < sources; source++, out += quads * quad_stride) {
            const int32_t* places =
                &d_routes.sources[(tone * sources + source) * d_routes.unit_of.size() +
                                  row * stride + lane];
            for (size_t at = 0; at < Lanes(df); at++)
                for (int quad = 0; quad < quads; quad++)
                    std::memcpy(out + quad * quad_stride + 2 * at,
                                messages + places[at] + quad * quad_stride,
                                2 * sizeof(float));
        }
    }

    template <typename Step>
    HWY_INLINE void gather_priors(const Step& step, int row, size_t lane, floats* priors)
    {
        const int siblings = d_degree - 1, quads = step.quads();
        for (int slot = 0; slot < step.slots; slot++, priors += step.symbols()) {
            const float* first = fetched(row) + slot * siblings * quads * quad_stride;
            for (int quad = 0; quad < quads; quad++) {
                floats four[4] = { Set(df, 1), Set(df, 1), Set(df, 1), Set(df, 1) };
                for (int sibling = 0; sibling < siblings; sibling++) {
                    floats low, high;
                    LoadInterleaved2(
                        df, first + (sibling * quads + quad) * quad_stride, low, high);
                    four[0] = Mul(four[0], first_of(low));
                    four[1] = Mul(four[1], second_of(low));
                    four[2] = Mul(four[2], first_of(high));
                    four[3] = Mul(four[3], second_of(high));
                }
                for (int symbol = 0; symbol < std::min(4, step.symbols()); symbol++)
                    priors[4 * quad + symbol] = four[symbol];
            }
            if (siblings > 1) // or a product over many tones would underflow
                normalise(priors, step.symbols(), 0, priors);
            if (siblings == 0) { // no message says that the padding is 0
                const auto padding = RebindMask(
                    df, Lt(LoadU(di, &d_routes.unit_of[row * stride + lane]), Zero(di)));
                for (int symbol = 1; symbol < step.symbols(); symbol++)
                    priors[symbol] = IfThenZeroElse(padding, priors[symbol]);
            }
        }
    }

    template <typename Step>
    void run_forward(const Step& step, int tone, int group, size_t lane)
    {
        const merged_trellis& trellis = d_trellises[tone];
        const size_t window = group * stride + lane;
        for (int state = 0; state < step.states; state++)
            trace_at(step, 0).alpha[state] = LoadU(
                df, &d_alphas[(tone * step.states + state) * boundaries() + window]);
        const floats* strip = likelihoods(strip_at(tone, group, lane));
        fetch_messages(step, tone, group * d_layout.length, lane);
        for (int at = 0; at < d_layout.length; at++) {
            const int row = group * d_layout.length + at;
            const trace now = trace_at(step, at);
            gather_priors(step, row, lane, now.priors);
            if (at + 1 < d_layout.length)
                fetch_messages(step, tone, row + 1, lane);
            step.weigh_branches(
                trellis, strip + at * step.inputs(), now.priors, now.gammas);
            step.forward(trellis, now.gammas, now.alpha, trace_at(step, at + 1).alpha);
        }
        for (int state = 0; state < step.states; state++)
            StoreU(trace_at(step, d_layout.length).alpha[state],
                   df,
                   &d_new_alphas[state * boundaries() + window + 1]);
    }

    template <typename Step>
    void run_backward(const Step& step, int tone, int group, size_t lane, floats* doubts)
    {
        const merged_trellis& trellis = d_trellises[tone];
        const size_t window = group * stride + lane;
        // Memory is idle during this pass, so it fetches the likelihoods for the next.
        const int index = strip_at(tone, group, lane);
        const floats *strip = likelihoods(index),
                     *upcoming =
                         likelihoods((index + 1) % (d_design->tones() * strips()));
        floats beta[1 << max_registers], contexts[2 << max_registers], messages[32];
        for (int state = 0; state < step.states; state++)
            beta[state] = LoadU(
                df, &d_betas[(tone * step.states + state) * boundaries() + window + 1]);
        for (int at = d_layout.length; at-- > 0;) {
            const int row = group * d_layout.length + at;
            const trace now = trace_at(step, at);
            prefetch(upcoming + at * step.inputs(), step.inputs());
            step.backward(trellis, now.gammas, now.alpha, beta, contexts);
            step.extrinsics(
                trellis, strip + at * step.inputs(), now.priors, contexts, messages);
            for (int slot = 0; slot < step.slots; slot++) {
                floats* message = messages + slot * step.symbols();
                normalise(message, step.symbols(), least_message, message);
                doubts[slot] =
                    Add(doubts[slot],
                        step.doubt(now.priors + slot * step.symbols(), message));
                const size_t place =
                    d_routes.at(tone * step.slots + slot, row) + 2 * lane;
                StoreU(step.decision(now.priors + slot * step.symbols(), message),
                       di,
                       &d_decisions[place / 2]);
                float* out = &d_messages[place];
                for (int quad = 0; quad < step.quads(); quad++, message += 4)
                    StoreInterleaved2(pack(message[0], message[1]),
                                      step.symbols() > 2 ? pack(message[2], message[3])
                                                         : Zero(df),
                                      df,
                                      out + quad * quad_stride);
            }
        }
        for (int state = 0; state < step.states; state++)
            StoreU(beta[state], df, &d_new_betas[state * boundaries() + window]);
    }

    design::sptr d_design;
    int d_units;
    window_layout d_layout;
    message_routes d_routes;
    int d_slots, d_inputs, d_states, d_edges, d_degree;
    std::vector<merged_trellis> d_trellises; // [tone]
    std::vector<point_table> d_points;       // [tone]
    hwy::AlignedFreeUniquePtr<float[]>
        d_likelihoods;                             // [strip][time][input][lane], packed
    hwy::AlignedFreeUniquePtr<float[]> d_messages; // packed; see d_routes
    hwy::AlignedFreeUniquePtr<float[]> d_scratch;  // the traces of one strip
    std::vector<int32_t> d_decisions;     // symbols, at half their messages' places
    std::vector<int> d_latest_edge;       // [user]
    std::vector<float> d_fetched;         // [row % 2][slot][sibling][quad][lane][2]
    std::vector<float> d_alphas, d_betas; // [tone][state][boundary]
    std::vector<float> d_new_alphas, d_new_betas; // [state][boundary]
};

std::unique_ptr<exchange> make_for_target(design::sptr design, int units)
{
    return std::make_unique<windowed_exchange>(design, units);
}

} // namespace gr::tcmnoma::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::tcmnoma {

HWY_EXPORT(make_for_target);

std::unique_ptr<exchange> make_windowed_exchange(design::sptr design, int units)
{
    return HWY_DYNAMIC_DISPATCH(make_for_target)(design, units);
}

} // namespace gr::tcmnoma
#endif
