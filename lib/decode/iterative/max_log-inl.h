// SPDX-License-Identifier: GPL-3.0-or-later

HWY_BEFORE_NAMESPACE();
namespace gr::tcmnoma::HWY_NAMESPACE {

/*!
 * Max-log arithmetic for the windowed kernel, with the members of sum_product.
 *
 * A value is a *cost*, minus the logarithm of a probability, in one byte. A product is
 * then a sum, which saturates, and a sum is taken to be its largest term. A vector holds
 * four times as many windows as with floats.
 */
struct max_log {
    using lane = uint8_t;
    static constexpr int lanes = 64;
    static constexpr int reach = 16;
    static constexpr int packing = 1;
    static constexpr hn::CappedTag<lane, lanes> d{};
    using vec = hn::Vec<decltype(d)>;

    static constexpr float steps_per_nat = 8;
    static constexpr lane certain = 0, impossible = 255;

    static lane from_probability(float probability)
    {
        return std::clamp(0.5f - steps_per_nat * std::log(probability), 0.0f, 255.0f);
    }
    static float to_probability(lane cost) { return std::exp(-cost / steps_per_nat); }

    static HWY_INLINE vec times(vec a, vec b) { return SaturatedAdd(a, b); }
    static HWY_INLINE vec plus(vec a, vec b) { return Min(a, b); }
    static HWY_INLINE vec times_plus(vec a, vec b, vec c) { return plus(times(a, b), c); }

    static HWY_INLINE vec scale_for(vec sum) { return sum; }
    static HWY_INLINE vec scaled(vec value, vec scale) { return Sub(value, scale); }
    static HWY_INLINE vec scaled_state(vec value, vec scale) { return Sub(value, scale); }
    static HWY_INLINE vec scaled_message(vec value, vec scale)
    {
        return Sub(value, scale);
    }
    //! Three quarters, because max-log overstates what it knows.
    static HWY_INLINE vec trusted(vec message)
    {
        return Sub(message, hn::ShiftRight<2>(message));
    }

    static HWY_INLINE vec pack(const vec* values) { return *values; }
    static HWY_INLINE void unpack(vec stored, vec* values) { *values = stored; }

    static HWY_INLINE vec even_likelihood(const vec* stored) { return stored[0]; }
    static HWY_INLINE vec odd_likelihood(const vec* stored) { return stored[1]; }

    //! Works in 16 bits, with the points as fractions of the loudest.
    class demapper
    {
    public:
        explicit demapper(const tone_code& code)
        {
            for (const gr_complex point : code.points)
                d_radius = std::max(d_radius, std::abs(point));
            const auto twice = [](float fraction) {
                return uint16_t(std::lround(32767 * fraction)) * 0x10001u;
            };
            for (int input = 0; input < code.inputs; input++)
                for (int parity = 0; parity < 2; parity++) {
                    const gr_complex x =
                        code.points[code.index(parity, input)] / d_radius;
                    d_points.push_back(
                        { twice(std::norm(x)), twice(x.real()), twice(x.imag()) });
                }
        }

        HWY_INLINE void write(const observation* seen, vec* out) const
        {
            HWY_ALIGN int16_t terms[4][lanes];
            for (size_t at = 0; at < Lanes(d); at += Lanes(df)) {
                hn::Vec<decltype(df)> term[4];
                LoadInterleaved4(df,
                                 reinterpret_cast<const float*>(seen + at),
                                 term[0],
                                 term[1],
                                 term[2],
                                 term[3]);
                term[0] = Mul(term[0], Set(df, d_radius * d_radius));
                term[1] = Mul(term[1], Set(df, d_radius));
                term[2] = Mul(term[2], Set(df, d_radius));
                // No cost exceeds twice the first term and the last. A sample so strong
                // that this would overflow is trusted less.
                const auto scale =
                    Div(Set(df, 16000),
                        Max(Add(term[0], term[3]), Set(df, 16000 / steps_per_nat)));
                const hn::Rebind<int16_t, decltype(df)> narrow;
                for (int each = 0; each < 4; each++)
                    Store(DemoteTo(narrow, NearestInt(Mul(term[each], scale))),
                          narrow,
                          &terms[each][at]);
            }
            for (size_t at = 0; at < Lanes(d); at += Lanes(di)) {
                const auto weight = Load(di, &terms[0][at]),
                           real = Load(di, &terms[1][at]), imag = Load(di, &terms[2][at]),
                           offset = Load(di, &terms[3][at]);
                const auto product = [](auto term, uint32_t fractions) {
                    return MulFixedPoint15(term, BitCast(di, Set(du32, fractions)));
                };
                const hn::Rebind<lane, decltype(di)> half;
                lane* costs = reinterpret_cast<lane*>(out) + at;
                for (const point& x : d_points) {
                    const auto cost =
                        Add(Add(product(weight, x.energy), offset),
                            Add(product(real, x.real), product(imag, x.imag)));
                    Store(DemoteTo(half, cost), half, costs);
                    costs += Lanes(d);
                }
            }
        }

    private:
        static constexpr hn::Repartition<float, decltype(d)> df{};
        static constexpr hn::Repartition<int16_t, decltype(d)> di{};
        static constexpr hn::Repartition<uint32_t, decltype(d)> du32{};

        //! Each fraction is there twice, since a plain load can broadcast 32 bits.
        struct point {
            uint32_t energy, real, imag;
        };
        float d_radius = 0;
        std::vector<point> d_points; // [input][parity]
    };

    /*!
     * A symbol's *margin* is how much more its second-best value costs than its best, and
     * it is wrong with a chance of about 1 / (1 + e^margin). A triangle of the same area
     * stands for that curve, and the least margin for the tail that the triangle lacks.
     */
    class tally
    {
    public:
        HWY_INLINE tally() : d_shortfall(Zero(du64)), d_least(Set(d, 255)) {}

        //! Returns the likeliest symbol.
        template <typename Bits, typename Symbols>
        HWY_INLINE vec add(Bits, Symbols symbols, const vec* prior, const vec* message)
        {
            vec best = Set(d, 255), second = best, decided = Zero(d);
            repeat(symbols, [&](int symbol) {
                const vec cost = times(prior[symbol], message[symbol]);
                second = Min(second, Max(best, cost));
                best = Min(best, cost);
                decided = IfThenElse(Eq(best, cost), Set(d, symbol), decided);
            });
            const vec margin = Sub(second, best);
            d_shortfall = Add(d_shortfall, SumsOf8(SaturatedSub(Set(d, base), margin)));
            d_least = Min(d_least, margin);
            return decided;
        }

        findings total() const
        {
            HWY_ALIGN lane least[lanes];
            Store(d_least, d, least);
            return { GetLane(SumOfLanes(du64, d_shortfall)) * (0.5f / base) +
                     to_probability(*std::min_element(least, least + Lanes(d))) };
        }

    private:
        static constexpr hn::Repartition<uint64_t, decltype(d)> du64{};
        static constexpr lane base = 4 * M_LN2 * steps_per_nat; //!< Of the triangle.

        hn::Vec<decltype(du64)> d_shortfall;
        vec d_least;
    };
};

} // namespace gr::tcmnoma::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
