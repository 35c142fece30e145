// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "code/design_kind.h"
#include "decode/observation.h"

#include <atomic>

namespace gr::tcmnoma {

//! The lower limit on a message's values, so that other subcarriers can override it.
constexpr float min_message = 1e-13f;

//! The initial value of beliefs, so that a product of many messages does not underflow.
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
 * One frame's trellises, one per subcarrier, and the extrinsic messages between them.
 *
 * An *edge* of the factor graph joins a subcarrier to one of its users, and has the
 * number subcarrier * d_f + slot. Its *message* holds the extrinsic probabilities of that
 * user's symbols. A *belief* is a product of messages.
 *
 * For the trellises of an `spc_code`, an edge may instead lead to a *check node*: a
 * single parity check of degree 3 or more. The check's reply counts as a second edge of
 * that user, whose number is the first one's plus the number of edges.
 */
class exchange
{
public:
    virtual ~exchange() = default;

    //! Starts a frame, with uniform messages. After cancellation, calls return early.
    virtual void load(const observation* frame, cancellation cancelled) = 0;

    //! From now on, only the first `symbols` of an edge are unknown. The others are 0.
    virtual void set_unknown(int edge, int symbols) = 0;

    /*!
     * One *pass*: runs BCJR on a subcarrier, and updates its messages. For each of its
     * users, it sets errors[user] to the expected number of wrong symbols, given all
     * messages.
     */
    virtual void update(int tone, float* errors) = 0;

    //! Switches to more accurate arithmetic for the rest of the frame, if there is any.
    virtual bool refine() { return false; }

    //! Multiplies beliefs [symbol value][time] by an edge's message, in the user's order.
    virtual void multiply_beliefs(int edge, float* beliefs) const = 0;

    //! Writes a user's bits if the kernel has them, which is faster than using messages.
    virtual bool copy_decisions(int /*user*/, uint8_t* /*bits*/) const { return false; }

    //! Replaces an edge's message by positive beliefs, in the same layout.
    virtual void set_message(int edge, const float* beliefs) = 0;
};

enum class precision {
    exact, //!< Sum-product on probabilities.
    quick, //!< Max-log on 8-bit metrics, and log-MAP after refine().
};

//! The plain or the windowed kernel, by SIMD level. Null if there is no quick kernel.
TCMNOMA_API std::unique_ptr<exchange>
make_exchange(design::sptr design, const edge_orders& orders, precision kind);

//! Whole frames by sum-product in double precision: the reference.
std::unique_ptr<exchange> make_plain_exchange(design::sptr design,
                                              const edge_orders& orders);

//! The SIMD kernel, which decodes many windows of a frame in parallel.
std::unique_ptr<exchange>
make_windowed_exchange(design::sptr design, const edge_orders& orders, precision kind);

int user_on(const design& design, int edge);

//! The other edges of the check node that an edge leads to; empty if there is none.
std::vector<int> check_partners(const design& design, int edge);

//! The other edges of the user that is on an edge, or else the reply of its check node.
std::vector<int> sibling_edges(const design& design, int edge);

/*!
 * One point of an EXIT curve: each subcarrier's extrinsic messages, given `priors`.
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

} // namespace gr::tcmnoma
