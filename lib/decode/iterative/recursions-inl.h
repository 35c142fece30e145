// SPDX-License-Identifier: GPL-3.0-or-later
// The part of BCJR that works on states and branches. It is independent of the users.

HWY_BEFORE_NAMESPACE();
namespace gr::tcmnoma::HWY_NAMESPACE {

//! The sum of a(i) times b(i), for i up to `count`.
template <typename Math, typename Count, typename A, typename B>
HWY_INLINE typename Math::vec sum_of_products(Count count, const A& a, const B& b)
{
    const auto term = [&](int at) { return Math::times(a(at), b(at)); };
    auto sum = term(0);
    if (Math::pools_pairs && count >= 8) {
        sum = Math::pooled(sum, term(1));
        repeat(count, [&](int at) {
            if (at > 1 && at % 2 == 0)
                sum = Math::plus(sum, Math::pooled(term(at), term(at + 1)));
        });
        return sum;
    }
    repeat(count, [&](int at) {
        if (at > 0)
            sum = Math::times_plus(a(at), b(at), sum);
    });
    return sum;
}

//! The normalisation factor for an even number of values.
template <typename Numbers, typename Count>
HWY_INLINE typename Numbers::vec scale_of(Count count,
                                          const typename Numbers::vec* values)
{
    auto even = values[0], odd = values[1]; // two dependency chains run in parallel
    repeat(count, [&](int at) {
        if (at > 1 && at % 2 == 0) {
            even = Numbers::pooled(even, values[at]);
            odd = Numbers::pooled(odd, values[at + 1]);
        }
    });
    return Numbers::scale_for(Numbers::pooled(even, odd));
}

/*!
 * The forward and backward recursions of one subcarrier, over a vector of windows.
 *
 * Each window starts from the metrics that its neighbour last stored in `boundary`, and
 * stores its own there.
 */
template <typename Numbers>
class recursions
{
public:
    using vec = typename Numbers::vec;
    struct results {
        typename Numbers::lane* first; //!< [state][window], from this vector's first on.
        size_t stride;                 //!< From one state to the next.
        bool store; //!< If false, the last step is left out, and nothing is stored.
    };

    virtual ~recursions() = default;

    /*!
     * \param gammas [step][parity][branch]
     * \param alphas [step][state], which it writes
     */
    virtual void
    forward(int length, const vec* gammas, vec* alphas, results boundary) const = 0;

    /*!
     * Given `alphas`, it also replaces each gamma by its *context*: alpha times beta,
     * summed over the branches that have this gamma.
     */
    virtual void
    backward(int length, vec* gammas, const vec* alphas, results boundary) const = 0;
};

//! For codes of these sizes in Ungerboeck's form, or with sizes of 0 for any code.
template <typename Math, int States, int Branches>
class shaped_recursions : public recursions<typename Math::numbers>
{
public:
    using vec = typename Math::vec;
    using results = typename recursions<typename Math::numbers>::results;

    static bool fits(const merged_trellis& trellis)
    {
        return trellis.states == States && trellis.branches == Branches &&
               trellis.parity_bit == States / 2;
    }

    explicit shaped_recursions(const merged_trellis& trellis)
        : d_states(size_of<States>(trellis.states)),
          d_half(size_of<States / 2>(trellis.states / 2)),
          d_parity_bit(size_of<States / 2>(trellis.parity_bit)),
          d_branches(size_of<Branches>(trellis.branches))
    {
        std::copy_n(trellis.source_of_destination.begin(), trellis.states, d_sources);
        for (int state = 0; state < d_states; state++)
            d_offsets[state] = d_sources[state] * sizeof(vec);
    }

    HWY_FLATTEN void
    forward(int length, const vec* gammas, vec* alphas, results boundary) const override
    {
        repeat(d_states, [&](int source) {
            alphas[source] =
                LoadU(Math::d, boundary.first + source * boundary.stride - 1);
        });
        for (int step = 0; boundary.store || step < length - 1;
             step++, gammas += 2 * d_branches) {
            vec next[max_states];
            repeat(d_states, [&](int destination) {
                next[destination] = sum_of_products<Math>(
                    d_branches,
                    [&](int branch) { return alphas[destination ^ branch]; },
                    [&](int branch) {
                        return gamma(gammas, destination ^ branch, branch);
                    });
            });
            const vec scale = scale_of<Math>(d_states, next);
            if (step == length - 1)
                return repeat(d_states, [&](int destination) {
                    Store(Math::scaled_state(next[destination], scale),
                          Math::d,
                          boundary.first + d_sources[destination] * boundary.stride);
                });
            alphas += d_states;
            repeat(d_states, [&](int destination) {
                *at_offset(alphas, d_offsets[destination]) =
                    Math::scaled_state(next[destination], scale);
            });
        }
    }

    HWY_FLATTEN void
    backward(int length, vec* gammas, const vec* alphas, results boundary) const override
    {
        vec betas[max_states]; // beta, by destination
        repeat(d_states, [&](int destination) {
            betas[destination] = LoadU(
                Math::d, boundary.first + d_sources[destination] * boundary.stride + 1);
        });
        vec earlier[max_states], scale = Zero(Math::d);
        for (int step = length - 1;; step--) {
            vec* now = gammas + step * 2 * d_branches;
            if (step > 0 || boundary.store) {
                repeat(d_states, [&](int source) {
                    earlier[source] = sum_of_products<Math>(
                        d_branches,
                        [&](int branch) { return betas[source ^ branch]; },
                        [&](int branch) { return gamma(now, source, branch); });
                });
                scale = scale_of<Math>(d_states, earlier);
            }
            if (alphas)
                write_contexts(alphas + step * d_states, betas, now);
            if (step == 0 && !boundary.store)
                return;
            if (step == 0)
                return repeat(d_states, [&](int source) {
                    Store(Math::scaled_state(earlier[source], scale),
                          Math::d,
                          boundary.first + source * boundary.stride);
                });
            repeat(d_states, [&](int destination) {
                betas[destination] = Math::scaled_state(
                    *at_offset(earlier, d_offsets[destination]), scale);
            });
        }
    }

private:
    static constexpr int max_states = States ? States : 1 << max_registers;

    HWY_INLINE vec gamma(const vec* gammas, int source, int branch) const
    {
        return gammas[(source & d_parity_bit ? d_branches : 0) + branch];
    }

    HWY_INLINE void
    write_contexts(const vec* alpha, const vec* betas, vec* HWY_RESTRICT contexts) const
    {
        repeat(constant<2>(), [&](int parity) {
            const auto source = [&](int nth) { // of this parity
                return nth + (nth & -d_parity_bit) + parity * d_parity_bit;
            };
            repeat(d_branches, [&](int branch) {
                contexts[parity * d_branches + branch] = sum_of_products<Math>(
                    d_half,
                    [&](int nth) { return alpha[source(nth)]; },
                    [&](int nth) { return betas[source(nth) ^ branch]; });
            });
        });
    }

    size_type<States> d_states;
    size_type<States / 2> d_half, d_parity_bit;
    size_type<Branches> d_branches;
    // [destination]: the same state's number as a source, and its offset in bytes
    uint32_t d_sources[max_states], d_offsets[max_states];
};

template <typename Math>
auto make_recursions(const merged_trellis& trellis)
{
    return first_that_fits<recursions<typename Math::numbers>,
                           shaped_recursions<Math, 16, 8>,
                           shaped_recursions<Math, 16, 4>,
                           shaped_recursions<Math, 4, 2>,
                           shaped_recursions<Math, 0, 0>>(trellis);
}

} // namespace gr::tcmnoma::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
