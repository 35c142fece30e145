// SPDX-License-Identifier: GPL-3.0-or-later
// The LDPC decoder in 16-bit fixed point. Its scalar reference is plain_decoder.cc.
#include "support/simd.h"

#include "baselines/ldpc/simd_memory.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "baselines/ldpc/simd_decoder.cc"
#include <hwy/foreach_target.h>

#include <hwy/contrib/math/math-inl.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::tcmnoma {
namespace HWY_NAMESPACE {
namespace {

namespace hn = hwy::HWY_NAMESPACE;
constexpr hn::CappedTag<float, ldpc_memory::lanes> floats;
constexpr hn::CappedTag<int16_t, ldpc_memory::lanes> shorts;
constexpr hn::RebindToUnsigned<decltype(shorts)> magnitudes;
using float_vec = hn::Vec<decltype(floats)>;
using short_vec = hn::Vec<decltype(shorts)>;
using magnitude_vec = hn::Vec<decltype(magnitudes)>;

//! The LLRs of the bits on the I or Q axis, where a level x has the log-likelihood
//! x * (slope - weight * x). They go to every second row of `memory.channel` from `to`
//! on.
HWY_INLINE void
demap_axis(const ldpc_memory& memory, float_vec slope, float_vec weight, int16_t* to)
{
    const auto finite = IsFinite(Add(slope, weight));
    slope = IfThenElseZero(finite, slope);
    weight = IfThenElseZero(finite, weight);

    const int count = memory.format.levels.size();
    float_vec likelihoods[ldpc_format::max_levels], best = Set(floats, -HUGE_VALF);
    for (int label = 0; label < count; label++) {
        const float_vec level = Set(floats, memory.format.levels[label]);
        likelihoods[label] = Mul(level, NegMulAdd(weight, level, slope));
        best = Max(best, likelihoods[label]);
    }
    const float_vec floor = Set(floats, ldpc_block_decoder::level_floor);
    for (int label = 0; label < count; label++) {
        const float_vec metric = Sub(likelihoods[label], best);
        likelihoods[label] = Exp(floats, IfThenElse(Gt(metric, floor), metric, floor));
    }

    // Each pass gives the LLR of the lowest label bit, and then marginalises that bit.
    for (int pairs = count / 2; pairs > 0; pairs /= 2, to += 2 * memory.symbol_stride) {
        float_vec zero = Zero(floats), one = Zero(floats);
        for (int pair = 0; pair < pairs; pair++) {
            zero = Add(zero, likelihoods[2 * pair]);
            one = Add(one, likelihoods[2 * pair + 1]);
            likelihoods[pair] = Add(likelihoods[2 * pair], likelihoods[2 * pair + 1]);
        }
        const float_vec steps =
            Mul(Log(floats, Div(zero, one)), Set(floats, ldpc_memory::steps_per_nat));
        const hn::Rebind<int16_t, decltype(floats)> narrow;
        StoreU(DemoteTo(narrow, NearestInt(steps)), narrow, to);
    }
}

HWY_INLINE void
load_symbols(const gr_complex* from, int left, float_vec& re, float_vec& im)
{
    if (left >= int(Lanes(floats)))
        return LoadInterleaved2(floats, reinterpret_cast<const float*>(from), re, im);
    float last[2 * ldpc_memory::lanes] = {};
    std::copy_n(reinterpret_cast<const float*>(from), 2 * left, last);
    LoadInterleaved2(floats, last, re, im);
}

// In a check node, magnitudes have four more fractional bits: 2048 stands for log 2.
constexpr int extra_bits = 4;

HWY_INLINE magnitude_vec magnitude_of(short_vec belief)
{
    return hn::ShiftLeft<extra_bits>(
        Min(BitCast(magnitudes, Abs(belief)), Set(magnitudes, 0xffff >> extra_bits)));
}

//! log(1 + e^-x), taken as log(2) max(0, 1 - x / log(256))^4. That has the right value
//! and slope at 0, and is within 0.02 everywhere.
HWY_INLINE short_vec correction(magnitude_vec x)
{
    const short_vec root = BitCast(shorts, SaturatedSub(Set(magnitudes, 1 << 14), x));
    const short_vec square = MulFixedPoint15(root, root);
    return MulFixedPoint15(square, square);
}

//! The LLR magnitude of the XOR of two bits: 2 atanh(tanh(a / 2) tanh(b / 2)).
HWY_INLINE magnitude_vec box_plus(magnitude_vec a, magnitude_vec b)
{
    const magnitude_vec least = Min(a, b);
    const short_vec loss =
        Sub(correction(Sub(Max(a, b), least)), correction(SaturatedAdd(a, b)));
    return SaturatedSub(least, BitCast(magnitudes, loss));
}

HWY_INLINE void
update_row(ldpc_memory& memory, const ldpc_code::row& row, int16_t* messages)
{
    const int lifting = memory.format.code.lifting, stride = memory.stride;
    const int degree = row.size(), width = Lanes(shorts);
    int16_t* const incoming = memory.incoming.get();
    int16_t* columns[base_graph::max_row_degree];
    for (int edge = 0; edge < degree; edge++) {
        const int16_t* beliefs = memory.aligned(row[edge]);
        for (int check = 0, at = edge * stride; check < lifting;
             check += width, at += width)
            Store(
                SaturatedSub(LoadU(shorts, beliefs + check), Load(shorts, messages + at)),
                shorts,
                incoming + at);
        columns[edge] = memory.column(row[edge].column);
        memory.rotations[row[edge].column] = row[edge].shift;
    }

    // In descending order, so that the second copy overwrites the lanes past the last
    // check.
    for (int check = (lifting - 1) / width * width; check >= 0; check -= width) {
        magnitude_vec own[base_graph::max_row_degree], before[base_graph::max_row_degree];
        short_vec signs = Zero(shorts);
        magnitude_vec others = Set(magnitudes, 0xffff);
        for (int edge = 0; edge < degree; edge++) {
            const short_vec belief = Load(shorts, incoming + edge * stride + check);
            signs = Xor(signs, belief);
            own[edge] = magnitude_of(belief);
            before[edge] = others;
            if (edge < degree - 1)
                others = edge ? box_plus(others, own[edge]) : own[edge];
        }
        magnitude_vec after = others;
        for (int edge = degree - 1; edge >= 0; edge--) {
            if (edge == degree - 1) {
                after = own[edge];
            } else if (edge == 0) {
                others = after;
            } else {
                others = box_plus(before[edge], after);
                after = box_plus(after, own[edge]);
            }
            const short_vec belief = Load(shorts, incoming + edge * stride + check);
            const short_vec flip = BroadcastSignBit(Xor(signs, belief));
            const short_vec magnitude =
                BitCast(shorts, hn::ShiftRight<extra_bits>(others));
            const short_vec message = Sub(Xor(magnitude, flip), flip);
            const short_vec updated = SaturatedAdd(belief, message);
            Store(message, shorts, messages + edge * stride + check);
            Store(updated, shorts, columns[edge] + check);
            StoreU(updated, shorts, columns[edge] + lifting + check);
        }
    }
}

} // namespace

void demap_symbols(ldpc_memory& memory, const received_block& block)
{
    const float_vec inverse_n0 = Set(floats, 1 / block.noise_var),
                    two_over_n0 = Add(inverse_n0, inverse_n0);
    for (int symbol = 0; symbol < block.symbols; symbol += Lanes(floats)) {
        float_vec re, im, weight = inverse_n0;
        load_symbols(block.samples + symbol, block.symbols - symbol, re, im);
        if (block.gains) {
            float_vec gain_re, gain_im;
            load_symbols(block.gains + symbol, block.symbols - symbol, gain_re, gain_im);
            const float_vec matched_re = MulAdd(gain_re, re, Mul(gain_im, im));
            im = NegMulAdd(gain_im, re, Mul(gain_re, im));
            re = matched_re;
            weight = Mul(inverse_n0, MulAdd(gain_re, gain_re, Mul(gain_im, gain_im)));
        }
        for (int axis = 0; axis < 2; axis++)
            demap_axis(memory,
                       Mul(two_over_n0, axis ? im : re),
                       weight,
                       &memory.channel[axis * memory.symbol_stride + symbol]);
    }
}

void update_rows(ldpc_memory& memory)
{
    int16_t* messages = memory.messages.get();
    for (const auto& row : memory.format.code.rows) {
        update_row(memory, row, messages);
        messages += row.size() * memory.stride;
    }
}

bool rows_satisfied(const ldpc_memory& memory)
{
    const int lifting = memory.format.code.lifting;
    for (const auto& row : memory.format.code.rows) {
        const int16_t* beliefs[base_graph::max_row_degree];
        for (size_t edge = 0; edge < row.size(); edge++)
            beliefs[edge] = memory.aligned(row[edge]);
        for (int check = 0; check < lifting; check += Lanes(shorts)) {
            short_vec signs = Zero(shorts);
            for (size_t edge = 0; edge < row.size(); edge++)
                signs = Xor(signs, LoadU(shorts, beliefs[edge] + check));
            const auto used =
                FirstN(shorts, std::min<size_t>(lifting - check, Lanes(shorts)));
            if (!AllFalse(shorts, And(used, Lt(signs, Zero(shorts)))))
                return false;
        }
    }
    return true;
}

} // namespace HWY_NAMESPACE
} // namespace gr::tcmnoma
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::tcmnoma {

HWY_EXPORT(demap_symbols);
HWY_EXPORT(update_rows);
HWY_EXPORT(rows_satisfied);

namespace {

class simd_decoder : public ldpc_block_decoder
{
public:
    explicit simd_decoder(const ldpc_format& format)
        : d_code(format.code),
          d_memory(format),
          d_word(d_code.codeword_bits())
    {
    }

    void demap(const received_block& block) override
    {
        HWY_DYNAMIC_DISPATCH(demap_symbols)(d_memory, block);
        std::fill(d_word.begin(), d_word.end(), 0);
        std::fill(
            &d_word[d_code.message_bits], &d_word[d_code.parity_start()], INT16_MAX);
        for (int bit = 0; bit < d_memory.format.modulation_order; bit++)
            d_code.for_each_run(
                bit * block.symbols,
                block.symbols,
                [&](int symbol, int place, int length) {
                    const int16_t* from =
                        &d_memory.channel[bit * d_memory.symbol_stride + symbol];
                    int16_t* to = &d_word[place];
                    for (int at = 0; at < length; at++) // a bit may be sent many times
                        to[at] =
                            std::clamp<int16_t>(to[at] + from[at], -llr_limit, llr_limit);
                });
        const int lifting = d_code.lifting;
        for (int column = 0; column < d_code.columns; column++)
            for (const int copy : { 0, lifting })
                std::copy_n(
                    &d_word[column * lifting], lifting, d_memory.column(column) + copy);
        std::fill(d_memory.rotations.begin(), d_memory.rotations.end(), 0);
        std::fill_n(d_memory.messages.get(), d_memory.message_count, 0);
    }

    void reset() override
    {
        std::fill(d_word.begin(), d_word.end(), 0);
        std::fill_n(d_memory.beliefs.get(), d_code.columns * 2 * d_memory.stride, 0);
        std::fill_n(d_memory.messages.get(), d_memory.message_count, 0);
    }

    void set_channel(const float* llrs) override
    {
        const int lifting = d_code.lifting;
        for (int column = 0; column < d_code.columns; column++, llrs += lifting) {
            const int16_t* beliefs = d_memory.aligned({ column, 0 });
            int16_t *channel = &d_word[column * lifting],
                    updated[base_graph::max_lifting];
            for (int at = 0; at < lifting; at++) {
                const int now = llrs[at] * -ldpc_memory::steps_per_nat;
                updated[at] =
                    std::clamp(beliefs[at] + now - channel[at], -INT16_MAX, INT16_MAX);
                channel[at] = now;
            }
            for (const int copy : { 0, lifting })
                std::copy_n(updated, lifting, d_memory.column(column) + copy);
            d_memory.rotations[column] = 0;
        }
    }

    void iterate() override { HWY_DYNAMIC_DISPATCH(update_rows)(d_memory); }

    bool checks_satisfied() const override
    {
        return HWY_DYNAMIC_DISPATCH(rows_satisfied)(d_memory);
    }

    void read(int count, float* llrs) const override
    {
        for (int column = 0, done = 0; done < count; column++, done += d_code.lifting) {
            const int16_t* beliefs = d_memory.aligned({ column, 0 });
            const int length = std::min(d_code.lifting, count - done);
            for (int at = 0; at < length; at++)
                llrs[done + at] = beliefs[at] * (-1 / ldpc_memory::steps_per_nat);
        }
    }

private:
    static constexpr int16_t llr_limit = INT16_MAX / 2;

    const ldpc_code& d_code;
    ldpc_memory d_memory;
    std::vector<int16_t> d_word; // the channel's part of the beliefs
};

} // namespace

std::unique_ptr<ldpc_block_decoder> make_simd_ldpc_decoder(const ldpc_format& format)
{
    return std::make_unique<simd_decoder>(format);
}

std::unique_ptr<ldpc_block_decoder> make_ldpc_block_decoder(const ldpc_format& format)
{
    return use_plain_kernels() ? make_plain_ldpc_decoder(format)
                               : make_simd_ldpc_decoder(format);
}

} // namespace gr::tcmnoma
#endif
