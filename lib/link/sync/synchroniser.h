// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/framing/format.h"

#include <gnuradio/fft/fft.h>

#include <optional>

namespace gr::tcmnoma::ofdm {

//! What the preamble tells.
struct acquisition {
    int start;        //!< Of the preamble by the middle path, from the detector's peak.
    double frequency; //!< The carrier offset, in cycles a sample.
    bool in_range;    //!< Whether that leaves all carriers inside the band.
};

//! Checks that a repetition is our preamble, and finds its timing and carrier offset.
class TCMNOMA_API synchroniser
{
public:
    explicit synchroniser(const format& format);

    //! Reads from one FFT length before the detector's peak to three after it. The
    //! samples must be levelled.
    std::optional<acquisition> acquire(const gr_complex* peak);

private:
    double fractional_offset(const gr_complex* samples, int pairs) const;
    bool in_range(int whole_offset) const;
    std::optional<int> whole_offset();
    int middle_delay(int whole_offset);

    const format& d_format;
    fft::fft_complex_fwd d_fft;
    fft::fft_complex_rev d_ifft;
    std::vector<gr_complex> d_sent_steps; // from each carrier to the next, lowest first
    std::vector<gr_complex>
        d_steps; // the same as received, for all bins, and around again
    std::vector<gr_complex> d_tapered; // the preamble, weaker towards the edges
    std::vector<float> d_path_costs;   // by distance from the middle, twice around
};

} // namespace gr::tcmnoma::ofdm
