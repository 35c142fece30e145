// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/tcmnoma/design.h>

#include <atomic>
#include <functional>

namespace gr::tcmnoma {

struct decoder_options {
    //! "two-layer", "mlsd", "iterative", or "auto" for the best one for the design.
    std::string algorithm = "auto";
    int survivors = 25; //!< Two-layer: paths kept (lambda).
    double radius = 0; //!< Two-layer: the paper's fixed radius a; 0 derives one per step.
    int iterations = 30; //!< Iterative: the maximum number of iterations.
    bool soft = false;   //!< Prepare to output LLRs; iterative decoder only.
    //! Iterative: stop early if a frame does not converge. This suits a caller that drops
    //! wrong frames, and it raises the number of bit errors in them.
    bool give_up = false;
};

//! Where a decoder writes. Only the bits are required.
struct decoder_output {
    uint8_t* bits = nullptr;      //!< [user][frame_bits]
    float* llrs = nullptr;        //!< [user][frame_bits], log(P(1) / P(0)); needs `soft`.
    uint32_t* branches = nullptr; //!< [data unit]: qualified branches; two-layer only.
    float* iterations = nullptr;  //!< One value: iterations run; iterative only.
    //! Iterative only: called whenever `bits` are probably all correct, for example to
    //! test a CRC. If it returns true, decoding ends.
    std::function<bool()> accept = nullptr;
    //! Once another thread sets this, decode() soon returns, with arbitrary results.
    const std::atomic<bool>* cancel = nullptr;
    //! [user]: the position from which a user's bits are known to be zeros. This helps
    //! the iterative decoder with a padded frame.
    const int* valid_bits = nullptr;
};

//! Decodes one frame at a time, without a flowgraph. Use an object from one thread only.
class TCMNOMA_API frame_decoder
{
public:
    //! Refuses an algorithm that does not suit the design, and sizes past the limits.
    static std::unique_ptr<frame_decoder>
    make(design::sptr design, int frame_bits, const decoder_options& options = {});
    virtual ~frame_decoder() = default;

    //! The algorithm in use; never "auto".
    virtual std::string algorithm() const = 0;

    /*!
     * \param received  [time unit][subcarrier]. Non-finite samples are erasures.
     * \param gains     The channel coefficients in the same layout; nullptr for all 1.
     * \param noise_var N0, the total complex noise variance; positive and finite.
     * \param output    Where the results go.
     */
    virtual void decode(const gr_complex* received,
                        const gr_complex* gains,
                        double noise_var,
                        const decoder_output& output) = 0;
};

} // namespace gr::tcmnoma
