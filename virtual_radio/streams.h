// SPDX-License-Identifier: GPL-3.0-or-later
// The sample streams of a virtual device. They run in real time, behind finite queues.
#pragma once

#include "bench.h"
#include "models.h"
#include "noise.h"
#include "path.h"

#include <SoapySDR/Errors.h>

#include <list>

namespace virtual_radio {

inline float amplitude(double db) { return std::pow(10, db / 20); }

//! What a converter makes of a sample.
inline sample clip(sample value)
{
    return { std::clamp(value.real(), -1.f, 1.f), std::clamp(value.imag(), -1.f, 1.f) };
}

struct stream_counts {
    int64_t samples = 0;   //!< That passed the driver's interface.
    int64_t discarded = 0; //!< Of those, the nonzero ones that were never sent.
    int interruptions = 0; //!< Underruns or overflows.
};

class transmit_stream
{
public:
    transmit_stream(const model& model, air& air) : d_model(model), d_air(air) {}

    void start()
    {
        d_air.clear();
        d_in_burst = false;
        counts = {};
    }

    //! Takes as many samples as the queue has room for within `timeout` seconds.
    int write(const sample* samples, int64_t count, bool ends_burst, double timeout)
    {
        const double deadline = now() + timeout;
        const int64_t wanted = std::min({ count, d_model.queue / 4, int64_t{ 1 } << 14 });
        while (room() < wanted) {
            if (now() > deadline)
                return SOAPY_SDR_TIMEOUT;
            sleep_for(std::min(0.01, (wanted - room()) / rate()));
        }
        std::transform(samples, samples + wanted, std::back_inserter(d_pending), clip);
        counts.samples += wanted;
        send(d_pending.size() - d_pending.size() % d_model.buffer);
        if (ends_burst && wanted == count && d_model.driver != "hackrf") {
            send(d_pending.size());
            d_in_burst = false;
        }
        return wanted;
    }

    //! Discards all that has not reached the antenna.
    void stop()
    {
        const int64_t first = clock(), late = std::max<int64_t>(0, d_air.end() - first);
        d_pending.resize(d_pending.size() + late);
        d_air.read(first, d_pending.data() + d_pending.size() - late, late);
        counts.discarded +=
            d_pending.size() - std::count(d_pending.begin(), d_pending.end(), 0.f);
        d_pending.clear();
        d_air.end() -= late;
    }

    stream_counts counts;
    std::atomic<bool> underrun{ false }; //!< Until the driver has asked.

private:
    static constexpr double latency = 2e-3;
    //! The start of a burst is lost while the amplifier and the switches settle.
    static constexpr double settling_time = 10e-6;

    double rate() const { return d_air.transmitter().rate; }
    int64_t clock() const { return now() * rate(); }

    int64_t room() const
    {
        const int64_t queued = d_air.end() - clock() - d_model.in_flight;
        return d_model.queue - std::max<int64_t>(0, queued) - d_pending.size();
    }

    void send(int64_t count)
    {
        if (count == 0)
            return;
        int64_t first = d_air.end();
        const int64_t earliest = clock() + d_model.in_flight;
        if (first < earliest) {
            if (d_in_burst) {
                counts.interruptions++;
                underrun = true;
            }
            first = earliest + latency * rate();
            d_settled = first + settling_time * rate();
        }
        std::fill_n(
            d_pending.begin(), std::clamp(d_settled - first, int64_t{}, count), 0);
        d_air.write(first, d_pending.data(), count);
        d_pending.erase(d_pending.begin(), d_pending.begin() + count);
        d_in_burst = true;
    }

    const model& d_model;
    air& d_air;
    std::vector<sample> d_pending;
    int64_t d_settled = 0;
    bool d_in_burst = false;
};

class receive_stream
{
public:
    receive_stream(const model& model, const bench& bench, const std::string& folder)
        : d_model(model),
          d_bench(bench)
    {
        for (const auto& sender : models())
            d_paths.emplace_back(folder, sender.serial);
    }

    void start(const front_end& rx)
    {
        d_next = now() * rx.rate;
        counts = {};
    }

    //! `time` is that of the first sample, in seconds. Full scale is -`gain` dBm.
    int read(const front_end& rx,
             double gain,
             sample* samples,
             int64_t count,
             double& time,
             double timeout)
    {
        // Reading stays behind the clock by more than the paths' filters look ahead.
        const auto waiting = [&] {
            return int64_t((now() - 1e-3) * rx.rate) - path::base_taps - d_next;
        };
        if (waiting() > d_model.queue) {
            d_next += waiting();
            counts.interruptions++;
            return SOAPY_SDR_OVERFLOW;
        }
        const int64_t packet = std::min<int64_t>(count, 4e-3 * rx.rate);
        sleep_for(std::min(timeout, (packet - waiting()) / rx.rate));
        count = std::min(count, waiting());
        if (count <= 0)
            return SOAPY_SDR_TIMEOUT;

        add_noise(rx, gain, samples, count);
        auto sender = models().begin();
        for (auto& path : d_paths) {
            float scale = amplitude(path.power_dbm() - d_bench.attenuation + gain);
            if (&*sender++ == &d_model)
                scale += amplitude(d_bench.leakage + gain);
            path.add(rx, d_next, count, scale, samples);
        }
        std::transform(samples, samples + count, samples, clip);
        time = d_next / rx.rate;
        d_next += count;
        counts.samples += count;
        return count;
    }

    stream_counts counts;

private:
    //! Thermal noise with a noise figure of 8 dB, which the gain raises, and the ADC's.
    void add_noise(const front_end& rx, double gain, sample* samples, int count)
    {
        const float density = std::hypot(amplitude(-174 + 8 + gain), amplitude(-145));
        const float scale = density * std::sqrt(rx.rate);
        std::generate_n(samples, count, [&] { return scale * d_noise(); });
    }

    const model& d_model;
    const bench& d_bench;
    std::list<path> d_paths;
    gaussian_noise d_noise;
    int64_t d_next = 0;
};

} // namespace virtual_radio
