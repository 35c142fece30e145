// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "decode/observation.h"

#include <atomic>

namespace gr::tcmnoma {

//! No message rules a symbol out by more than this ratio, so other tones can overrule it.
constexpr float least_message = 1e-9f;

//! Beliefs start from this, which leaves room to multiply them by many messages.
constexpr float belief_headroom = 1e18f;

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

    //! From now on, an edge takes its user's symbols to be 0, all but the first so many.
    virtual void set_unknown(int edge, int symbols) = 0;

    /*!
     * One *pass*: runs BCJR on a tone, and renews its messages. For each of its users, it
     * sets errors[user] to the expected number of wrong symbols, given all messages.
     */
    virtual void update(int tone, float* errors) = 0;

    //! Goes on with slower and better arithmetic until the next frame, if there is any.
    virtual bool refine() { return false; }

    //! Multiplies beliefs [symbol value][time] by an edge's message, in the user's order.
    virtual void weigh(int edge, float* beliefs) const = 0;

    //! Writes a user's bits if they are at hand, which is quicker than weighing messages.
    virtual bool copy_decisions(int /*user*/, uint8_t* /*bits*/) const { return false; }

    //! Replaces an edge's message by positive beliefs, laid out alike.
    virtual void assume(int edge, const float* beliefs) = 0;
};

//! [edge][time unit]: the user's time that is sent then.
using edge_orders = std::vector<std::vector<uint32_t>>;

enum class precision {
    exact, //!< Sum-product on probabilities.
    quick, //!< Max-log on costs of 8 bits, and log-MAP on them once refined.
};

//! One of the two below, as the SIMD level says; null if that level has no quick kernel.
std::unique_ptr<exchange>
make_exchange(design::sptr design, const edge_orders& orders, precision kind);

//! Whole frames by sum-product in double precision: the reference.
std::unique_ptr<exchange> make_plain_exchange(design::sptr design,
                                              const edge_orders& orders);

//! Many windows of a frame at once.
std::unique_ptr<exchange>
make_windowed_exchange(design::sptr design, const edge_orders& orders, precision kind);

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
 * \param refine_at The first pass with refined arithmetic.
 * \param messages  [edge][symbol value][time], in any scale
 * \param totals    [pass]: the wrong symbols that are expected after it
 */
TCMNOMA_API void run_passes(design::sptr design,
                            int units,
                            const gr_complex* received,
                            const gr_complex* gains,
                            double noise_var,
                            precision kind,
                            size_t refine_at,
                            float* messages,
                            std::vector<float>& totals);

} // namespace gr::tcmnoma
