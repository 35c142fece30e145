// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/estimation/grid.h"

#include <gnuradio/fft/fft.h>

namespace gr::tcmnoma::ofdm {

//! Turns a burst's samples into cells, with the carrier offset and the chips taken off.
class TCMNOMA_API row_transform
{
public:
    explicit row_transform(const format& format);

    /*!
     * Adds rows to `cells` until it has so many.
     *
     * \param burst     The start of the preamble; format::extent(rows) samples are read.
     * \param frequency The carrier offset, in cycles a sample.
     * \param clock     How much faster the receiver samples. It only moves the windows.
     */
    void operator()(
        const gr_complex* burst, double frequency, double clock, int rows, grid& cells);

private:
    const format& d_format;
    fft::fft_complex_fwd d_fft;
};

} // namespace gr::tcmnoma::ofdm
