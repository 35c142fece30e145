// SPDX-License-Identifier: GPL-3.0-or-later
// The LDPC block decoder in 16 bits. Its plain twin is plain_decoder.cc.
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
constexpr hn::RebindToUnsigned<decltype(shorts)> sizes;
using float_vec = hn::Vec<decltype(floats)>;
using short_vec = hn::Vec<decltype(shorts)>;
using size_vec = hn::Vec<decltype(sizes)>;

//! The beliefs in the bits on one axis, where a level x has the log-likelihood
//! x * (slope - weight * x). They go to every other row of `memory.channel` from `to` on.
HWY_INLINE void
demap_axis(const ldpc_memory& memory, float_vec slope, float_vec weight, int16_t* to)
{
    const auto finite = IsFinite(Add(slope, weight));
    slope = IfThenElseZero(finite, slope);
    weight = IfThenElseZero(finite, weight);

    const int count = memory.format.levels.size();
    float_vec chances[ldpc_format::max_levels], best = Set(floats, -HUGE_VALF);
    for (int label = 0; label < count; label++) {
        const float_vec level = Set(floats, memory.format.levels[label]);
        chances[label] = Mul(level, NegMulAdd(weight, level, slope));
        best = Max(best, chances[label]);
    }
    const float_vec floor = Set(floats, ldpc_block_decoder::level_floor);
    for (int label = 0; label < count; label++) {
        const float_vec metric = Sub(chances[label], best);
        chances[label] = Exp(floats, IfThenElse(Gt(metric, floor), metric, floor));
    }

    // Each round serves the lowest bit of the labels, and then sums that bit away.
    for (int pairs = count / 2; pairs > 0; pairs /= 2, to += 2 * memory.cell_stride) {
        float_vec zero = Zero(floats), one = Zero(floats);
        for (int pair = 0; pair < pairs; pair++) {
            zero = Add(zero, chances[2 * pair]);
            one = Add(one, chances[2 * pair + 1]);
            chances[pair] = Add(chances[2 * pair], chances[2 * pair + 1]);
        }
        const float_vec steps =
            Mul(Log(floats, Div(zero, one)), Set(floats, ldpc_memory::steps_per_nat));
        const hn::Rebind<int16_t, decltype(floats)> narrow;
        StoreU(DemoteTo(narrow, NearestInt(steps)), narrow, to);
    }
}

HWY_INLINE void load_cells(const gr_complex* from, int left, float_vec& re, float_vec& im)
{
    if (left >= int(Lanes(floats)))
        return LoadInterleaved2(floats, reinterpret_cast<const float*>(from), re, im);
    float last[2 * ldpc_memory::lanes] = {};
    std::copy_n(reinterpret_cast<const float*>(from), 2 * left, last);
    LoadInterleaved2(floats, last, re, im);
}

// Inside a check, the size of a belief has four more bits: 2048 stands for log 2.
constexpr int finer = 4;

HWY_INLINE size_vec size_of(short_vec belief)
{
    return hn::ShiftLeft<finer>(
        Min(BitCast(sizes, Abs(belief)), Set(sizes, 0xffff >> finer)));
}

//! log(1 + e^-x), taken as log(2) max(0, 1 - x / log(256))^4. That has the right value
//! and slope at 0, and is within 0.02 everywhere.
HWY_INLINE short_vec correction(size_vec x)
{
    const short_vec root = BitCast(shorts, SaturatedSub(Set(sizes, 1 << 14), x));
    const short_vec square = MulFixedPoint15(root, root);
    return MulFixedPoint15(square, square);
}

//! The size of the belief in the sum of two bits: 2 atanh(tanh(a / 2) tanh(b / 2)).
HWY_INLINE size_vec box_plus(size_vec a, size_vec b)
{
    const size_vec least = Min(a, b);
    const short_vec loss =
        Sub(correction(Sub(Max(a, b), least)), correction(SaturatedAdd(a, b)));
    return SaturatedSub(least, BitCast(sizes, loss));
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

    // Downwards, so that the second copy overwrites the lanes past the last check.
    for (int check = (lifting - 1) / width * width; check >= 0; check -= width) {
        size_vec own[base_graph::max_row_degree], before[base_graph::max_row_degree];
        short_vec signs = Zero(shorts);
        size_vec others = Set(sizes, 0xffff);
        for (int edge = 0; edge < degree; edge++) {
            const short_vec belief = Load(shorts, incoming + edge * stride + check);
            signs = Xor(signs, belief);
            own[edge] = size_of(belief);
            before[edge] = others;
            if (edge < degree - 1)
                others = edge ? box_plus(others, own[edge]) : own[edge];
        }
        size_vec after = others;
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
            const short_vec size = BitCast(shorts, hn::ShiftRight<finer>(others));
            const short_vec message = Sub(Xor(size, flip), flip);
            const short_vec updated = SaturatedAdd(belief, message);
            Store(message, shorts, messages + edge * stride + check);
            Store(updated, shorts, columns[edge] + check);
            StoreU(updated, shorts, columns[edge] + lifting + check);
        }
    }
}

} // namespace

void demap_cells(ldpc_memory& memory, const received_block& block)
{
    const float_vec once = Set(floats, 1 / block.noise_var), twice = Add(once, once);
    for (int cell = 0; cell < block.cells; cell += Lanes(floats)) {
        float_vec re, im, weight = once;
        load_cells(block.samples + cell, block.cells - cell, re, im);
        if (block.gains) {
            float_vec gain_re, gain_im;
            load_cells(block.gains + cell, block.cells - cell, gain_re, gain_im);
            const float_vec matched_re = MulAdd(gain_re, re, Mul(gain_im, im));
            im = NegMulAdd(gain_im, re, Mul(gain_re, im));
            re = matched_re;
            weight = Mul(once, MulAdd(gain_re, gain_re, Mul(gain_im, gain_im)));
        }
        for (int axis = 0; axis < 2; axis++)
            demap_axis(memory,
                       Mul(twice, axis ? im : re),
                       weight,
                       &memory.channel[axis * memory.cell_stride + cell]);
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

bool rows_hold(const ldpc_memory& memory)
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

HWY_EXPORT(demap_cells);
HWY_EXPORT(update_rows);
HWY_EXPORT(rows_hold);

namespace {

class simd_decoder : public ldpc_block_decoder
{
public:
    explicit simd_decoder(const ldpc_format& format)
        : d_code(format.code),
          d_memory(format),
          d_word(d_code.word_bits())
    {
    }

    void demap(const received_block& block) override
    {
        HWY_DYNAMIC_DISPATCH(demap_cells)(d_memory, block);
        std::fill(d_word.begin(), d_word.end(), 0);
        std::fill(
            &d_word[d_code.message_bits], &d_word[d_code.parity_start()], INT16_MAX);
        for (int bit = 0; bit < d_memory.format.cell_bits; bit++)
            d_code.for_each_run(
                bit * block.cells, block.cells, [&](int cell, int place, int length) {
                    const int16_t* from =
                        &d_memory.channel[bit * d_memory.cell_stride + cell];
                    int16_t* to = &d_word[place];
                    for (int at = 0; at < length; at++) // a bit may be sent many times
                        to[at] = std::clamp<int16_t>(to[at] + from[at], -most, most);
                });
        const int lifting = d_code.lifting;
        for (int column = 0; column < d_code.columns; column++)
            for (const int copy : { 0, lifting })
                std::copy_n(
                    &d_word[column * lifting], lifting, d_memory.column(column) + copy);
        std::fill(d_memory.rotations.begin(), d_memory.rotations.end(), 0);
        std::fill_n(d_memory.messages.get(), d_memory.message_count, 0);
    }

    void iterate() override { HWY_DYNAMIC_DISPATCH(update_rows)(d_memory); }

    bool checks_hold() const override
    {
        return HWY_DYNAMIC_DISPATCH(rows_hold)(d_memory);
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
    static constexpr int16_t most = INT16_MAX / 2;

    const ldpc_code& d_code;
    ldpc_memory d_memory;
    std::vector<int16_t> d_word;
};

} // namespace

std::unique_ptr<ldpc_block_decoder> make_simd_ldpc_decoder(const ldpc_format& format)
{
    return std::make_unique<simd_decoder>(format);
}

} // namespace gr::tcmnoma
#endif
