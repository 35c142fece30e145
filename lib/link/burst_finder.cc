// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/burst_finder.h"

#include "link/arithmetic.h"
#include "link/cleaning/conditioning.h"

namespace gr::tcmnoma::ofdm {
namespace {

constexpr size_t piece = 4096;      // samples taken in at a time
constexpr float max_sample = 1e15f; // sums of squares must fit a float
constexpr int excision_block = 256; // shorter than any payload, so it delays no burst
// The cyclic prefixes of a burst repeat too, and can look like a weak preamble.
constexpr float min_peak_inside_burst = 0.2f;

} // namespace

burst_finder::burst_finder(const format& format,
                           const delay_basis& basis,
                           selector select)
    : d_select(std::move(select)),
      d_format(format),
      d_excisor(excision_block),
      d_detector(format),
      d_synchroniser(format),
      d_demodulator(format, basis),
      d_history(d_detector.delay() + format.fft_size()),
      d_lookahead(std::max(d_detector.step(),
                           format.extent(format.head_symbols()) + format.fft_size() / 2 -
                               d_detector.delay()))
{
    restart(0);
}

void burst_finder::restart(int64_t sample)
{
    d_found.clear();
    d_open.reset();
    d_expected.reset();
    d_detector = detector(d_format);
    d_raw.restart(sample, d_history);
    d_cleaned.restart(sample, d_history);
    d_excised = sample - d_excisor.hop();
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
    const int64_t first = d_raw.end(), needed = d_searched - d_history;
    d_raw.append(
        samples, count, d_open ? std::min(needed, d_open->burst.report.sample) : needed);
    const float all = energy(samples, count & ~1) + power(samples[count - 1]);
    if (!(all < max_sample * max_sample))
        std::replace_if(
            parts(d_raw.at(first)),
            parts(d_raw.at(first + count)),
            [](float part) { return !(std::abs(part) < max_sample); },
            0.0f);
    d_cleaned.append(d_raw.at(first), count, needed);
}

// Runs each step in the order in which the samples that it needs arrive.
void burst_finder::advance()
{
    const int64_t available = d_raw.end();
    while (true) {
        const int64_t clean = d_searched + d_lookahead, wanted = clean + excision_block;
        if (d_open && d_open->end <= std::min(wanted, available))
            close(burst_status::decoded, d_open->end);
        if (wanted > available)
            return;
        // After a block without interference, the block that overlaps it is skipped.
        while (d_excised < clean)
            d_excised += d_excisor.subtract(d_raw.at(d_excised), d_cleaned.at(d_excised))
                             ? d_excisor.hop()
                             : d_excisor.block();
        if (d_detector.feed(d_cleaned.at(d_searched)) >
            (d_open ? min_peak_inside_burst : 0))
            examine(d_searched - d_detector.delay());
        d_searched += d_detector.step();
    }
}

void burst_finder::examine(int64_t peak)
{
    const int size = d_format.fft_size();
    std::vector<gr_complex> head(d_cleaned.at(peak - size),
                                 d_cleaned.at(d_searched + d_lookahead));
    blank_pulses(head);
    normalise(head);
    const auto found = d_synchroniser.acquire(&head[size]);
    if (!found)
        return;
    burst_report report;
    report.sample = peak + found->start;
    if (d_open && report.sample < d_open->burst.report.sample + size / 2)
        return; // the same preamble again
    const auto [fields, snr] =
        d_demodulator.read_header(&head[size + found->start], found->cfo);
    report.snr_db = 10 * std::log10(snr);
    report.frequency_offset = found->cfo;
    if (found->in_range && fields) {
        if (d_open)
            close(burst_status::cut, report.sample - d_format.guard() + d_format.slack());
        return open(report, *fields);
    }
    if (d_open)
        return;
    report.status =
        found->in_range ? burst_status::bad_header : burst_status::off_frequency;
    if (!found->in_range || !d_expected)
        return hand_on({ report, {}, {}, {} }, 0);
    open(report, header(*d_expected));
    d_open->burst.unread = report;
}

void burst_finder::open(burst_report report, const header& fields)
{
    report.version = fields.version;
    report.status = burst_status::other_version;
    const bool known = carries_packets(fields.version) || fields.version == frame_version;
    const int elements = known ? d_select(fields, report) : 0;
    if (elements == 0)
        return hand_on({ report, fields, {}, {} }, 0);
    d_open = { { report, fields, {}, {} },
               report.sample + d_format.extent(d_format.symbols(elements)) };
    d_expected = next_header(fields);
}

void burst_finder::close(burst_status status, int64_t end)
{
    d_open->burst.report.status = status;
    const int length = std::min(end, d_open->end) - d_open->burst.report.sample;
    hand_on(std::move(d_open->burst), length);
    d_open.reset();
}

//! Adds so many samples, or at least those of the preamble and the header.
void burst_finder::hand_on(found_burst burst, int length)
{
    burst.samples.resize(std::max(length, d_format.samples(d_format.head_symbols())));
    std::copy_n(d_raw.at(burst.report.sample), burst.samples.size(), &burst.samples[0]);
    d_found.push_back(std::move(burst));
}

} // namespace gr::tcmnoma::ofdm
