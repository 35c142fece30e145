// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/estimation/grid.h"

namespace gr::tcmnoma::ofdm {

/*!
 * How far the carrier frequency is from the preamble's during a burst, for example while
 * a transmitter settles. It must be removed before the FFT, or it causes inter-carrier
 * interference (ICI).
 */
class carrier_drift
{
public:
    /*!
     * Adds what is left: the residual CFO that was corrected after the FFT, and the phase
     * rotation of the CSI. Returns the power of the ICI that this causes, relative to the
     * signal.
     */
    double add(const format& format, double cfo, const grid& csi);
    void remove(const format& format, std::vector<gr_complex>& samples) const;
    double mean() const;
    bool empty() const { return d_frequencies.empty(); }

private:
    //! From the middle of each OFDM symbol to the next, as fractions of the sample rate.
    std::vector<double> d_frequencies;
};

} // namespace gr::tcmnoma::ofdm
