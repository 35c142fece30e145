// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/burst_decoder.h"

#include "link/framing/payload.h"
#include "support/require.h"

namespace gr::tcmnoma::ofdm {
namespace {

constexpr int jobs_per_thread = 3;

std::unique_ptr<frame_decoder>
make_decoder(const design::sptr& design, int frame_bits, const decoder_options& options)
{
    try {
        return frame_decoder::make(design, frame_bits, options);
    } catch (const std::invalid_argument&) {
        decoder_options usual;
        usual.iterations = options.iterations;
        usual.give_up = options.give_up;
        return frame_decoder::make(design, frame_bits, usual);
    }
}

} // namespace

burst_decoder::burst_decoder(const std::vector<design::sptr>& designs,
                             int fft_size,
                             int prefix,
                             const decoder_options& options,
                             int threads)
    : d_options(options),
      d_finder(designs, fft_size, prefix),
      d_decoders(require_range("the number of threads", threads, 1, 64)),
      d_pool(
          threads,
          std::vector<found_burst>(jobs_per_thread * threads),
          [this](found_burst& burst, int worker) { decode(burst, d_decoders[worker]); })
{
    d_options.give_up = true;
    // Options that fail for some length must fail now, not when such a burst arrives.
    frame_decoder::make(designs[0], frame_bits(*designs[0], max_length), d_options);
}

size_t burst_decoder::push(const gr_complex* samples, size_t count)
{
    size_t done = 0;
    while (done < count && d_finder.found().empty()) {
        done += d_finder.push(samples + done, count - done);
        hand_out();
    }
    return done;
}

std::vector<burst_report> burst_decoder::collect(std::chrono::microseconds patience)
{
    std::vector<burst_report> reports;
    for (; found_burst* burst = d_pool.oldest(patience); patience = {}) {
        reports.push_back(std::move(burst->report));
        d_pool.release();
    }
    hand_out();
    return reports;
}

void burst_decoder::restart(int64_t sample)
{
    d_cancel = true;
    d_pool.clear();
    d_cancel = false;
    d_finder.restart(sample);
}

void burst_decoder::hand_out()
{
    for (auto& found = d_finder.found(); !found.empty() && !d_pool.full();
         found.pop_front()) {
        d_pool.next() = std::move(found.front());
        d_pool.submit();
    }
}

void burst_decoder::decode(found_burst& burst, coder_cache<frame_decoder>& decoders) const
{
    if (const soft_frame& frame = burst.frame; !frame.received.empty()) {
        const design& code = *burst.code;
        const int count = frame_bits(code, burst.fields.length);
        auto& decoder = decoders.get(burst.code, count, [&] {
            return make_decoder(burst.code, count, d_options);
        });
        std::vector<uint8_t> bits(size_t(code.users()) * count);
        decoder_output output{ bits.data() };
        output.cancel = &d_cancel;
        bool whole = false;
        output.accept = [&] {
            return whole = unpack_payload(code, burst.fields, bits, burst.report);
        };
        decoder.decode(
            frame.received.data(), frame.gains.data(), frame.noise_var, output);
        if (!whole)
            unpack_payload(code, burst.fields, bits, burst.report);
    }
}

} // namespace gr::tcmnoma::ofdm
