// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/burst_decoder.h"

#include "support/require.h"
#include "link/framing/payload.h"

#include <utility>

namespace gr::tcmnoma::ofdm {

burst_decoder::burst_decoder(design::sptr design,
                             int fft_size,
                             int prefix,
                             const decoder_options& options,
                             int threads)
    : d_design(require_design(design)),
      d_options(options),
      d_finder(design,
               fft_size,
               prefix,
               [this](found_burst burst) { start(std::move(burst)); }),
      d_decoders(require_range("the number of threads", threads, 1, 64))
{
    // Options that fail for some length must fail now, not when such a burst arrives.
    frame_decoder::make(d_design, frame_bits(*d_design, max_length), d_options);
}

void burst_decoder::push(const gr_complex* samples, size_t count)
{
    d_finder.push(samples, count);
}

std::vector<burst_report> burst_decoder::collect(std::chrono::microseconds patience)
{
    while (busy() && d_running.front().wait_for(patience) != std::future_status::timeout)
        finish_oldest();
    return std::exchange(d_ready, {});
}

void burst_decoder::start(found_burst burst)
{
    if (d_running.size() == d_decoders.size())
        finish_oldest();
    const auto policy =
        burst.frame.received.empty() ? std::launch::deferred : std::launch::async;
    d_running.push_back(
        std::async(policy,
                   &burst_decoder::decode,
                   this,
                   std::move(burst),
                   std::ref(d_decoders[d_started++ % d_decoders.size()])));
}

void burst_decoder::finish_oldest()
{
    d_ready.push_back(d_running.front().get());
    d_running.pop_front();
}

burst_report burst_decoder::decode(found_burst burst,
                                   length_cache<frame_decoder>& decoders) const
{
    if (const soft_frame& frame = burst.frame; !frame.received.empty()) {
        const int count = frame_bits(*d_design, burst.fields.length);
        auto& decoder = decoders.get(burst.fields.length, [&] {
            return frame_decoder::make(d_design, count, d_options);
        });
        std::vector<uint8_t> bits(size_t(d_design->users()) * count);
        decoder_output output{ bits.data() };
        bool whole = false;
        output.accept = [&] {
            return whole = unpack_payload(*d_design, burst.fields, bits, burst.report);
        };
        decoder.decode(
            frame.received.data(), frame.gains.data(), frame.noise_var, output);
        if (!whole)
            unpack_payload(*d_design, burst.fields, bits, burst.report);
    }
    return std::move(burst.report);
}

} // namespace gr::tcmnoma::ofdm
