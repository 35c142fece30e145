// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "decode/fit_check.h"
#include "support/worker_pool.h"

#include <gnuradio/tcmnoma/frame_decoder.h>

namespace gr::tcmnoma {

//! One frame on its way through a decoder_pool.
struct frame_job {
    std::vector<gr_complex> received, gains;
    bool has_gains = false;
    bool estimate = false; //!< The pool estimates noise_var.
    double noise_var = 1;
    double near_share = 0;       //!< Only for a group of near or far users.
    std::vector<int> zeros_from; //!< [user], as decoder_output::valid_bits; or empty.

    // The pool does not use these three.
    uint64_t number = 0;
    int attempt = 0;             //!< Counts tries at frame synchronisation.
    std::vector<int> valid_bits; //!< [user]

    std::vector<uint8_t> bits;
    std::vector<float> llrs;
    std::vector<uint32_t> branches;
    std::optional<misfit> verdict; //!< Set after a run of frames that did not fit.
};

//! What a pool's threads share with the thread that controls it.
struct pool_control {
    std::atomic<bool> cancel{ false }; //!< Ends the jobs that have begun.
    fit_schedule checks;
};

using decoder_pool = worker_pool<frame_job>;

//! A pool with a decoder for each thread. The caller's thread does none of the work, so
//! that it can always cancel. `control` must outlive the pool.
decoder_pool make_decoder_pool(design::sptr design,
                               int frame_bits,
                               const decoder_options& options,
                               int threads,
                               pool_control& control);

} // namespace gr::tcmnoma
