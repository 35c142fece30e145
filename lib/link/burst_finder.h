// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/demodulator.h"
#include "link/sync/detector.h"

#include <gnuradio/tcmnoma/design.h>

#include <functional>

namespace gr::tcmnoma::ofdm {

struct found_burst {
    burst_report report;
    header fields;
    soft_frame frame; //!< Empty unless there is a payload to decode.
};

/*!
 * Finds the bursts in a stream of samples, and demodulates them.
 *
 * The search goes on inside a burst, so one that was cut short does not hide the next.
 * The results do not depend on how the stream is split into calls, and a burst is handed
 * on before its closing guard has ended.
 */
class burst_finder
{
public:
    using handler = std::function<void(found_burst)>;

    burst_finder(design::sptr design, int fft_size, int prefix, handler on_burst);

    void push(const gr_complex* samples, size_t count);

private:
    struct open_burst {
        acquisition found;
        header fields;
        int64_t end;
        burst_report report;
    };

    void append(const gr_complex* samples, size_t count);
    void advance();
    void examine(int64_t peak);
    void close(burst_status status);
    void hand_on(burst_report report, burst_status status);
    const gr_complex* at(int64_t sample) const { return &d_samples[sample - d_first]; }

    design::sptr d_design;
    uint32_t d_fingerprint;
    handler d_on_burst;
    format d_format;
    detector d_detector;
    synchroniser d_synchroniser;
    demodulator d_demodulator;

    int d_history;   // samples needed before the detector's position
    int d_lookahead; // and after it, to read a header
    std::vector<gr_complex> d_samples;
    int64_t d_first; // where d_samples begins in the stream
    int64_t d_searched = 0;
    std::optional<open_burst> d_open; // its header is read, its payload still to come
};

} // namespace gr::tcmnoma::ofdm
