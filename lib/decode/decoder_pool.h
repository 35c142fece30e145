// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/tcmnoma/frame_decoder.h>

#include <condition_variable>
#include <mutex>
#include <thread>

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

/*!
 * Decodes frames on several threads and hands them back in order. One thread drives it.
 * With a single decoder there are no other threads, and submit() does the work.
 */
class decoder_pool
{
public:
    decoder_pool(design::sptr design,
                 int frame_bits,
                 const decoder_options& options,
                 int threads);
    ~decoder_pool();

    bool empty() const { return d_released == d_submitted; }
    bool full() const { return d_submitted - d_released == d_jobs.size(); }

    //! The frame to fill, unless full().
    frame_job& next() { return d_jobs[d_submitted % d_jobs.size()]; }
    void submit();

    //! The oldest frame if it is decoded, or else null; with `wait`, null only if
    //! empty().
    const frame_job* oldest(bool wait);
    void release() { d_released++; }

private:
    void serve(frame_decoder& decoder);
    void stop();

    std::vector<std::unique_ptr<frame_decoder>> d_decoders;
    std::vector<frame_job> d_jobs; // a ring
    size_t d_released = 0;
    std::vector<std::thread> d_threads;

    std::mutex d_mutex; // guards what follows
    std::condition_variable d_work_ready, d_frame_ready;
    std::vector<bool> d_decoded; // [job]
    size_t d_submitted = 0, d_started = 0;
    size_t d_awaited = 0; // the job that the driving thread wants to hear of
    bool d_stopping = false;
};

} // namespace gr::tcmnoma
