// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/burst_finder.h"
#include "link/coder_cache.h"
#include "support/worker_pool.h"

#include <gnuradio/tcmnoma/frame_decoder.h>

#include <map>

namespace gr::tcmnoma::ofdm {

struct decoded_burst {
    burst_report report;
    std::optional<signal_view> view;
};

/*!
 * Turns a stream of samples into reports with packets, without a flowgraph. Payloads are
 * demodulated and decoded on other threads while the search goes on; the reports keep
 * their order.
 */
class TCMNOMA_API burst_decoder
{
public:
    //! The options must suit the first design. Designs that they do not suit get the
    //! default options. A `live` decoder skips weak bursts when it falls behind.
    burst_decoder(const std::vector<design::sptr>& designs,
                  int fft_size,
                  int prefix,
                  const decoder_options& options,
                  int threads,
                  bool live = false);
    ~burst_decoder() { d_cancel = true; }

    //! Never waits. Returns how many samples it took, which is fewer than `count` if the
    //! queue of the decoder threads is full.
    size_t push(const gr_complex* samples, size_t count);
    //! The bursts that are ready. It waits at most `patience` for the first.
    std::vector<decoded_burst> collect(std::chrono::microseconds patience);
    //! Whether more reports will come without more samples.
    bool busy() const { return !d_pool.empty(); }
    //! Drops all unfinished bursts at once. The next sample has the given number.
    void restart(int64_t sample);
    //! Whether the bursts that are found from now on come with the data for plots.
    void set_viewing(bool viewing) { d_viewing = viewing; }

private:
    struct job {
        found_burst burst;
        size_t number = 0;
        bool with_view = false;
        std::optional<signal_view> view;
    };

    int select(const header& fields, burst_report& report) const;
    void hand_out();
    void decode(job& task, burst_demodulator& reader);
    void decode_frame(const weighted_payload& frame, found_burst& burst);
    double pressure(const job& task) const;

    int d_users;
    const size_t d_queue_size; // in bursts
    const bool d_live;
    std::atomic<size_t> d_jobs{ 0 };            // that were ever queued
    std::map<uint32_t, design::sptr> d_designs; // by fingerprint
    bool d_viewing = false;
    decoder_options d_options;
    const format d_format;
    const delay_basis d_basis;
    burst_finder d_finder;
    std::deque<burst_demodulator> d_readers; // [worker]
    coder_cache<frame_decoder> d_decoders;
    std::atomic<bool> d_cancel{ false };
    worker_pool<job> d_pool; // last, so that it is joined first
};

} // namespace gr::tcmnoma::ofdm
