// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "decode/observation.h"

namespace gr::tcmnoma {

//! No message rules a symbol out by more than this ratio, so other tones can overrule it.
constexpr float least_message = 1e-9f;

/*!
 * The tones' trellises and the extrinsic messages between them, for one frame.
 *
 * An *edge* is tone * users_per_tone + slot. Its message is what the tone says about each
 * of that user's symbols, as probabilities.
 */
class exchange
{
public:
    virtual ~exchange() = default;

    //! Starts a frame, with every message flat.
    virtual void load(const observation* frame) = 0;

    /*!
     * Runs BCJR on a tone and renews its messages. For each of its users, sets
     * doubts[user] to the expected number of wrong symbols given all messages.
     */
    virtual void update(int tone, float* doubts) = 0;

    //! Multiplies beliefs [symbol value][time] by an edge's message, in the user's order.
    virtual void weigh(int edge, float* beliefs) const = 0;

    //! Writes a user's bits if they are at hand, which is quicker than weighing messages.
    virtual bool copy_decisions(int /*user*/, uint8_t* /*bits*/) const { return false; }

    //! Replaces an edge's message by positive beliefs, laid out alike.
    virtual void assume(int edge, const float* beliefs) = 0;
};

//! One of the two below, as the SIMD level says.
std::unique_ptr<exchange> make_exchange(design::sptr design, int units);

//! Whole frames in double precision: the reference.
std::unique_ptr<exchange> make_plain_exchange(design::sptr design, int units);

//! Sixteen windows of a frame at once.
std::unique_ptr<exchange> make_windowed_exchange(design::sptr design, int units);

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

} // namespace gr::tcmnoma
