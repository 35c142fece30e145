// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "baselines/ldpc/outer_code.h"
#include "baselines/scma/scma_mpa.h"

namespace gr::tcmnoma {

//! A round is one MPA iteration, followed by some LDPC iterations for each user.
struct joint_schedule {
    int first_detection; //!< The MPA iterations of the first round, in place of one.
    int rounds;          //!< The most rounds. They end when all users have converged.
    int ldpc_iterations;
};

/*!
 * Iterative detection and decoding of LDPC-coded SCMA. The detector and the users'
 * decoders exchange extrinsic LLRs, and both keep their messages from round to round.
 * This is the sum-product algorithm on the joint factor graph.
 */
class scma_joint_receiver
{
public:
    scma_joint_receiver(const scma_codebook& codebook,
                        ldpc_outer_code::sptr code,
                        joint_schedule schedule);

    int time_units() const { return d_units; }
    //! Decodes a frame [time unit][subcarrier]; the CSI, `gains`, may be nullptr.
    //! `checkpoint` is called often, and may throw to cancel the frame.
    void decode(const gr_complex* received,
                const gr_complex* gains,
                double noise_var,
                void (*checkpoint)());
    void read(int user, uint8_t* bits) const { d_users[user].decoder.read(bits); }

private:
    struct user_state {
        ldpc_outer_decoder decoder;
        std::vector<float> to_decoder, to_detector; // extrinsic LLRs [time unit][bit]
    };

    const int d_tones, d_symbol_bits, d_units;
    const joint_schedule d_schedule;
    scma_mpa d_mpa;
    std::vector<float> d_messages; // the detector's, for each group of time units
    std::vector<user_state> d_users;
};

} // namespace gr::tcmnoma
