// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <chrono>
#include <condition_variable>
#include <exception>
#include <functional>
#include <mutex>
#include <thread>
#include <vector>

namespace gr::tcmnoma {

/*!
 * Runs jobs on several threads, and returns them in order. One thread controls it.
 *
 * The jobs form a ring and are reused, so that their buffers are allocated once.
 * With no workers there are no other threads, and submit() does the work.
 */
template <typename Job>
class worker_pool
{
public:
    //! Gets the index of the worker that runs it, so that each can have its own buffers.
    using task = std::function<void(Job&, int worker)>;

    worker_pool(int workers, std::vector<Job> jobs, task work)
        : d_work(std::move(work)),
          d_jobs(std::move(jobs)),
          d_outcomes(d_jobs.size())
    {
        try {
            for (int worker = 0; worker < workers; worker++)
                d_threads.emplace_back([this, worker] { serve(worker); });
        } catch (...) {
            close();
            throw;
        }
    }
    ~worker_pool() { close(); }

    bool empty() const { return d_released == d_submitted; }
    bool full() const { return d_submitted - d_released == d_jobs.size(); }

    //! The job to fill, unless full().
    Job& next() { return d_jobs[d_submitted % d_jobs.size()]; }

    void submit()
    {
        std::unique_lock lock(d_mutex);
        d_outcomes[d_submitted++ % d_jobs.size()] = {};
        if (d_threads.empty())
            return run_next(lock, 0);
        lock.unlock();
        d_work_ready.notify_one();
    }

    //! The oldest job if it finishes within the time-out, or null. Rethrows its error.
    Job* oldest(std::chrono::microseconds timeout = {})
    {
        if (empty())
            return nullptr;
        const size_t at = d_released % d_jobs.size();
        std::unique_lock lock(d_mutex);
        if (timeout.count() > 0) {
            // Waking for each job would take a tenth of the workers' time.
            const size_t middle = at + (d_submitted - d_released - 1) / 2;
            await(lock,
                  middle % d_jobs.size(),
                  std::min(timeout, full() ? batch_time : batch_time / 10));
            await(lock, at, timeout);
        }
        if (d_outcomes[at].error)
            std::rethrow_exception(d_outcomes[at].error);
        return d_outcomes[at].done ? &d_jobs[at] : nullptr;
    }

    //! Frees the job that oldest() gave.
    void release() { d_released++; }

    //! Drops all jobs, after waiting for those that have begun.
    void clear()
    {
        std::unique_lock lock(d_mutex);
        d_submitted = d_started;
        for (; !empty(); release())
            while (!await(lock, d_released % d_jobs.size(), batch_time))
                continue;
    }

private:
    static constexpr std::chrono::microseconds batch_time{ 20000 };

    struct outcome {
        bool done = false;
        std::exception_ptr error;
    };
    using lock_type = std::unique_lock<std::mutex>;

    bool await(lock_type& lock, size_t at, std::chrono::microseconds timeout)
    {
        d_awaited = at;
        return d_job_done.wait_for(lock, timeout, [&] { return d_outcomes[at].done; });
    }

    void run_next(lock_type& lock, int worker)
    {
        const size_t at = d_started++ % d_jobs.size();
        outcome result{ true, nullptr };
        lock.unlock();
        try {
            d_work(d_jobs[at], worker);
        } catch (...) {
            result.error = std::current_exception();
        }
        lock.lock();
        d_outcomes[at] = result;
        if (at == d_awaited)
            d_job_done.notify_one();
    }

    void serve(int worker)
    {
        std::unique_lock lock(d_mutex);
        while (true) {
            d_work_ready.wait(lock,
                              [this] { return d_closing || d_started < d_submitted; });
            if (d_closing)
                return;
            run_next(lock, worker);
        }
    }

    void close()
    {
        {
            const std::lock_guard lock(d_mutex);
            d_closing = true;
        }
        d_work_ready.notify_all();
        for (std::thread& thread : d_threads)
            thread.join();
    }

    const task d_work;
    std::vector<Job> d_jobs;
    size_t d_released = 0;
    std::vector<std::thread> d_threads;

    std::mutex d_mutex; // guards what follows
    std::condition_variable d_work_ready, d_job_done;
    std::vector<outcome> d_outcomes; // [job]
    size_t d_submitted = 0, d_started = 0;
    size_t d_awaited = 0; // the job that the controlling thread waits for
    bool d_closing = false;
};

} // namespace gr::tcmnoma
