// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/burst_decoder.h"

#include "link/framing/payload.h"
#include "support/require.h"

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
      d_decoders(require_range("the number of threads", threads, 1, 64)),
      d_pool(
          threads,
          std::vector<found_burst>(threads),
          [this](found_burst& burst, int worker) { decode(burst, d_decoders[worker]); })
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
    while (finish_oldest(patience))
        continue;
    return std::exchange(d_ready, {});
}

void burst_decoder::start(found_burst burst)
{
    while (d_pool.full())
        finish_oldest(std::chrono::seconds(1));
    d_pool.next() = std::move(burst);
    d_pool.submit();
}

bool burst_decoder::finish_oldest(std::chrono::microseconds patience)
{
    found_burst* burst = d_pool.oldest(patience);
    if (!burst)
        return false;
    d_ready.push_back(std::move(burst->report));
    d_pool.release();
    return true;
}

void burst_decoder::decode(found_burst& burst,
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
}

} // namespace gr::tcmnoma::ofdm
