// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "baselines/ldpc/block_decoder.h"

namespace gr::tcmnoma {

//! Decodes frames of the LDPC baseline. Use an object from one thread only.
class TCMNOMA_API ldpc_receiver
{
public:
    //! Decoding of a code block stops early when all its parity checks are satisfied.
    ldpc_receiver(const ldpc_format& format, int iterations);
    ldpc_receiver(const ldpc_receiver&) = delete;

    //! Decodes [time unit][subcarrier]; the CSI, `gains`, may be nullptr. Returns the
    //! mean number of iterations per code block. `before_block` may throw to cancel a
    //! long frame.
    float decode(const gr_complex* received,
                 const gr_complex* gains,
                 double noise_var,
                 void (*before_block)() = nullptr);

    //! A user's bits of the last frame.
    void read(int user, uint8_t* bits) const;
    //! The same as LLRs, log(P(1) / P(0)).
    void read(int user, float* llrs) const;

private:
    const ldpc_format d_format;
    const int d_iterations;
    const std::unique_ptr<ldpc_block_decoder> d_decoder;
    std::vector<float> d_llrs;
};

} // namespace gr::tcmnoma
