// SPDX-License-Identifier: GPL-3.0-or-later

HWY_BEFORE_NAMESPACE();
namespace gr::tcmnoma::HWY_NAMESPACE {

/*!
 * Exact arithmetic for the windowed kernel, on probabilities in single precision.
 *
 * Likelihoods and messages are stored two to a lane, with 8 bits of precision each. That
 * keeps a frame in the cache and halves the copying.
 */
struct sum_product {
    using numbers = sum_product; //!< The number format, which arithmetics can share.
    using lane = float;
    static constexpr int lanes = 16;
    static constexpr int acquisition = 24;
    static constexpr int packing = 2; //!< Stored values in a lane.
    static constexpr hn::CappedTag<lane, lanes> d{};
    using vec = hn::Vec<decltype(d)>;

    static constexpr lane certain = 1, impossible = 0;
    static lane from_nats(float cost) { return std::exp(-std::min(cost, 35.0f)); }
    static lane from_probability(float value) { return value; }
    static float to_probability(lane value) { return value; }

    //! Whether a long sum may first combine its terms in pairs with pooled().
    static constexpr bool pools_pairs = false;
    static HWY_INLINE vec times(vec a, vec b) { return Mul(a, b); }
    static HWY_INLINE vec plus(vec a, vec b) { return Add(a, b); }
    static HWY_INLINE vec times_plus(vec a, vec b, vec c) { return MulAdd(a, b, c); }

    //! A cheap sum. It gives the normalisation factor that the scaled...() functions use.
    static HWY_INLINE vec pooled(vec a, vec b) { return Add(a, b); }
    static HWY_INLINE vec scale_for(vec pool)
    {
        return Div(Set(d, 1), Add(pool, Set(d, 1e-36f)));
    }
    static HWY_INLINE vec scaled(vec value, vec scale) { return Mul(value, scale); }
    static HWY_INLINE vec scaled_state(vec value, vec scale)
    {
        return MulAdd(value, scale, Set(d, 1e-15f));
    }
    static HWY_INLINE vec scaled_message(vec value, vec scale)
    {
        return MulAdd(value, scale, Set(d, min_message));
    }
    //! Scales an extrinsic message before other subcarriers use it.
    static HWY_INLINE vec scaled_extrinsic(vec message) { return message; }

    static HWY_INLINE vec pack(const vec* values)
    {
        const auto half = Set(du, 0x8000);
        return BitCast(d,
                       Or(And(Add(BitCast(du, values[0]), half), Set(du, 0xffff0000)),
                          hn::ShiftRight<16>(Add(BitCast(du, values[1]), half))));
    }
    static HWY_INLINE void unpack(vec pair, vec* values)
    {
        values[0] = And(pair, BitCast(d, Set(du, 0xffff0000)));
        values[1] = second_of(pair);
    }

    //! An input's likelihood for each parity. The packing changes the first by 0.4%.
    static HWY_INLINE vec even_likelihood(const vec* stored) { return *stored; }
    static HWY_INLINE vec odd_likelihood(const vec* stored) { return second_of(*stored); }

    //! Turns observations into the stored likelihoods of a subcarrier's inputs.
    class demapper
    {
    public:
        explicit demapper(const tone_code& code)
            : d_points(code.points),
              d_inputs(code.inputs)
        {
        }

        /*!
         * Likelihoods are 2^-60 at least. Writing a logarithm into a float's bits
         * interpolates 2^x between whole x. That is within 3% after a common factor, far
         * less than the noise moves a likelihood.
         */
        HWY_INLINE void write(const observation* seen, vec* out) const
        {
            // Adding 2^23 leaves the rounded value in the low bits.
            constexpr float octave = 128, one = 0x1p23f + 127 * octave;
            const vec scale = Set(d, -octave * M_LOG2E);
            vec weight, real, imag, offset;
            LoadInterleaved4(
                d, reinterpret_cast<const float*>(seen), weight, real, imag, offset);
            weight = Mul(weight, scale);
            real = Mul(real, scale);
            imag = Mul(imag, scale);
            const int inputs = d_inputs;
            const float *energies = d_points.energy.data(), *xs = d_points.real.data(),
                        *ys = d_points.imag.data();
            const auto score = [&](int index, vec start) {
                return MulAdd(weight,
                              Set(d, energies[index]),
                              MulAdd(real,
                                     Set(d, xs[index]),
                                     MulAdd(imag, Set(d, ys[index]), start)));
            };
            // Positive floats can be compared as integers, which spares the FP units.
            const auto write = [&](auto bits_of) {
                const auto least = BitCast(di, Set(d, one - 60 * octave));
                auto best = least;
                for (int input = 0; input < inputs; input++) {
                    const auto even = Max(BitCast(di, bits_of(input)), least);
                    const auto odd = Max(BitCast(di, bits_of(inputs + input)), least);
                    best = Max(best, Max(even, odd));
                    out[input] =
                        BitCast(d, OrAnd(hn::ShiftLeft<16>(even), odd, Set(di, 0xffff)));
                }
                return BitCast(d, best);
            };
            const vec start = MulAdd(offset, scale, Set(d, one));
            const vec best = write([&](int index) { return score(index, start); });

            // A sample far from every point, as when N0 is too low, is normalised by the
            // likelihood of the nearest point.
            const auto far = Or(Lt(best, Set(d, one - 20 * octave)),
                                Gt(best, Set(d, one + 4 * octave)));
            if (AllFalse(d, far))
                return;
            vec nearest = Neg(Inf(d));
            for (int index = 0; index < 2 * inputs; index++)
                nearest = Max(nearest, score(index, Zero(d)));
            write([&](int index) {
                return IfThenElse(far,
                                  Add(Sub(score(index, Zero(d)), nearest), Set(d, one)),
                                  score(index, start));
            });
        }

    private:
        point_table d_points;
        int d_inputs;
    };

    //! Decides a user's symbols, and sums the probabilities that they are wrong.
    class error_estimator
    {
    public:
        HWY_INLINE error_estimator() : d_errors(Zero(d)) {}

        //! Returns the symbol made of the likelier value of each bit.
        template <typename Bits, typename Symbols>
        HWY_INLINE vec
        add(Bits bits, Symbols symbols, const vec* prior, const vec* message)
        {
            // All but the best are summed separately, so that a tiny sum is accurate.
            vec best = Set(d, 1e-36f), rest = Zero(d);
            repeat(symbols, [&](int symbol) {
                const auto belief = BitCast(di, Mul(prior[symbol], message[symbol]));
                rest = Add(rest, BitCast(d, Min(BitCast(di, best), belief)));
                best = BitCast(d, Max(BitCast(di, best), belief));
            });
            const vec sum = Add(rest, best);
            d_errors = Add(d_errors, Div(rest, sum));

            vec decided = Zero(d);
            repeat(bits, [&](int bit) {
                vec ones = Zero(d);
                repeat(symbols, [&](int symbol) {
                    if (symbol >> bit & 1)
                        ones = MulAdd(prior[symbol], message[symbol], ones);
                });
                decided = Add(decided,
                              IfThenElseZero(Gt(Add(ones, ones), sum), Set(d, 1 << bit)));
            });
            return decided;
        }

        float total() const { return GetLane(SumOfLanes(d, d_errors)); }

    private:
        vec d_errors;
    };

private:
    static constexpr hn::RebindToUnsigned<decltype(d)> du{};
    static constexpr hn::RebindToSigned<decltype(d)> di{};

    static HWY_INLINE vec second_of(vec pair)
    {
        return BitCast(d, hn::ShiftLeft<16>(BitCast(du, pair)));
    }
};

} // namespace gr::tcmnoma::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
