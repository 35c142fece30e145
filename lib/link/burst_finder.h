// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/burst_demodulator.h"
#include "link/sync/detector.h"
#include "link/sync/sample_window.h"
#include "link/sync/synchroniser.h"

#include <gnuradio/tcmnoma/burst.h>

#include <deque>
#include <functional>

namespace gr::tcmnoma::ofdm {

struct found_burst {
    burst_report report;
    header fields;
    //! As they were received: the whole burst if the status is `decoded`, all before the
    //! next burst if it is `cut`, and otherwise the preamble and the header.
    std::vector<gr_complex> samples;
    //! Set if the header was unreadable, so that `fields` are predicted from the last
    //! burst. It replaces the report unless a CRC in the payload confirms the prediction.
    std::optional<burst_report> unread;
};

/*!
 * Finds the bursts in a stream of samples, and reads their headers.
 *
 * The search continues inside a burst, so a burst that was cut short does not hide the
 * next. The results do not depend on how the stream is split into calls. A burst is
 * delivered before its closing guard has ended.
 */
class burst_finder
{
public:
    //! Returns the resource elements in the payload that a header announces. To pass over
    //! the burst, it sets the report's status and returns 0.
    using selector = std::function<int(const header&, burst_report&)>;

    burst_finder(const format& format, const delay_basis& basis, selector select);

    //! Takes samples until a burst is found or they run out; returns how many.
    size_t push(const gr_complex* samples, size_t count);
    //! The bursts found, oldest first, for the caller to take away.
    std::deque<found_burst>& found() { return d_found; }
    //! Forgets the stream so far. The next sample has the given number.
    void restart(int64_t sample);

private:
    struct open_burst {
        found_burst burst;
        int64_t end;
    };

    void append(const gr_complex* samples, size_t count);
    void advance();
    void examine(int64_t peak);
    void open(burst_report report, const header& fields);
    void close(burst_status status, int64_t end);
    void hand_on(found_burst burst, int length);

    selector d_select;
    std::deque<found_burst> d_found;
    const format& d_format;
    excisor d_excisor;
    detector d_detector;
    synchroniser d_synchroniser;
    burst_demodulator d_demodulator;

    int d_history;   // samples needed before the detector's position
    int d_lookahead; // and after it, to read a header
    sample_window d_raw, d_cleaned;
    int64_t d_excised = 0; // d_cleaned is final before this sample
    int64_t d_searched = 0;
    std::optional<header> d_expected; // the prediction for the next burst
    std::optional<open_burst> d_open; // a burst whose payload is still to come
};

} // namespace gr::tcmnoma::ofdm
