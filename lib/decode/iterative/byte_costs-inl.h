// SPDX-License-Identifier: GPL-3.0-or-later

HWY_BEFORE_NAMESPACE();
namespace gr::tcmnoma::HWY_NAMESPACE {

/*!
 * Quick arithmetic for the windowed kernel. With max_log or log_map below, it has the
 * members of sum_product.
 *
 * A value is a *cost*: the negative logarithm of a probability, in one byte. A product is
 * then a sum, which saturates. A vector holds four times as many windows as with floats.
 */
struct byte_costs {
    using numbers = byte_costs;
    using lane = uint8_t;
    static constexpr int lanes = 64;
    static constexpr int acquisition = 12;
    static constexpr int packing = 1;
    static constexpr hn::CappedTag<lane, lanes> d{};
    using vec = hn::Vec<decltype(d)>;

    static constexpr float steps_per_nat = 8;
    static constexpr lane certain = 0, impossible = 255;
    //! The costs of the best likelihood and state, so that log_map's sums stay above 0.
    static constexpr lane likelihood_bias = 20, state_bias = 10;

    static lane from_nats(float cost)
    {
        return std::clamp(0.5f + steps_per_nat * cost, 0.0f, 255.0f);
    }
    static lane from_probability(float value) { return from_nats(-std::log(value)); }
    static float to_probability(lane cost)
    {
        static_assert(steps_per_nat == 8);
        static constexpr auto table = [] {
            std::array<float, 256> probabilities{ 1 };
            for (size_t at = 1; at < probabilities.size(); at++)
                probabilities[at] = probabilities[at - 1] * 0.8824969026; // e^(-1/8)
            return probabilities;
        }();
        return table[cost];
    }

    static HWY_INLINE vec times(vec a, vec b) { return SaturatedAdd(a, b); }

    static HWY_INLINE vec pooled(vec a, vec b) { return Min(a, b); }
    static HWY_INLINE vec scale_for(vec pool) { return pool; }
    static HWY_INLINE vec scaled(vec value, vec scale) { return Sub(value, scale); }
    static HWY_INLINE vec scaled_message(vec value, vec scale)
    {
        return Sub(value, scale);
    }

    static HWY_INLINE vec pack(const vec* values) { return *values; }
    static HWY_INLINE void unpack(vec stored, vec* values) { *values = stored; }

    static HWY_INLINE vec even_likelihood(const vec* stored) { return stored[0]; }
    static HWY_INLINE vec odd_likelihood(const vec* stored) { return stored[1]; }

    /*!
     * Works in 16 bits, with the points scaled by the largest amplitude. A point and its
     * negative share all their products, and points on one ring share the first.
     */
    class demapper
    {
    public:
        explicit demapper(const tone_code& code)
        {
            std::vector<gr_complex> points; // [input][parity]
            for (int at = 0; at < 2 * code.inputs; at++) {
                points.push_back(code.points[code.index(at % 2, at / 2)]);
                d_radius = std::max(d_radius, std::abs(points.back()));
            }
            const auto twice = [](float fraction) {
                return uint16_t(std::lround(32767 * fraction)) * 0x10001u;
            };
            std::vector<bool> listed(points.size());
            for (size_t at = 0; at < points.size(); at++) {
                if (listed[at])
                    continue;
                size_t opposite = at;
                for (size_t other = at + 1; other < points.size(); other++)
                    if (std::norm(points[other] + points[at]) < 1e-12f)
                        opposite = other;
                listed[opposite] = true;
                const gr_complex x = points[at] / d_radius;
                d_pairs.push_back({ twice(std::norm(x)),
                                    twice(x.real()),
                                    twice(x.imag()),
                                    uint32_t(at * sizeof(vec)),
                                    uint32_t(opposite * sizeof(vec)) });
            }
            std::sort(d_pairs.begin(), d_pairs.end(), [](const pair& a, const pair& b) {
                return a.energy < b.energy;
            });
        }

        HWY_INLINE void write(const observation* seen, vec* HWY_RESTRICT out) const
        {
            HWY_ALIGN int16_t terms[4][lanes];
            round_terms(seen, terms);
            words weight[2], real[2], imag[2], offset[2]; // of even and of odd lanes
            LoadInterleaved2(di, terms[0], weight[0], weight[1]);
            LoadInterleaved2(di, terms[1], real[0], real[1]);
            LoadInterleaved2(di, terms[2], imag[0], imag[1]);
            LoadInterleaved2(di, terms[3], offset[0], offset[1]);
            const auto product = [](words term, uint32_t fractions) {
                return MulFixedPoint15(term, BitCast(di, Set(di32, fractions)));
            };
            const auto bytes = [](words even, words odd) {
                const words most = Set(di, impossible);
                return BitCast(d, Or(Min(even, most), hn::ShiftLeft<8>(Min(odd, most))));
            };
            words shared[2] = { offset[0], offset[1] }, signed_part[2];
            uint32_t energy = 0;
            for (const pair& x : d_pairs) {
                if (std::exchange(energy, x.energy) != x.energy)
                    for (int half = 0; half < 2; half++)
                        shared[half] = Add(product(weight[half], energy), offset[half]);
                for (int half = 0; half < 2; half++)
                    signed_part[half] =
                        Add(product(real[half], x.real), product(imag[half], x.imag));
                *at_offset(out, x.opposite) =
                    bytes(Sub(shared[0], signed_part[0]), Sub(shared[1], signed_part[1]));
                *at_offset(out, x.place) =
                    bytes(Add(shared[0], signed_part[0]), Add(shared[1], signed_part[1]));
            }
        }

    private:
        static constexpr hn::Repartition<float, decltype(d)> df{};
        static constexpr hn::Repartition<int16_t, decltype(d)> di{};
        static constexpr hn::Repartition<int32_t, decltype(d)> di32{};
        using words = hn::Vec<decltype(di)>;

        //! Writes the observations' coefficients. The bias exceeds all rounding errors,
        //! so no cost comes out negative.
        HWY_INLINE void round_terms(const observation* seen,
                                    int16_t (*terms)[lanes]) const
        {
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
                // No cost exceeds twice the sum of the first and the last term. If that
                // would overflow, the sample gets a lower weight.
                const auto scale =
                    Div(Set(df, 16000),
                        Max(Add(term[0], term[3]), Set(df, 16000 / steps_per_nat)));
                const hn::Rebind<int16_t, decltype(df)> narrow;
                for (int each = 0; each < 4; each++) {
                    // This sum has the rounded value in its low bits.
                    const auto bias = Set(df, 0x1.8p23f + (each == 3) * likelihood_bias);
                    const auto sum = BitCast(di32, MulAdd(term[each], scale, bias));
                    Store(DemoteTo(narrow, Sub(sum, BitCast(di32, Set(df, 0x1.8p23f)))),
                          narrow,
                          &terms[each][at]);
                }
            }
        }

        struct pair {
            //! Each fraction is there twice, since a plain load can broadcast 32 bits.
            uint32_t energy, real, imag;
            uint32_t place, opposite; //!< In bytes; equal if there is no opposite.
        };
        float d_radius = 0;
        std::vector<pair> d_pairs;
    };

    /*!
     * A symbol's *margin* is how much more its second-best value costs than its best, and
     * it is wrong with a probability of about 1 / (1 + e^margin). A triangle of equal
     * area approximates that curve, and the smallest margin accounts for its tail.
     */
    class error_estimator
    {
    public:
        HWY_INLINE error_estimator() : d_shortfall(Zero(du64)), d_least(Set(d, 255)) {}

        //! Returns the likeliest symbol.
        template <typename Bits, typename Symbols>
        HWY_INLINE vec add(Bits, Symbols symbols, const vec* prior, const vec* message)
        {
            vec best = Set(d, 255), second = Set(d, unsaturated), decided = Zero(d);
            repeat(symbols, [&](int symbol) {
                const vec cost = times(prior[symbol], message[symbol]);
                second = symbol ? Min(second, Max(best, cost)) : second;
                best = symbol ? Min(best, cost) : cost;
                decided = IfThenElse(Eq(best, cost), Set(d, symbol), decided);
            });
            const vec margin = SaturatedSub(second, best);
            d_shortfall = Add(d_shortfall, SumsOf8(SaturatedSub(Set(d, base), margin)));
            d_least = Min(d_least, margin);
            return decided;
        }

        float total() const
        {
            vec least =
                Min(d_least, BitCast(d, hn::ShiftRight<16>(BitCast(du32, d_least))));
            least = Min(least, BitCast(d, hn::ShiftRight<8>(BitCast(du32, least))));
            return GetLane(SumOfLanes(du64, d_shortfall)) * (0.5f / base) +
                   to_probability(GetLane(MinOfLanes(du32, BitCast(du32, least))));
        }

    private:
        static constexpr hn::Repartition<uint32_t, decltype(d)> du32{};
        static constexpr hn::Repartition<uint64_t, decltype(d)> du64{};
        static constexpr lane base = 4 * M_LN2 * steps_per_nat; //!< Of the triangle.
        //! A higher cost may stem from a message that has saturated. Where two of those
        //! contradict each other, their difference must not count as a margin.
        static constexpr lane unsaturated = 150;

        hn::Vec<decltype(du64)> d_shortfall;
        vec d_least;
    };
};

//! Approximates a sum of probabilities by its largest term.
struct max_log : byte_costs {
    static constexpr bool pools_pairs = false;
    static HWY_INLINE vec plus(vec a, vec b) { return Min(a, b); }
    static HWY_INLINE vec times_plus(vec a, vec b, vec c) { return plus(times(a, b), c); }
    static HWY_INLINE vec scaled_state(vec value, vec scale) { return Sub(value, scale); }
    //! Max-log overestimates reliabilities. An offset of 1/2 nat corrects that, and costs
    //! that are too small for it are halved.
    static HWY_INLINE vec scaled_extrinsic(vec message)
    {
        return Max(SaturatedSub(message, Set(d, 4)), AverageRound(message, Zero(d)));
    }
};

/*!
 * Linear log-MAP. The correction term for two costs that differ by x is ln(1 + e^-x),
 * which a line of slope -1/2 approximates. Its intercept was tuned for the lowest FER.
 */
struct log_map : byte_costs {
    //! Max-log suffices within pairs, since the two largest terms are rarely in one.
    static constexpr bool pools_pairs = true;
    static HWY_INLINE vec plus(vec a, vec b)
    {
        return Min(Min(a, b), SaturatedSub(AverageRound(a, b), Set(d, 7)));
    }
    static HWY_INLINE vec times_plus(vec a, vec b, vec c) { return plus(times(a, b), c); }
    static HWY_INLINE vec scaled_state(vec value, vec scale)
    {
        return Sub(value, SaturatedSub(scale, Set(d, state_bias)));
    }
    static HWY_INLINE vec scaled_extrinsic(vec message) { return message; }
};

} // namespace gr::tcmnoma::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
