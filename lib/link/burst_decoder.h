// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/burst_finder.h"
#include "link/length_cache.h"
#include "support/worker_pool.h"

#include <gnuradio/tcmnoma/frame_decoder.h>

namespace gr::tcmnoma::ofdm {

/*!
 * Turns a stream of samples into reports with packets, without a flowgraph. Payloads are
 * decoded on other threads while the search goes on; the reports keep their order.
 */
class TCMNOMA_API burst_decoder
{
public:
    burst_decoder(design::sptr design,
                  int fft_size,
                  int prefix,
                  const decoder_options& options,
                  int threads);

    //! Waits only while the queue for the threads is full.
    void push(const gr_complex* samples, size_t count);
    //! The reports that are ready, after waiting so long for each that is not.
    std::vector<burst_report> collect(std::chrono::microseconds patience);
    //! Whether more reports will come without more samples.
    bool busy() const { return !d_pool.empty(); }

private:
    void start(found_burst burst);
    bool finish_oldest(std::chrono::microseconds patience);
    void decode(found_burst& burst, length_cache<frame_decoder>& decoders) const;

    design::sptr d_design;
    decoder_options d_options;
    burst_finder d_finder;
    std::vector<length_cache<frame_decoder>> d_decoders; // [worker]
    std::vector<burst_report> d_ready;
    worker_pool<found_burst> d_pool; // last, so that it is joined first
};

} // namespace gr::tcmnoma::ofdm
