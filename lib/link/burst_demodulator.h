// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/cleaning/excisor.h"
#include "link/estimation/carrier_drift.h"
#include "link/estimation/frequency_offsets.h"
#include "link/estimation/signal_view.h"
#include "link/framing/header.h"
#include "link/sync/symbol_transform.h"

#include <gnuradio/tcmnoma/burst.h>

namespace gr::tcmnoma::ofdm {

struct header_reading {
    std::optional<header> fields;
    float snr;
};

//! A burst, and everything that has been estimated of it.
struct demodulated_burst {
    header fields;
    int payload_elements = 0;
    double cfo = 0;                  //!< The preamble's.
    std::vector<gr_complex> samples; //!< Without pulses, and normalised.
    double unit = 1;                 //!< The received power that was scaled to 1.
    notch_map notches{};
    carrier_drift drift{};
    frequency_offsets offsets{}; //!< What `cfo` and `drift` leave.
    grid elements{ 0 };          //!< Of the OFDM symbols that were received.
    std::optional<channel_estimate> channel{};
    double capacity = 0; //!< In bits per resource element of the whole payload.
};

struct payload_reading {
    weighted_payload elements;
    double signal_power; //!< On one subcarrier, relative to full scale.
    std::optional<signal_view> view;
};

/*!
 * Runs the stages from a synchronised burst's samples to its resource elements and their
 * CSI. It sees the whole burst at once, so every estimate uses the pilots both before and
 * after a resource element. Between calls it keeps only FFTs and tables.
 *
 * The samples begin with the preamble. A CFO is a fraction of the sample rate.
 */
class burst_demodulator
{
public:
    burst_demodulator(const format& format, const delay_basis& basis);

    //! The samples must be free of interference, and normalised.
    header_reading read_header(const gr_complex* samples, double cfo);

    //! The first round of estimation. Takes the samples as they were received, up to
    //! format::extent() of the payload. Missing OFDM symbols at the end are erasures, but
    //! at least one of the payload's must be there.
    demodulated_burst demodulate(std::vector<gr_complex> samples,
                                 double cfo,
                                 const header& fields,
                                 int payload_elements);

    /*!
     * The second round. It removes what the first round's estimate reveals: interference,
     * carrier drift, the DC offset and the I/Q images. Each correction is kept only if it
     * raises the capacity.
     */
    void refine(demodulated_burst& burst);

    /*!
     * \param report Takes all measurements.
     * \param max_snr The highest SNR that a resource element is given.
     * \param with_view Whether to make the data for plots.
     */
    payload_reading read_payload(const demodulated_burst& burst,
                                 burst_report& report,
                                 float max_snr,
                                 bool with_view);

private:
    void condition(demodulated_burst& burst) const;
    void synchronise(demodulated_burst& burst);
    void estimate(demodulated_burst& burst) const;
    std::vector<grid> distortions(const demodulated_burst& burst);

    const format& d_format;
    const delay_basis& d_basis;
    symbol_transform d_transform;
    excisor d_excisor;
    std::pair<int, int> d_mapped{}; // the version and length of d_positions
    std::vector<int> d_positions;
};

} // namespace gr::tcmnoma::ofdm
