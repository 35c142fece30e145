// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/burst_decoder.h"

#include "link/framing/payload.h"
#include "support/flush_to_zero.h"
#include "support/require.h"

#include <numeric>

namespace gr::tcmnoma::ofdm {
namespace {

constexpr int jobs_per_thread = 3;
constexpr int spare_live_jobs = 58; // they hold the samples that a radio cannot hold
// No design decodes within 0.3 dB of the Shannon limit, so such a burst is not tried.
constexpr double least_gap = 1.07;
// The capacity, in bits per subcarrier, that is worth another attempt at decoding.
constexpr double least_gain = 0.01;
constexpr double most_pressure = 2; // at which a burst still gets further attempts
// The highest SNR that the decoder assumes, over that at the Shannon limit. Interference
// that falls between the pilots does less harm with a low one, but weak subcarriers and
// erasures need a high one.
constexpr float usual_trust = 30;
constexpr float lower_trusts[] = { 2.5f, 1.6f };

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
                             int threads,
                             bool live)
    : d_users(require_design(designs.at(0))->users()),
      d_queue_size(jobs_per_thread *
                       require_range("the number of threads", threads, 1, 64) +
                   live * spare_live_jobs),
      d_live(live),
      d_options(options),
      d_format(fft_size, prefix),
      d_basis(d_format),
      d_finder(d_format,
               d_basis,
               [this](const header& fields, burst_report& report) {
                   return select(fields, report);
               }),
      d_pool(threads, std::vector<job>(d_queue_size), [this](job& task, int worker) {
          decode(task, d_readers[worker]);
      })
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
        d_pool.next() = { std::move(found.front()), ++d_jobs, d_viewing, {} };
        d_pool.submit();
    }
}

// The factor by which a live decoder raises the margin over the Shannon limit that a
// burst needs: 1.8 dB if the queue is half full, and 4.8 dB at three quarters. So it
// first drops the bursts that take longest and fail most often, and only as many as it
// must.
double burst_decoder::pressure(const job& task) const
{
    const double room = 1 - double(d_jobs - task.number + 1) / d_queue_size;
    return d_live ? 1 / std::clamp(room / 0.75, 1e-9, 1.0) : 1;
}

void burst_decoder::decode(job& task, burst_demodulator& reader)
{
    found_burst& burst = task.burst;
    burst_report& report = burst.report;
    if (report.lost.empty() ||
        int(burst.samples.size()) < d_format.extent(d_format.head_symbols() + 1))
        return;
    [[maybe_unused]] const flush_to_zero quick;
    const design& code = *d_designs.at(burst.fields.fingerprint);
    const int elements = payload_elements(code, burst.fields.length);
    const double spectral_efficiency =
        double(code.users()) * frame_bits(code, burst.fields.length) / elements;
    demodulated_burst heard = reader.demodulate(
        std::move(burst.samples), report.frequency_offset, burst.fields, elements);

    const double limit = std::exp2(spectral_efficiency);
    const auto gap = [&] { return (std::exp2(heard.capacity) - 1) / (limit - 1); };
    bool late = false;
    const auto has_time = [&](double most) { return !(late |= pressure(task) > most); };
    const auto worth_more = [&] {
        return !report.lost.empty() && !d_cancel && has_time(most_pressure);
    };
    const auto attempt = [&](float trust) {
        payload_reading payload =
            reader.read_payload(heard, report, trust * limit, task.with_view);
        task.view = std::move(payload.view);
        if (gap() > least_gap && has_time(gap() / least_gap))
            decode_frame(payload.elements, burst);
    };

    // The second round of estimation costs less than decoding in vain, so it comes first
    // if there is interference. Otherwise only a burst that has failed gets it.
    const bool early = !heard.channel->noise.white && pressure(task) <= most_pressure;
    if (early)
        reader.refine(heard);
    attempt(usual_trust);
    if (!early && worth_more()) {
        const double before = heard.capacity;
        reader.refine(heard);
        if (heard.capacity > before + least_gain)
            attempt(usual_trust);
    }
    for (const float trust : lower_trusts)
        if (gap() > lower_trusts[0] && worth_more())
            attempt(trust);
    if (late && !report.lost.empty())
        report.status = burst_status::skipped;
}

//! Adds the packets that pass their CRC to the burst's report.
void burst_decoder::decode_frame(const weighted_payload& frame, found_burst& burst)
{
    const design::sptr& chosen = d_designs.at(burst.fields.fingerprint);
    const int count = frame_bits(*chosen, burst.fields.length);
    std::vector<uint8_t> bits(size_t(d_users) * count);
    decoder_output output{ bits.data() };
    output.cancel = &d_cancel;
    output.accept = [&] {
        return unpack_payload(*chosen, burst.fields, bits, burst.report);
    };
    d_decoders.lend(
        chosen,
        count,
        [&] { return make_decoder(chosen, count, d_options); },
        [&](frame_decoder& decoder) {
            decoder.decode(frame.received.data(), frame.csi.data(), 1, output);
        });
    output.accept();
}

} // namespace gr::tcmnoma::ofdm
