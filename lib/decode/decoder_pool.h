// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "support/worker_pool.h"

#include <gnuradio/tcmnoma/frame_decoder.h>

namespace gr::tcmnoma {

//! One frame on its way through a decoder_pool.
struct frame_job {
    std::vector<gr_complex> received, gains;
    bool has_gains = false;
    double noise_var = 1;
    std::vector<int> valid_bits; //!< [user]; the pool only carries these along.
    std::vector<uint8_t> bits;
    std::vector<float> llrs;
    std::vector<uint32_t> branches;
};

using decoder_pool = worker_pool<frame_job>;

//! A pool with a decoder for each thread. With one thread, the caller's does the work.
decoder_pool make_decoder_pool(design::sptr design,
                               int frame_bits,
                               const decoder_options& options,
                               int threads);

} // namespace gr::tcmnoma
