// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "baselines/ldpc/block_decoder.h"

namespace gr::tcmnoma {

//! The 5G NR LDPC code at rate 1/2 for each user, with the bit interleaver of QPSK.
struct TCMNOMA_API ldpc_outer_code {
    using sptr = std::shared_ptr<ldpc_outer_code>;

    ldpc_outer_code(int users, int frame_bits);

    //! Encodes one user's frame.
    void encode(const uint8_t* bits, uint8_t* sent) const;
    int frame_bits() const { return format.frame_bits; }
    int coded_bits() const { return 2 * frame_bits(); }

    int users;
    ldpc_format format; //!< Of one user.
    //! For each bit sent, its index in [code block][bit of the codeword].
    std::vector<int> places;
};

//! Decodes one user's outer code. All LLRs are log(P(1) / P(0)), in the order sent.
class ldpc_outer_decoder
{
public:
    explicit ldpc_outer_decoder(ldpc_outer_code::sptr code);

    //! Starts a new frame.
    void reset();
    //! Continues to decode the frame, with these LLRs in place of the previous ones.
    //! `before_block` may throw to cancel a long frame.
    void decode(const float* llrs, int iterations, void (*before_block)());
    //! Whether all parity checks are satisfied.
    bool converged() const { return d_converged; }
    //! The extrinsic LLRs. After convergence, they state the decisions as certain.
    void read_extrinsic(float* llrs) const;
    void read(uint8_t* bits) const;

private:
    static constexpr float certain = 40; // the largest magnitude of an LLR

    ldpc_outer_code::sptr d_code;
    std::vector<std::unique_ptr<ldpc_block_decoder>> d_blocks;
    std::vector<float> d_channel, d_posterior; // [code block][bit of the codeword]
    bool d_converged = false;
};

} // namespace gr::tcmnoma
