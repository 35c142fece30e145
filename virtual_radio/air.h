// SPDX-License-Identifier: GPL-3.0-or-later
// What each device transmits, in a memory-mapped file that all processes share.
#pragma once

#include <fcntl.h>
#include <sys/file.h>
#include <sys/mman.h>
#include <unistd.h>

#include <algorithm>
#include <atomic>
#include <chrono>
#include <complex>
#include <cstring>
#include <stdexcept>
#include <string>
#include <thread>
#include <tuple>

namespace virtual_radio {

using sample = std::complex<float>;

//! Seconds on the monotonic clock. Sample n of any stream is on the air at n / rate.
inline double now()
{
    const auto time = std::chrono::steady_clock::now().time_since_epoch();
    return std::chrono::duration<double>(time).count();
}

inline void sleep_for(double seconds)
{
    std::this_thread::sleep_for(std::chrono::duration<double>(seconds));
}

//! The true state of one direction of a device, in Hz, with its reference's error.
struct front_end {
    double rate = 0;
    double centre = 0;
    double lowest = 0, highest = 0; //!< The band that its filters pass.
    bool cic_only = false;          //!< No half-band filter flattens the band.

    bool operator!=(const front_end& other) const
    {
        const auto fields = [](const front_end& of) {
            return std::tie(of.rate, of.centre, of.lowest, of.highest, of.cic_only);
        };
        return fields(*this) != fields(other);
    }
};

//! One device's file. Its owner holds a lock on it, as a driver does on a USB device.
class air
{
public:
    air(const std::string& folder, const std::string& serial)
    {
        const std::string path = folder + "/" + serial + ".air";
        d_file = open(path.c_str(), O_RDWR | O_CREAT | O_CLOEXEC, 0600);
        void* memory = MAP_FAILED;
        if (d_file >= 0 && ftruncate(d_file, sizeof(content)) == 0)
            memory = mmap(
                nullptr, sizeof(content), PROT_READ | PROT_WRITE, MAP_SHARED, d_file, 0);
        if (memory == MAP_FAILED) {
            const std::string reason = std::strerror(errno);
            close(d_file);
            throw std::runtime_error("cannot map " + path + ": " + reason);
        }
        d_content = static_cast<content*>(memory);
    }
    air(const air&) = delete;
    ~air()
    {
        munmap(d_content, sizeof(content));
        close(d_file);
    }

    //! False if another process has the device.
    bool claim()
    {
        if (flock(d_file, LOCK_EX | LOCK_NB) != 0)
            return false;
        d_content->owner = getpid();
        return true;
    }

    bool is_claimed_elsewhere() const
    {
        if (flock(d_file, LOCK_SH | LOCK_NB) != 0)
            return d_content->owner != getpid();
        flock(d_file, LOCK_UN);
        return false;
    }

    front_end& transmitter() { return d_content->transmitter; }
    //! Of a full-scale signal, at the antenna port.
    double& power_dbm() { return d_content->power_dbm; }
    //! No sample from this one on is sent.
    std::atomic<int64_t>& end() { return d_content->end; }

    void clear()
    {
        end() = 0;
        for (auto& stamp : d_content->stamps)
            stamp = 0;
    }

    void write(int64_t first, const sample* samples, int64_t count)
    {
        each_piece(first, count, [&](int64_t page, int64_t from, int64_t at, int64_t n) {
            sample* target = d_content->samples[page % pages];
            if (d_content->stamps[page % pages] != page) {
                std::fill_n(target, page_size, 0);
                d_content->stamps[page % pages] = page;
            }
            std::copy_n(samples + at, n, target + from);
        });
        end() = first + count;
    }

    //! False if nothing was sent at that time.
    bool read(int64_t first, sample* samples, int64_t count)
    {
        bool sent = false;
        std::fill_n(samples, count, 0);
        count = std::min(count, end() - first);
        each_piece(first, count, [&](int64_t page, int64_t from, int64_t at, int64_t n) {
            if (d_content->stamps[page % pages] != page)
                return;
            std::copy_n(d_content->samples[page % pages] + from, n, samples + at);
            sent = true;
        });
        return sent;
    }

private:
    // A ring of pages, twice as long as the longest queue. A page that does not have the
    // stamp of the time asked for is silence.
    static constexpr int64_t page_size = 1024, pages = 8192;
    struct content {
        pid_t owner;
        front_end transmitter;
        double power_dbm;
        std::atomic<int64_t> end;
        std::atomic<int64_t> stamps[pages];
        sample samples[pages][page_size];
    };

    template <typename Visit>
    static void each_piece(int64_t first, int64_t count, Visit visit)
    {
        for (int64_t at = 0; at < count;) {
            const int64_t from = (first + at) % page_size;
            const int64_t length = std::min(page_size - from, count - at);
            visit((first + at) / page_size, from, at, length);
            at += length;
        }
    }

    int d_file;
    content* d_content;
};

} // namespace virtual_radio
