// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/frame_marks.h"
#include "decode/fit_check.h"

#include <chrono>

namespace gr::tcmnoma {

//! Tells the user why a receiving block outputs garbage. Each warning is rate-limited.
class wiring_warnings
{
public:
    //! `own` is the mark that the block expects; frame_bits = 0 accepts any value.
    wiring_warnings(gr::logger_ptr logger, frame_mark own)
        : d_logger(std::move(logger)),
          d_own(std::move(own))
    {
    }

    void restart() { d_explained = d_relayed = false; }
    //! For a scheme that works with any frame length, as SCMA does.
    void expect_time_units(int time_units)
    {
        d_own.frame_bits = d_own.frame_bits / d_own.time_units * time_units;
        d_own.time_units = time_units;
    }

    //! Warns if a tag on the signal shows a mistake.
    void read(const tag_t& tag, bool has_gains);
    //! Warns of a mismatch that the fit check found, unless a tag has shown the cause.
    void report(const std::optional<misfit>& found, bool has_gains);
    //! Silent behind a demodulator, where lost bursts are normal.
    void report_lost_frames();
    void report_bad_padding(size_t users);

private:
    using clock = std::chrono::steady_clock;
    enum cause { sender, gains, fit, loss, padding, causes };

    bool due(cause kind);

    gr::logger_ptr d_logger;
    frame_mark d_own;
    bool d_explained = false;
    bool d_relayed = false; // the last mark came from a demodulator
    std::optional<clock::time_point> d_warned[causes];
};

} // namespace gr::tcmnoma
