// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <vector>

namespace gr::tcmnoma {

//! A power delay profile. Its powers, with the line of sight (LOS), add up to 1.
struct delay_profile {
    struct path {
        double delay; //!< In samples.
        double power;
    };
    std::vector<path> paths; //!< Each one has independent Rayleigh fading.
    double los_power = 0;    //!< It arrives with the first path.

    double longest_delay() const;
    double power_after(double delay) const;
};

//! TDL-A to TDL-E of 3GPP TR 38.901, for a letter from 'a' to 'e'.
delay_profile tdl_profile(char letter, double delay_spread_samples);

//! Paths of equal power, with this many samples between them.
delay_profile uniform_profile(int paths, double spacing, double los_power);

} // namespace gr::tcmnoma
