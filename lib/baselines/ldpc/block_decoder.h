// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "baselines/ldpc/ldpc_format.h"

#include <memory>

namespace gr::tcmnoma {

//! The QAM symbols of one code block. A symbol is erased if its sample or CSI is not
//! finite.
struct received_block {
    const gr_complex* samples;
    const gr_complex* gains; //!< The CSI, or nullptr on AWGN.
    int symbols;
    float noise_var;
};

/*!
 * Log-MAP demapping and layered sum-product decoding of a code block. A belief is the
 * decoder's internal LLR of a bit, log(P(0) / P(1)). The format must outlive the decoder.
 */
class ldpc_block_decoder
{
public:
    //! The lowest log-likelihood of a QAM level, relative to the most likely level.
    static constexpr float level_floor = -40;
    //! A check node clips its input LLRs to this magnitude.
    static constexpr float check_limit = 22.18f;

    virtual ~ldpc_block_decoder() = default;

    //! Starts a code block from the LLRs of its QAM symbols.
    virtual void demap(const received_block& block) = 0;
    //! Starts a code block about which nothing is known yet.
    virtual void reset() = 0;
    //! After reset(): replaces the channel's log(P(1) / P(0)) for every bit of the
    //! codeword, and keeps the messages of the checks. Magnitudes must be at most 80.
    virtual void set_channel(const float* llrs) = 0;
    //! One iteration: updates each row of the base graph once.
    virtual void iterate() = 0;
    virtual bool checks_satisfied() const = 0;
    //! Iterates until the checks are satisfied. Returns the iterations that it took, or 0
    //! if `most` were not enough.
    int converge(int most)
    {
        for (int done = 1; done <= most; done++) {
            iterate();
            if (checks_satisfied())
                return done;
        }
        return 0;
    }
    //! Gives log(P(1) / P(0)) for the first `count` bits of the codeword.
    virtual void read(int count, float* llrs) const = 0;
};

//! Exact functions, in double precision.
std::unique_ptr<ldpc_block_decoder> make_plain_ldpc_decoder(const ldpc_format& format);
//! 16-bit fixed point, with one check of a row in each SIMD lane.
std::unique_ptr<ldpc_block_decoder> make_simd_ldpc_decoder(const ldpc_format& format);
//! The one of these two that TCMNOMA_SIMD selects.
std::unique_ptr<ldpc_block_decoder> make_ldpc_block_decoder(const ldpc_format& format);

} // namespace gr::tcmnoma
