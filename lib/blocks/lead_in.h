// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "support/require.h"

#include <algorithm>
#include <chrono>
#include <cmath>

namespace gr::tcmnoma {

/*!
 * Decides how many zeros go before a burst. A radio that was idle needs time to switch
 * its transmit path on, and it loses the samples that it plays meanwhile.
 */
class lead_in
{
public:
    static constexpr double seconds = 1e-3;

    //! The rate is in Hz. With 0, no burst gets a lead-in.
    explicit lead_in(double sample_rate)
        : d_rate(require_range("the sample rate", sample_rate, 0.0, 1e10))
    {
    }

    //! Call it when the stream starts, and whenever there is nothing to send.
    void note_idle() { d_idle = true; }

    //! Call it once for each burst. Returns the number of zeros to send before it.
    size_t before(size_t burst_samples)
    {
        if (d_rate == 0)
            return 0;
        // The radio also runs out of samples if bursts are made more slowly than it
        // plays.
        const double now = std::chrono::duration<double>(
                               std::chrono::steady_clock::now().time_since_epoch())
                               .count();
        const size_t zeros =
            d_idle || now > d_busy_until ? std::ceil(seconds * d_rate) : 0;
        d_busy_until = std::max(d_busy_until, now) + (zeros + burst_samples) / d_rate;
        d_idle = false;
        return zeros;
    }

private:
    const double d_rate;
    double d_busy_until = 0; // when the radio will have played all that it was given
    bool d_idle = true;
};

} // namespace gr::tcmnoma
