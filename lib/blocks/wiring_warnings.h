// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/frame_marks.h"
#include "decode/fit_check.h"

#include <chrono>

namespace gr::tcmnoma {

//! Tells the user why a receiving block gives garbage, each cause at a limited rate.
class wiring_warnings
{
public:
    //! `own` is the mark that the block expects; its frame_bits are 0 if any will do.
    wiring_warnings(gr::logger_ptr logger, frame_mark own)
        : d_logger(std::move(logger)),
          d_own(std::move(own))
    {
    }

    void restart() { d_explained = false; }

    //! Warns if a tag on the signal shows a mistake.
    void read(const tag_t& tag, bool has_gains);
    //! Warns of a misfit, if there is one, unless a tag has shown the cause.
    void report(const std::optional<misfit>& found, bool has_gains);
    void report_lost_frames();
    void report_bad_padding(size_t users);

private:
    using clock = std::chrono::steady_clock;
    enum cause { sender, gains, fit, loss, padding, causes };

    bool due(cause kind);

    gr::logger_ptr d_logger;
    frame_mark d_own;
    bool d_explained = false;
    std::optional<clock::time_point> d_warned[causes];
};

} // namespace gr::tcmnoma
