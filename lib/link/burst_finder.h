// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/demodulator.h"
#include "link/sync/detector.h"

#include <gnuradio/tcmnoma/design.h>

#include <deque>
#include <map>

namespace gr::tcmnoma::ofdm {

struct found_burst {
    burst_report report;
    header fields;
    design::sptr code;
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
    //! It follows those designs that have as many users as the first.
    burst_finder(const std::vector<design::sptr>& designs, int fft_size, int prefix);

    //! Takes samples until a burst is found or they run out; returns how many.
    size_t push(const gr_complex* samples, size_t count);
    //! The bursts found, oldest first, for the caller to take away.
    std::deque<found_burst>& found() { return d_found; }
    //! Forgets the stream so far. The next sample has the given number.
    void restart(int64_t sample);

private:
    struct open_burst {
        acquisition found;
        header fields;
        design::sptr code;
        int64_t end;
        burst_report report;
    };

    void append(const gr_complex* samples, size_t count);
    void advance();
    void examine(int64_t peak);
    void close(burst_status status);
    void hand_on(burst_report report, burst_status status);
    const gr_complex* at(int64_t sample) const { return &d_samples[sample - d_first]; }

    int d_users;
    std::map<uint32_t, design::sptr> d_designs; // by fingerprint
    std::deque<found_burst> d_found;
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
