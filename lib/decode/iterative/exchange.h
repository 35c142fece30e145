// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "decode/observation.h"

#include <atomic>

namespace gr::tcmnoma {

//! No message rules a symbol out by more than this ratio, so other tones can overrule it.
constexpr float least_message = 1e-9f;

//! What a pass over a tone found out about one user's symbols, summed over the frame.
struct findings {
    //! The expected number of wrong symbols, given all messages.
    float errors = 0;
    /*!
     * A symbol's *agreement* is how much likelier than chance it is that a value drawn
     * from this tone's message equals one drawn from the other tones'. It is 0 on average
     * if the tones hold unrelated signals. If they hold the frame, and N0 is right, its
     * mean is near its mean square. Max-log leaves both sums at 0.
     */
    float agreement = 0, agreement_squared = 0;
};

//! The caller's request to stop, which the kernels poll inside their long loops.
struct cancellation {
    const std::atomic<bool>* flag = nullptr;
    explicit operator bool() const
    {
        return flag && flag->load(std::memory_order_relaxed);
    }
};

/*!
 * The tones' trellises and the extrinsic messages between them, for one frame.
 *
 * An *edge* is tone * users_per_tone + slot. Its message is what the tone says about each
 * of that user's symbols.
 */
class exchange
{
public:
    virtual ~exchange() = default;

    //! Starts a frame, with every message flat. Once cancelled, calls return unfinished.
    virtual void load(const observation* frame, cancellation cancelled) = 0;

    //! One *pass*: runs BCJR on a tone, and renews its messages and its users' findings.
    virtual void update(int tone, findings* users) = 0;

    //! Multiplies beliefs [symbol value][time] by an edge's message, in the user's order.
    virtual void weigh(int edge, float* beliefs) const = 0;

    //! Writes a user's bits if they are at hand, which is quicker than weighing messages.
    virtual bool copy_decisions(int /*user*/, uint8_t* /*bits*/) const { return false; }

    //! Replaces an edge's message by positive beliefs, laid out alike.
    virtual void assume(int edge, const float* beliefs) = 0;
};

//! [edge][time unit]: the user's time that is sent then.
using edge_orders = std::vector<std::vector<uint32_t>>;

enum class arithmetic {
    sum_product, //!< Exact, on probabilities.
    max_log,     //!< Approximate and quick, on costs of 8 bits.
};

//! One of the two below, as the SIMD level says; null if that level has no max-log.
std::unique_ptr<exchange>
make_exchange(design::sptr design, const edge_orders& orders, arithmetic kind);

//! Whole frames by sum-product in double precision: the reference.
std::unique_ptr<exchange> make_plain_exchange(design::sptr design,
                                              const edge_orders& orders);

//! Many windows of a frame at once.
std::unique_ptr<exchange>
make_windowed_exchange(design::sptr design, const edge_orders& orders, arithmetic kind);

int user_on(const design& design, int edge);

//! The other edges of the user that is on an edge.
std::vector<int> sibling_edges(const design& design, int edge);

/*!
 * One point of an EXIT curve: what each tone says when it is told `priors`.
 *
 * \param priors   [user][symbol value][time]
 * \param messages [edge][symbol value][time]
 */
TCMNOMA_API void extrinsic_transfer(design::sptr design,
                                    int units,
                                    const gr_complex* received,
                                    double noise_var,
                                    const float* priors,
                                    float* messages);

/*!
 * Runs one kernel for so many passes, with no rule to stop it, for tests to compare.
 *
 * \param messages [edge][symbol value][time], in any scale
 * \param totals   [pass]: all users' latest findings, summed
 */
TCMNOMA_API void run_passes(design::sptr design,
                            int units,
                            const gr_complex* received,
                            const gr_complex* gains,
                            double noise_var,
                            arithmetic kind,
                            float* messages,
                            std::vector<findings>& totals);

findings sum_of(const std::vector<findings>& users);

} // namespace gr::tcmnoma
