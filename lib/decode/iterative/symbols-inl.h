// SPDX-License-Identifier: GPL-3.0-or-later
// The part of BCJR that works on the users' symbols. It is independent of the states.

HWY_BEFORE_NAMESPACE();
namespace gr::tcmnoma::HWY_NAMESPACE {

//! Computes branch metrics from symbol priors, and extrinsic messages from the results of
//! the recursions, for a vector of windows.
template <typename Numbers>
class symbol_kernel
{
public:
    using vec = typename Numbers::vec;
    virtual ~symbol_kernel() = default;

    /*!
     * Sums likelihood times prior over parallel branches.
     *
     * \param likelihoods [step][input], as the demapper stores them
     * \param priors      [step][slot][symbol]
     * \param gammas      [step][parity][branch]
     */
    virtual void compute_gammas(int length,
                                const vec* likelihoods,
                                const vec* priors,
                                vec* gammas) const = 0;

    /*!
     * Replaces each prior by the extrinsic message, and decides each symbol.
     *
     * \param upcoming  Likelihoods to bring into the cache meanwhile, or null.
     * \param decisions [step][slot]
     * \param estimators   [slot]
     */
    virtual void
    compute_extrinsics(int length,
                       const vec* likelihoods,
                       const vec* upcoming,
                       const vec* contexts,
                       vec* priors,
                       vec* decisions,
                       typename Numbers::error_estimator* estimators) const = 0;
};

/*!
 * For fixed numbers of bits per symbol and users per subcarrier; 0 allows any number.
 *
 * An input is taken as a *head*, the symbols of all slots but the last, and then the last
 * slot's symbol, so that inputs share the products of their priors.
 */
template <typename Math, int Bits, int Slots>
class shaped_symbol_kernel : public symbol_kernel<typename Math::numbers>
{
public:
    using vec = typename Math::vec;

    static bool fits(const design& design, const merged_trellis&)
    {
        return design.symbol_bits() == Bits && design.users_per_tone() == Slots;
    }

    shaped_symbol_kernel(const design& design, const merged_trellis& trellis)
        : d_bits(size_of<Bits>(design.symbol_bits())),
          d_slots(size_of<Slots>(design.users_per_tone())),
          d_symbols(size_of<fixed_symbols>(1 << d_bits)),
          d_heads(size_of<fixed_heads>(1 << d_bits * (d_slots - 1))),
          d_branches(trellis.branches)
    {
        for (const uint32_t input : trellis.inputs_by_branch)
            d_members.push_back({ uint32_t(input * per_input * sizeof(vec)),
                                  uint32_t(input % d_heads * sizeof(vec)),
                                  uint32_t(input / d_heads * sizeof(vec)) });
        for (const uint32_t branch : trellis.branch_of_input)
            d_branch_offsets.push_back(branch * sizeof(vec));
    }

    HWY_FLATTEN void compute_gammas(int length,
                                    const vec* likelihoods,
                                    const vec* priors,
                                    vec* HWY_RESTRICT gammas) const override
    {
        const auto sum = [&](auto parallels) {
            sum_parallels(parallels, length, likelihoods, priors, gammas);
        };
        if constexpr (Bits != 0) // the presets' numbers of branches
            if (d_branches == 8)
                return sum(constant<fixed_heads * fixed_symbols / 8>());
        if constexpr (Bits == 1)
            if (d_branches == 4)
                return sum(constant<fixed_heads * fixed_symbols / 4>());
        sum(inputs() / d_branches);
    }

    HWY_FLATTEN void
    compute_extrinsics(int length,
                       const vec* likelihoods,
                       const vec* upcoming,
                       const vec* contexts,
                       vec* priors,
                       vec* decisions,
                       typename Math::error_estimator* estimators) const override
    {
        // Run backwards, since the likelihoods used last are still in the cache.
        for (int step = length; step-- > 0;) {
            const size_t first = size_t(step) * inputs() * per_input;
            vec* known = priors + step * d_slots * d_symbols;
            vec messages[max_values];
            extrinsics(likelihoods + first,
                       upcoming ? upcoming + first : nullptr,
                       contexts + step * 2 * d_branches,
                       known,
                       messages);
            repeat(d_slots, [&](int slot) {
                vec *prior = known + slot * d_symbols,
                    *message = messages + slot * d_symbols;
                const vec scale = scale_of<Math>(d_symbols, message);
                repeat(d_symbols, [&](int symbol) {
                    message[symbol] = Math::scaled_message(message[symbol], scale);
                });
                decisions[step * d_slots + slot] =
                    estimators[slot].add(d_bits, d_symbols, prior, message);
                repeat(d_symbols, [&](int symbol) {
                    prior[symbol] = Math::scaled_extrinsic(message[symbol]);
                });
            });
        }
    }

private:
    static constexpr int per_input = 2 / Math::packing; //!< Vectors of likelihoods.
    static constexpr int fixed_symbols = Bits ? 1 << Bits : 0,
                         fixed_heads = Bits ? 1 << Bits * (Slots - 1) : 0;
    static constexpr int max_symbols = Bits ? fixed_symbols : 1 << max_symbol_bits,
                         max_heads = Bits ? fixed_heads : 1 << (max_word_bits - 1),
                         max_values = Bits
                                          ? Slots * fixed_symbols
                                          : max_word_bits / max_symbol_bits * max_symbols;

    static HWY_INLINE vec impossible() { return Set(Math::d, Math::impossible); }
    int inputs() const { return d_heads * d_symbols; }
    //! The index into [slot][symbol] of a slot's symbol in a head.
    int value_in(int head, int slot) const
    {
        return slot * d_symbols + (head >> slot * d_bits & (d_symbols - 1));
    }

    HWY_INLINE void head_priors(const vec* priors, vec* heads) const
    {
        repeat(d_heads, [&](int head) {
            vec product =
                d_slots > 1 ? priors[value_in(head, 0)] : Set(Math::d, Math::certain);
            for (int slot = 1; slot < d_slots - 1; slot++)
                product = Math::times(product, priors[value_in(head, slot)]);
            heads[head] = product;
        });
    }

    //! Adds the nth term of a sum. The first one, number 0, needs no addition.
    static HWY_INLINE vec add_product(int nth, vec a, vec b, vec sum)
    {
        return nth ? Math::times_plus(a, b, sum) : Math::times(a, b);
    }

    template <typename Count>
    HWY_INLINE void sum_parallels(Count parallels,
                                  int length,
                                  const vec* likelihoods,
                                  const vec* priors,
                                  vec* HWY_RESTRICT gammas) const
    {
        const int branches = d_branches;
        for (int step = 0; step < length; step++) {
            vec heads[max_heads];
            head_priors(priors, heads);
            const vec* last = priors + (d_slots - 1) * d_symbols;
            const member* next = d_members.data();
            for (int branch = 0; branch < branches; branch++) {
                vec even = impossible(), odd = impossible();
                repeat(parallels, [&](int nth) {
                    const vec prior = Math::times(*at_offset(heads, next->head),
                                                  *at_offset(last, next->last));
                    const vec* stored = at_offset(likelihoods, next++->input);
                    even = add_product(nth, Math::even_likelihood(stored), prior, even);
                    odd = add_product(nth, Math::odd_likelihood(stored), prior, odd);
                });
                gammas[branch] = even;
                gammas[branches + branch] = odd;
            }
            likelihoods += inputs() * per_input;
            priors += d_slots * d_symbols;
            gammas += 2 * branches;
        }
    }

    //! messages[slot][symbol], each without its own prior, so that nothing is divided.
    HWY_INLINE void extrinsics(const vec* likelihoods,
                               const vec* upcoming,
                               const vec* contexts,
                               const vec* priors,
                               vec* HWY_RESTRICT messages) const
    {
        const int last = (d_slots - 1) * d_symbols;
        const uint32_t* branch_offsets = d_branch_offsets.data();
        const vec* odd_contexts = contexts + d_branches;
        vec heads[max_heads], head_sums[max_heads], last_sums[max_symbols];
        head_priors(priors, heads);
        repeat(d_symbols, [&](int symbol) { last_sums[symbol] = impossible(); });
        for (int head = 0; head < d_heads; head++) {
            vec sum = impossible();
            repeat(d_symbols, [&](int symbol) {
                const size_t input = symbol * d_heads + head,
                             branch = branch_offsets[input];
                const vec* stored = likelihoods + input * per_input;
                const vec evidence =
                    Math::times_plus(Math::even_likelihood(stored),
                                     *at_offset(contexts, branch),
                                     Math::times(Math::odd_likelihood(stored),
                                                 *at_offset(odd_contexts, branch)));
                last_sums[symbol] =
                    Math::times_plus(evidence, heads[head], last_sums[symbol]);
                sum = add_product(symbol, evidence, priors[last + symbol], sum);
            });
            head_sums[head] = sum;
            const size_t bytes = d_symbols * per_input * sizeof(vec);
            for (size_t byte = 0; upcoming && byte < bytes; byte += 64)
                __builtin_prefetch(at_offset(upcoming, head * bytes + byte), 0, 2);
        }
        repeat(d_slots, [&](int slot) {
            if (slot == d_slots - 1)
                repeat(d_symbols,
                       [&](int symbol) { messages[last + symbol] = last_sums[symbol]; });
            else
                repeat(d_heads, [&](int head) {
                    vec term = head_sums[head];
                    for (int other = 0; other < d_slots - 1; other++)
                        if (other != slot)
                            term = Math::times(term, priors[value_in(head, other)]);
                    vec& message = messages[value_in(head, slot)];
                    const bool first = (head & ~((d_symbols - 1) << slot * d_bits)) == 0;
                    message = first ? term : Math::plus(message, term);
                });
        });
    }

    //! Offsets in bytes: of an input's likelihoods, of its head and of its last symbol.
    struct member {
        uint32_t input, head, last;
    };

    size_type<Bits> d_bits;
    size_type<Slots> d_slots;
    size_type<fixed_symbols> d_symbols;
    size_type<fixed_heads> d_heads;
    int d_branches;
    std::vector<member> d_members;          // [branch][parallel]
    std::vector<uint32_t> d_branch_offsets; // [input]
};

template <typename Math>
auto make_symbol_kernel(const design& design, const merged_trellis& trellis)
{
    return first_that_fits<symbol_kernel<typename Math::numbers>,
                           shaped_symbol_kernel<Math, 2, 3>,

                           shaped_symbol_kernel<Math, 1, 3>,
                           shaped_symbol_kernel<Math, 1, 4>,
                           shaped_symbol_kernel<Math, 1, 5>,
                           shaped_symbol_kernel<Math, 0, 0>>(design, trellis);
}

} // namespace gr::tcmnoma::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
