// SPDX-License-Identifier: GPL-3.0-or-later
// The arithmetic of one BCJR step, for a vector of windows. Included once for each SIMD
// target, after hwy/highway.h.

HWY_BEFORE_NAMESPACE();
namespace gr::tcmnoma::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

using float_tag = hn::CappedTag<float, window_layout::lanes>;
using floats = hn::Vec<float_tag>;
constexpr float_tag df;
constexpr hn::RebindToUnsigned<float_tag> du;
constexpr hn::RebindToSigned<float_tag> di;
constexpr size_t stride = window_layout::lanes;

// Likelihoods and messages are stored two to a 32-bit lane, with 8 bits of precision
// each. That keeps a frame in the cache and halves the gathers.
HWY_INLINE floats pack(floats first, floats second)
{
    const auto half = Set(du, 0x8000);
    return BitCast(df,
                   Or(And(Add(BitCast(du, first), half), Set(du, 0xffff0000)),
                      hn::ShiftRight<16>(Add(BitCast(du, second), half))));
}
HWY_INLINE floats first_of(floats pair)
{
    return And(pair, BitCast(df, Set(du, 0xffff0000)));
}
HWY_INLINE floats second_of(floats pair)
{
    return BitCast(df, hn::ShiftLeft<16>(BitCast(du, pair)));
}

/*!
 * Writes each input's pair of likelihoods, 2^-60 at least, from the observations'
 * coefficients.
 *
 * Writing a logarithm into a float's bits interpolates 2^x between whole x. That is
 * within 3% after a common factor, far less than the noise moves a likelihood.
 */
HWY_INLINE void write_likelihoods(const point_table& points,
                                  int inputs,
                                  floats weight,
                                  floats real,
                                  floats imag,
                                  floats offset,
                                  floats* out)
{
    // Adding 2^23 leaves the rounded value in the low bits.
    constexpr float octave = 128, one = 0x1p23f + 127 * octave;
    const floats scale = Set(df, -octave * M_LOG2E);
    weight = Mul(weight, scale);
    real = Mul(real, scale);
    imag = Mul(imag, scale);
    const float *energies = points.energy.data(), *xs = points.real.data(),
                *ys = points.imag.data();
    const auto score = [&](int index, floats start) {
        return MulAdd(
            weight,
            Set(df, energies[index]),
            MulAdd(real, Set(df, xs[index]), MulAdd(imag, Set(df, ys[index]), start)));
    };
    // Positive floats order as integers do, and those leave the multipliers free.
    const auto write = [&](auto bits_of) {
        const auto least = BitCast(di, Set(df, one - 60 * octave));
        auto best = least;
        for (int input = 0; input < inputs; input++) {
            const auto even = Max(BitCast(di, bits_of(input)), least);
            const auto odd = Max(BitCast(di, bits_of(inputs + input)), least);
            best = Max(best, Max(even, odd));
            out[input] =
                BitCast(df, OrAnd(hn::ShiftLeft<16>(even), odd, Set(di, 0xffff)));
        }
        return BitCast(df, best);
    };
    const floats start = MulAdd(offset, scale, Set(df, one));
    const floats best = write([&](int index) { return score(index, start); });

    // A sample far from every point, as when N0 is understated, is scaled to its nearest.
    const auto far =
        Or(Lt(best, Set(df, one - 20 * octave)), Gt(best, Set(df, one + 4 * octave)));
    if (AllFalse(df, far))
        return;
    floats nearest = Neg(Inf(df));
    for (int index = 0; index < 2 * inputs; index++)
        nearest = Max(nearest, score(index, Zero(df)));
    write([&](int index) {
        return IfThenElse(far,
                          Add(Sub(score(index, Zero(df)), nearest), Set(df, one)),
                          score(index, start));
    });
}

HWY_INLINE const floats& at_offset(const floats* vectors, size_t bytes)
{
    return *reinterpret_cast<const floats*>(reinterpret_cast<const char*>(vectors) +
                                            bytes);
}

//! Scales an even count of values to a sum of 1, and adds `least` to each.
HWY_INLINE void normalise(const floats* values, int count, float least, floats* out)
{
    floats even = Set(df, 1e-36f), odd = Zero(df);
    for (int at = 0; at < count; at += 2) {
        even = Add(even, values[at]);
        odd = Add(odd, values[at + 1]);
    }
    const floats scale = Div(Set(df, 1), Add(even, odd));
    for (int at = 0; at < count; at++)
        out[at] = MulAdd(values[at], scale, Set(df, least));
}

/*!
 * The default sizes as constants, so that loops unroll, for codes in Ungerboeck's form.
 * There the 8 states of each parity lead to one half of the states, and need no index
 * tables.
 */
struct usual_shape {
    static constexpr int symbol_bits = 2, slots = 3, states = 16, branches = 8;
    static bool fits(const design& design, const merged_trellis& trellis)
    {
        return design.symbol_bits() == symbol_bits && design.users_per_tone() == slots &&
               design.code(0).states() == states && trellis.branches == branches &&
               trellis.next[branches - 1] == branches - 1;
    }
};
struct any_shape {
    int symbol_bits, slots, states, branches;
};

//! The parts of a step, in the probability domain.
template <typename Shape>
struct bcjr_step : Shape {
    using Shape::branches;
    using Shape::slots;
    using Shape::states;
    using Shape::symbol_bits;
    static constexpr float least_state = 1e-15f;
    static constexpr bool usual = std::is_same_v<Shape, usual_shape>;

    int symbols() const { return 1 << symbol_bits; }
    int quads() const { return message_routes::quads_for(symbols()); }
    int inputs() const { return 1 << symbol_bits * slots; }
    //! An input is a *head*, all slots but the last, and then the last slot's symbol.
    int heads() const { return inputs() / symbols(); }

    HWY_INLINE void head_priors(const floats* priors, floats* out) const
    {
        for (int head = 0; head < heads(); head++) {
            floats product = slots > 1 ? priors[head % symbols()] : Set(df, 1);
            for (int slot = 1; slot < slots - 1; slot++)
                product = Mul(product, priors[slot * symbols() + symbol_in(head, slot)]);
            out[head] = product;
        }
    }

    //! gammas[parity][branch]: the sum over parallel branches of likelihood times prior.
    HWY_INLINE void weigh_branches(const merged_trellis& trellis,
                                   const floats* likelihoods,
                                   const floats* priors,
                                   floats* HWY_RESTRICT gammas) const
    {
        floats head[1 << (max_word_bits - 1)];
        head_priors(priors, head);
        const int parallels = inputs() / branches;
        const floats* last = priors + (slots - 1) * symbols();
        const merged_trellis::member* member = trellis.members.data();
        for (int branch = 0; branch < branches; branch++) {
            floats even = Zero(df), odd = Zero(df);
#pragma GCC unroll 8
            for (int parallel = 0; parallel < parallels; parallel++, member++) {
                const floats prior =
                    Mul(at_offset(head, member->head), at_offset(last, member->last));
                const floats pair = at_offset(likelihoods, member->input);
                even = MulAdd(pair,
                              prior,
                              even); // the second's bits move the first by 0.2% at most
                odd = MulAdd(second_of(pair), prior, odd);
            }
            gammas[branch] = even;
            gammas[branches + branch] = odd;
        }
    }

    HWY_INLINE void forward(const merged_trellis& trellis,
                            const floats* gammas,
                            const floats* alpha,
                            floats* out) const
    {
        floats next[usual ? 16 : 1 << max_registers],
            weights[usual ? 8 : 1 << max_registers];
#pragma GCC unroll 2
        for (int half = 0; half < 2; half++) {
// For the usual shape, number the branches by where they lead from the half's first
// state.
#pragma GCC unroll 8
            for (int branch = 0; branch < branches; branch++)
                weights[branch] =
                    usual ? gammas[half * branches + (branch ^ half * trellis.twist)]
                          : gammas[(trellis.source_parity[branch] ^ half) * branches +
                                   branch];
#pragma GCC unroll 8
            for (int at = 0; at < states / 2; at++) {
                const int state = half * states / 2 + at;
                const auto source = [&](int branch) {
                    return alpha[usual ? 2 * (at ^ branch) + half
                                       : trellis.source[state * branches + branch]];
                };
                floats sum = Mul(source(0), weights[0]);
#pragma GCC unroll 8
                for (int branch = 1; branch < branches; branch++)
                    sum = MulAdd(source(branch), weights[branch], sum);
                next[state] = sum;
            }
        }
        normalise(next, states, least_state, out);
    }

    //! Steps beta back, and gives contexts[parity][branch]: the sum of alpha times beta.
    HWY_INLINE void backward(const merged_trellis& trellis,
                             const floats* gammas,
                             const floats* alpha,
                             floats* HWY_RESTRICT beta,
                             floats* HWY_RESTRICT contexts) const
    {
        floats earlier[usual ? 16 : 1 << max_registers];
#pragma GCC unroll 2
        for (int parity = 0; parity < 2; parity++) {
            const int twist = usual ? parity * trellis.twist : 0;
            floats weights[usual ? 8 : 1 << max_registers],
                sums[usual ? 8 : 1 << max_registers];
#pragma GCC unroll 8
            for (int branch = 0; branch < branches; branch++) {
                weights[branch] = gammas[parity * branches + (branch ^ twist)];
                sums[branch] = Zero(df);
            }
#pragma GCC unroll 8
            for (int at = 0; at < states / 2; at++) {
                const int state = 2 * at + parity;
                floats sum = Zero(df);
#pragma GCC unroll 8
                for (int branch = 0; branch < branches; branch++) {
                    const floats onward =
                        beta[usual ? parity * branches + (at ^ branch)
                                   : trellis.next[state * branches + branch]];
                    sum = MulAdd(onward, weights[branch], sum);
                    sums[branch] = MulAdd(onward, alpha[state], sums[branch]);
                }
                earlier[state] = sum;
            }
#pragma GCC unroll 8
            for (int branch = 0; branch < branches; branch++)
                contexts[parity * branches + (branch ^ twist)] = sums[branch];
        }
        normalise(earlier, states, least_state, beta);
    }

    //! messages[slot][symbol], each without its own prior, so that nothing is divided.
    HWY_INLINE void extrinsics(const merged_trellis& trellis,
                               const floats* likelihoods,
                               const floats* priors,
                               const floats* contexts,
                               floats* HWY_RESTRICT messages) const
    {
        floats head_prior[1 << (max_word_bits - 1)], head_sum[1 << (max_word_bits - 1)];
        head_priors(priors, head_prior);
        const int last = (slots - 1) * symbols();
        // Summed apart from `messages`, so that they stay in registers.
        floats last_sum[usual ? 4 : 1 << max_symbol_bits];
        for (int symbol = 0; symbol < symbols(); symbol++)
            last_sum[symbol] = Zero(df);
        for (int head = 0; head < heads(); head++) {
            floats sum = Zero(df);
            for (int symbol = 0; symbol < symbols(); symbol++) {
                const size_t input = symbol * heads() + head;
                const floats* context = &at_offset(contexts, trellis.branch[input]);
                const floats pair = likelihoods[input];
                const floats evidence =
                    MulAdd(pair, context[0], Mul(second_of(pair), context[branches]));
                last_sum[symbol] = MulAdd(evidence, head_prior[head], last_sum[symbol]);
                sum = MulAdd(evidence, priors[last + symbol], sum);
            }
            head_sum[head] = sum;
        }
        for (int at = 0; at < last; at++)
            messages[at] = Zero(df);
        for (int symbol = 0; symbol < symbols(); symbol++)
            messages[last + symbol] = last_sum[symbol];
        for (int slot = 0; slot < slots - 1; slot++)
            for (int head = 0; head < heads(); head++) {
                floats term = head_sum[head];
                for (int other = 0; other < slots - 1; other++)
                    if (other != slot)
                        term =
                            Mul(term, priors[other * symbols() + symbol_in(head, other)]);
                floats& message = messages[slot * symbols() + symbol_in(head, slot)];
                message = Add(message, term);
            }
    }

    //! The chance that the likeliest symbol is wrong, accurate even when it is tiny.
    HWY_INLINE floats doubt(const floats* prior, const floats* message) const
    {
        floats best = Set(df, 1e-36f), rest = Zero(df);
        for (int symbol = 0; symbol < symbols(); symbol++) {
            const floats belief = Mul(prior[symbol], message[symbol]);
            rest = Add(rest, BitCast(df, Min(BitCast(di, best), BitCast(di, belief))));
            best = BitCast(df, Max(BitCast(di, best), BitCast(di, belief)));
        }
        return Div(rest, Add(rest, best));
    }

    //! The symbol made of the likelier value of each bit.
    HWY_INLINE hn::Vec<decltype(di)> decision(const floats* prior,
                                              const floats* message) const
    {
        auto decided = Zero(di);
        for (int bit = 0; bit < symbol_bits; bit++) {
            floats lead = Zero(df); // of 1 over 0
            for (int symbol = 0; symbol < symbols(); symbol++) {
                const floats belief = Mul(prior[symbol], message[symbol]);
                lead = symbol >> bit & 1 ? Add(lead, belief) : Sub(lead, belief);
            }
            decided =
                Or(decided,
                   IfThenElseZero(RebindMask(di, Gt(lead, Zero(df))), Set(di, 1 << bit)));
        }
        return decided;
    }

private:
    int symbol_in(int input, int slot) const
    {
        return input >> slot * symbol_bits & (symbols() - 1);
    }
};

} // namespace gr::tcmnoma::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
