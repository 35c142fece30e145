// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <chrono>
#include <memory>
#include <mutex>
#include <set>
#include <thread>

namespace gr::tcmnoma {

/*!
 * Tells when the blocks that send messages to a block have all ended.
 *
 * GNU Radio announces the end of each sender, but not how many senders there are. Each
 * one posts from its own thread, so we watch for those threads to exit.
 */
class sender_watch
{
public:
    //! Call it in the sender's thread.
    void note_message()
    {
        thread_local const auto life = std::make_shared<char>();
        if (std::this_thread::get_id() == d_owner) // the main program is not a block
            return;
        const std::lock_guard lock(d_mutex);
        if (d_threads.insert(life).second)
            forget_ended();
    }

    void note_end()
    {
        const std::lock_guard lock(d_mutex);
        d_any_ended = true;
        d_last_end = clock::now();
    }

    //! Waits a little after the last end, in case another sender is slow to start.
    bool all_ended()
    {
        const std::lock_guard lock(d_mutex);
        forget_ended();
        return d_any_ended && d_threads.empty() && clock::now() > d_last_end + linger;
    }

    void restart()
    {
        const std::lock_guard lock(d_mutex);
        d_any_ended = false;
    }

private:
    using clock = std::chrono::steady_clock;
    static constexpr std::chrono::milliseconds linger{ 500 };

    void forget_ended()
    {
        for (auto thread = d_threads.begin(); thread != d_threads.end();)
            thread = thread->expired() ? d_threads.erase(thread) : std::next(thread);
    }

    const std::thread::id d_owner = std::this_thread::get_id();
    std::mutex d_mutex; // guards the rest
    std::set<std::weak_ptr<char>, std::owner_less<>> d_threads;
    bool d_any_ended = false;
    clock::time_point d_last_end;
};

} // namespace gr::tcmnoma
