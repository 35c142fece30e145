// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "baselines/ldpc/ldpc_format.h"

#include <memory>

namespace gr::tcmnoma {

//! The cells of one block. A cell whose weight or matched value is not finite is erased.
struct received_block {
    const gr_complex* samples;
    const gr_complex* gains; //!< May be nullptr.
    int cells;
    float noise_var;
};

/*!
 * Log-MAP demapping and layered sum-product decoding of a block. Inside, a belief is
 * log(P(0) / P(1)). The format must outlive the decoder.
 */
class ldpc_block_decoder
{
public:
    //! No level is taken to be less likely than the best by more than this, in nats.
    static constexpr float level_floor = -40;
    //! A check takes no belief to be larger than this.
    static constexpr float check_limit = 22.18f;

    virtual ~ldpc_block_decoder() = default;

    //! Starts a block, with the channel's beliefs.
    virtual void demap(const received_block& block) = 0;
    //! Updates each row once.
    virtual void iterate() = 0;
    virtual bool checks_hold() const = 0;
    //! Gives log(P(1) / P(0)) for the first `count` bits of the word.
    virtual void read(int count, float* llrs) const = 0;
};

//! Exact functions, in double precision.
std::unique_ptr<ldpc_block_decoder> make_plain_ldpc_decoder(const ldpc_format& format);
//! 16 bits, with a row's checks side by side in the lanes.
std::unique_ptr<ldpc_block_decoder> make_simd_ldpc_decoder(const ldpc_format& format);

} // namespace gr::tcmnoma
