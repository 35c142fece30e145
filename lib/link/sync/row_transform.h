// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/estimation/grid.h"

#include <gnuradio/fft/fft.h>

namespace gr::tcmnoma::ofdm {

//! A burst's samples, and what takes their DC, level and carrier offset out.
struct tuned_burst {
    tuned_burst(const format& format,
                const gr_complex* samples,
                int count,
                double frequency);

    const gr_complex* samples;
    double frequency;
    gr_complex dc;
    std::vector<gr_complex> mixer; //!< Undoes the carrier offset within a row.
};

//! Turns the samples of a row into cells, with the chips taken off.
class row_transform
{
public:
    explicit row_transform(const format& format);

    //! `drift` is how many samples late the row comes.
    void operator()(const tuned_burst& burst, int row, double drift, gr_complex* cells);

private:
    const format& d_format;
    fft::fft_complex_fwd d_fft;
};

} // namespace gr::tcmnoma::ofdm
