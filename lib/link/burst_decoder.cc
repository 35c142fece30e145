// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/burst_decoder.h"

#include "link/framing/payload.h"
#include "support/flush_to_zero.h"
#include "support/require.h"

#include <numeric>

namespace gr::tcmnoma::ofdm {
namespace {

constexpr int jobs_per_thread = 3;
// No design decodes within 0.3 dB of the Shannon limit, so such a burst is not tried.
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
    : d_users(require_design(designs.at(0))->users()),
      d_options(options),
      d_format(fft_size, prefix),
      d_basis(d_format),
      d_finder(d_format,
               d_basis,
               [this](const header& fields, burst_report& report) {
                   return select(fields, report);
               }),
      d_pool(threads,
             std::vector<job>(jobs_per_thread *
                              require_range("the number of threads", threads, 1, 64)),
             [this](job& task, int worker) { decode(task, d_readers[worker]); })
{
    for (const design::sptr& design : designs)
        d_designs.emplace(require_design(design)->fingerprint(), design);
    for (int worker = 0; worker < threads; ++worker)
        d_readers.emplace_back(d_format, d_basis);
    d_options.give_up = true;
    // Options that fail for some frame length must fail now, and not when such a burst
    // arrives.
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

std::vector<decoded_burst> burst_decoder::collect(std::chrono::microseconds patience)
{
    std::vector<decoded_burst> bursts;
    for (; job* task = d_pool.oldest(patience); patience = {}) {
        found_burst& burst = task->burst;
        const bool confirmed = burst.report.lost.size() < burst.report.packets.size();
        bursts.push_back(
            { std::move(burst.unread && !confirmed ? *burst.unread : burst.report),
              std::move(task->view) });
        bursts.back().report.packets.resize(d_users);
        d_pool.release();
    }
    hand_out();
    return bursts;
}

void burst_decoder::restart(int64_t sample)
{
    d_cancel = true;
    d_pool.clear();
    d_cancel = false;
    d_finder.restart(sample);
}

int burst_decoder::select(const header& fields, burst_report& report) const
{
    report.status = burst_status::other_kind;
    if (!carries_packets(fields.version))
        return 0;
    report.status = burst_status::other_design;
    report.sequence = fields.sequence;
    report.fingerprint = fields.fingerprint;
    const auto known = d_designs.find(fields.fingerprint);
    if (known == d_designs.end())
        return 0;
    report.design = known->second->name();
    if (known->second->users() != d_users)
        return 0;
    report.packets.resize(d_users);
    report.lost.resize(d_users); // all users, until they are decoded
    std::iota(report.lost.begin(), report.lost.end(), 0);
    return payload_elements(*known->second, fields.length);
}

void burst_decoder::hand_out()
{
    for (auto& found = d_finder.found(); !found.empty() && !d_pool.full();
         found.pop_front()) {
        d_pool.next() = { std::move(found.front()), d_viewing, {} };
        d_pool.submit();
    }
}

void burst_decoder::decode(job& task, burst_demodulator& reader)
{
    found_burst& burst = task.burst;
    if (burst.report.status != burst_status::decoded)
        return;
    [[maybe_unused]] const flush_to_zero quick;
    const design::sptr& chosen = d_designs.at(burst.fields.fingerprint);
    const design& code = *chosen;
    burst_report& report = burst.report;
    const int count = frame_bits(code, burst.fields.length);
    const int elements = payload_elements(code, burst.fields.length);
    std::vector<uint8_t> bits(size_t(code.users()) * count);
    const double spectral_efficiency = double(bits.size()) / elements;
    payload_reading payload = reader.read_payload(std::move(burst.samples),
                                                  report,
                                                  burst.fields,
                                                  elements,
                                                  spectral_efficiency,
                                                  task.with_view);
    task.view = std::move(payload.view);
    if (!(std::exp2(payload.capacity) - 1 >
          least_gap * (std::exp2(spectral_efficiency) - 1)))
        return;

    decoder_output output{ bits.data() };
    output.cancel = &d_cancel;
    bool whole = false;
    output.accept = [&] {
        return whole = unpack_payload(code, burst.fields, bits, report);
    };
    const weighted_payload& frame = payload.elements;
    d_decoders.lend(
        chosen,
        count,
        [&] { return make_decoder(chosen, count, d_options); },
        [&](frame_decoder& decoder) {
            decoder.decode(frame.received.data(), frame.csi.data(), 1, output);
        });
    if (!whole)
        unpack_payload(code, burst.fields, bits, report);
}

} // namespace gr::tcmnoma::ofdm
