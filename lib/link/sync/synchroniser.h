// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/framing/format.h"

#include <gnuradio/fft/fft.h>

#include <optional>

namespace gr::tcmnoma::ofdm {

//! The timing and the carrier frequency offset (CFO) that the preamble gives.
struct acquisition {
    int start;     //!< The preamble's first sample, counted from the detector's peak.
    double cfo;    //!< As a fraction of the sample rate.
    bool in_range; //!< Whether that CFO leaves all subcarriers inside the band.
};

//! Checks that a repetition is our preamble, and finds its timing and CFO.
class TCMNOMA_API synchroniser
{
public:
    explicit synchroniser(const format& format);

    //! Reads from one FFT length before the detector's peak to three after it. The
    //! samples must be normalised.
    std::optional<acquisition> acquire(const gr_complex* peak);

private:
    double fractional_cfo(const gr_complex* samples, int pairs) const;
    bool in_range(int integer_cfo) const;
    std::optional<int> integer_cfo();
    int middle_delay(int integer_cfo);

    const format& d_format;
    fft::fft_complex_fwd d_fft;
    fft::fft_complex_rev d_ifft;
    std::vector<gr_complex> d_sent_steps; // phase steps between subcarriers
    std::vector<gr_complex> d_steps;   // the same as received, for all bins, cyclically
    std::vector<gr_complex> d_tapered; // the preamble, with a Hann window
    std::vector<float> d_path_costs;   // by distance from the middle, two periods
};

} // namespace gr::tcmnoma::ofdm
