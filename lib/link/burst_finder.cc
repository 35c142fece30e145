// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/burst_finder.h"

#include "link/framing/payload.h"
#include "support/require.h"

#include <algorithm>
#include <numeric>

namespace gr::tcmnoma::ofdm {
namespace {

constexpr size_t piece = 8192;      // samples taken in at a time
constexpr float max_sample = 1e15f; // sums of squares must fit a float

} // namespace

burst_finder::burst_finder(const std::vector<design::sptr>& designs,
                           int fft_size,
                           int prefix)
    : d_users(require_design(designs.at(0))->users()),
      d_format(fft_size, prefix),
      d_detector(d_format),
      d_synchroniser(d_format),
      d_demodulator(d_format),
      d_history(d_detector.delay() + fft_size),
      d_lookahead(std::max(d_detector.step(),
                           d_demodulator.extent(d_format.head_rows()) + fft_size / 2 -
                               d_detector.delay())),
      d_samples(d_history),
      d_first(-d_history)
{
    for (const design::sptr& design : designs)
        d_designs.emplace(require_design(design)->fingerprint(), design);
}

void burst_finder::restart(int64_t sample)
{
    d_found.clear();
    d_open.reset();
    d_detector = detector(d_format);
    d_samples.assign(d_history, 0);
    d_first = sample - d_history;
    d_searched = sample;
}

size_t burst_finder::push(const gr_complex* samples, size_t count)
{
    size_t done = 0;
    while (done < count && d_found.empty()) {
        const size_t taken = std::min(piece, count - done);
        append(samples + done, taken);
        advance();
        done += taken;
    }
    return done;
}

void burst_finder::append(const gr_complex* samples, size_t count)
{
    int64_t needed = d_searched - d_history;
    if (d_open)
        needed = std::min(needed, d_open->report.sample);
    if (needed - d_first > int64_t(d_samples.size() / 2)) {
        d_samples.erase(d_samples.begin(), d_samples.begin() + (needed - d_first));
        d_first = needed;
    }
    const auto added = d_samples.insert(d_samples.end(), samples, samples + count);
    std::replace_if(
        added,
        d_samples.end(),
        [](gr_complex x) {
            return !(std::abs(x.real()) + std::abs(x.imag()) < max_sample);
        },
        0.0f);
}

// Takes each step in the order in which the samples that it needs arrive.
void burst_finder::advance()
{
    const int64_t available = d_first + d_samples.size();
    while (true) {
        const int64_t wanted = d_searched + d_lookahead;
        if (d_open && d_open->end <= std::min(wanted, available))
            close(burst_status::decoded);
        if (wanted > available)
            return;
        if (d_detector.feed(at(d_searched)))
            examine(d_searched - d_detector.delay());
        d_searched += d_detector.step();
    }
}

void burst_finder::examine(int64_t peak)
{
    const auto found = d_synchroniser.acquire(at(peak));
    if (!found)
        return;
    burst_report report;
    report.sample = peak + found->start;
    report.packets.resize(d_users);
    if (d_open && report.sample < d_open->report.sample + d_format.fft_size() / 2)
        return; // the same preamble again
    const auto fields =
        parse_header(d_demodulator.read_header(at(report.sample), *found, report));
    if (!fields) {
        if (!d_open)
            hand_on(report, burst_status::bad_header);
        return;
    }

    if (d_open)
        close(burst_status::cut);
    report.version = fields->version;
    if (fields->version != format_version)
        return hand_on(report, burst_status::other_version);
    report.sequence = fields->sequence;
    report.fingerprint = fields->fingerprint;
    const auto known = d_designs.find(fields->fingerprint);
    const design::sptr code = known == d_designs.end() ? nullptr : known->second;
    report.design = code ? code->name() : "";
    if (!code || code->users() != d_users)
        return hand_on(report, burst_status::other_design);
    const int rows = d_format.rows(payload_cells(*code, fields->length));
    const int64_t end = report.sample + d_demodulator.extent(rows);
    d_open = open_burst{ *found, *fields, code, end, report };
}

void burst_finder::close(burst_status status)
{
    found_burst burst{ d_open->report, d_open->fields, d_open->code, {} };
    burst.report.status = status;
    if (status == burst_status::cut) {
        burst.report.lost.resize(d_users);
        std::iota(burst.report.lost.begin(), burst.report.lost.end(), 0);
    } else {
        burst.frame =
            d_demodulator.read_payload(at(burst.report.sample),
                                       d_open->found,
                                       burst.fields,
                                       payload_cells(*burst.code, burst.fields.length),
                                       burst.report);
    }
    d_open.reset();
    d_found.push_back(std::move(burst));
}

void burst_finder::hand_on(burst_report report, burst_status status)
{
    report.status = status;
    d_found.push_back({ std::move(report), {}, {}, {} });
}

} // namespace gr::tcmnoma::ofdm
