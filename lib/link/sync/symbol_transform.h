// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/estimation/grid.h"

#include <gnuradio/fft/fft.h>

namespace gr::tcmnoma::ofdm {

//! Turns a burst's samples into resource elements by the FFT, and removes the CFO and the
//! chips.
class TCMNOMA_API symbol_transform
{
public:
    explicit symbol_transform(const format& format);

    /*!
     * Adds OFDM symbols to `elements` until it has `symbols` of them.
     *
     * \param burst The start of the preamble; format::extent(symbols) samples are read.
     * \param cfo   The carrier frequency offset, as a fraction of the sample rate.
     * \param sfo   The relative sampling frequency offset. It only moves the FFT windows.
     */
    void operator()(
        const gr_complex* burst, double cfo, double sfo, int symbols, grid& elements);

private:
    const format& d_format;
    fft::fft_complex_fwd d_fft;
};

} // namespace gr::tcmnoma::ofdm
