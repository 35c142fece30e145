// SPDX-License-Identifier: GPL-3.0-or-later
#include "decode/decoder_pool.h"

#include "support/require.h"

#include <algorithm>
#include <chrono>

namespace gr::tcmnoma {
namespace {

void run(frame_decoder& decoder, frame_job& job)
{
    decoder.decode(job.received.data(),
                   job.has_gains ? job.gains.data() : nullptr,
                   job.noise_var,
                   { job.bits.data(),
                     job.llrs.empty() ? nullptr : job.llrs.data(),
                     job.branches.data() });
}

} // namespace

decoder_pool::decoder_pool(design::sptr design,
                           int frame_bits,
                           const decoder_options& options,
                           int threads)
{
    require_range("the number of threads", threads, 1, 64);
    const size_t samples =
        require_design(design)->time_units(frame_bits) * design->tones();
    require(double(threads) * frame_bits <= 4.0 * max_frame_bits,
            threads,
            " threads on frames of ",
            frame_bits,
            " bits need too much memory: keep the product within ",
            4 * max_frame_bits);
    for (int thread = 0; thread < threads; thread++)
        d_decoders.push_back(frame_decoder::make(design, frame_bits, options));

    frame_job job;
    job.received.resize(samples);
    job.gains.resize(samples);
    job.valid_bits.resize(design->users());
    job.bits.resize(size_t(design->users()) * frame_bits);
    job.llrs.resize(options.soft ? job.bits.size() : 0);
    job.branches.resize(frame_bits / design->symbol_bits());
    // A queue lets the threads work on while the driving thread waits for a core.
    const int queued = std::clamp(32 * default_frame_bits / frame_bits, 2, 32);
    d_jobs.assign(threads == 1 ? 1 : queued * threads, job);
    d_decoded.resize(d_jobs.size());
    if (threads == 1)
        return;
    try {
        for (const auto& decoder : d_decoders)
            d_threads.emplace_back([this, worker = decoder.get()] { serve(*worker); });
    } catch (...) {
        stop();
        throw;
    }
}

decoder_pool::~decoder_pool() { stop(); }

void decoder_pool::stop()
{
    {
        const std::lock_guard lock(d_mutex);
        d_stopping = true;
    }
    d_work_ready.notify_all();
    for (std::thread& thread : d_threads)
        thread.join();
}

void decoder_pool::submit()
{
    if (d_threads.empty())
        run(*d_decoders[0], next());
    {
        const std::lock_guard lock(d_mutex);
        d_decoded[d_submitted++ % d_jobs.size()] = d_threads.empty();
    }
    d_work_ready.notify_one();
}

const frame_job* decoder_pool::oldest(bool wait)
{
    if (empty())
        return nullptr;
    const size_t at = d_released % d_jobs.size();
    std::unique_lock lock(d_mutex);
    const auto decoded = [this] { return bool(d_decoded[d_awaited]); };
    if (wait && full()) { // waking for each frame would take a tenth of the threads' time
        d_awaited = (at + d_jobs.size() / 2) % d_jobs.size();
        d_frame_ready.wait_for(lock, std::chrono::milliseconds(20), decoded);
    }
    d_awaited = at;
    if (wait)
        d_frame_ready.wait(lock, decoded);
    return d_decoded[at] ? &d_jobs[at] : nullptr;
}

void decoder_pool::serve(frame_decoder& decoder)
{
    std::unique_lock lock(d_mutex);
    while (true) {
        d_work_ready.wait(lock, [this] { return d_stopping || d_started < d_submitted; });
        if (d_stopping)
            return;
        const size_t at = d_started++ % d_jobs.size();
        lock.unlock();
        run(decoder, d_jobs[at]);
        lock.lock();
        d_decoded[at] = true;
        if (at == d_awaited)
            d_frame_ready.notify_one();
    }
}

} // namespace gr::tcmnoma
