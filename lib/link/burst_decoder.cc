// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/burst_decoder.h"

#include "link/framing/payload.h"
#include "support/flush_to_zero.h"
#include "support/require.h"

namespace gr::tcmnoma::ofdm {
namespace {

constexpr int jobs_per_thread = 3;
// No design decodes within 0.3 dB of Shannon's bound, so such a burst is not tried.
constexpr double least_gap = 1.07;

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
      d_format(fft_size, prefix),
      d_basis(d_format),
      d_finder(designs, d_format, d_basis),
      d_pool(
          threads,
          std::vector<found_burst>(
              jobs_per_thread * require_range("the number of threads", threads, 1, 64)),
          [this](found_burst& burst, int worker) { decode(burst, d_readers[worker]); })
{
    for (int worker = 0; worker < threads; ++worker)
        d_readers.emplace_back(d_format, d_basis);
    d_options.give_up = true;
    // Options that fail for some length must fail now, not when such a burst arrives.
    frame_decoder::make(designs[0], frame_bits(*designs[0], max_length), d_options);
}

size_t burst_decoder::push(const gr_complex* samples, size_t count)
{
    [[maybe_unused]] const flush_to_zero quick;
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
        const bool confirmed = burst->report.lost.size() < burst->report.packets.size();
        reports.push_back(
            std::move(burst->unread && !confirmed ? *burst->unread : burst->report));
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

void burst_decoder::decode(found_burst& burst, demodulator& reader)
{
    if (burst.samples.empty())
        return;
    [[maybe_unused]] const flush_to_zero quick;
    const design& code = *burst.code;
    burst_report& report = burst.report;
    const int count = frame_bits(code, burst.fields.length);
    const int cells = payload_cells(code, burst.fields.length);
    std::vector<uint8_t> bits(size_t(code.users()) * count);
    const double bits_per_tone = double(bits.size()) / cells;
    const payload_reading payload = reader.read_payload(std::move(burst.samples),
                                                        report.frequency_offset,
                                                        burst.fields,
                                                        cells,
                                                        bits_per_tone);
    report.snr_db = 10 * std::log10(payload.snr);
    report.frequency_offset += payload.found.frequency;
    report.clock_offset_ppm = 1e6 * payload.found.clock;
    if (!(std::exp2(payload.capacity) - 1 > least_gap * (std::exp2(bits_per_tone) - 1)))
        return;

    decoder_output output{ bits.data() };
    output.cancel = &d_cancel;
    bool whole = false;
    output.accept = [&] {
        return whole = unpack_payload(code, burst.fields, bits, report);
    };
    const soft_cells& frame = payload.cells;
    d_decoders.lend(
        burst.code,
        count,
        [&] { return make_decoder(burst.code, count, d_options); },
        [&](frame_decoder& decoder) {
            decoder.decode(frame.received.data(), frame.gains.data(), 1, output);
        });
    if (!whole)
        unpack_payload(code, burst.fields, bits, report);
}

} // namespace gr::tcmnoma::ofdm
