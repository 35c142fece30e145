// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/cleaning/excisor.h"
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

struct payload_reading {
    weighted_payload elements;
    double signal_power; //!< On one subcarrier, relative to full scale.
    double capacity;     //!< In bits per subcarrier.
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

    /*!
     * Takes the samples as they were received, up to format::extent() of the payload.
     *
     * \param report Brings the preamble's CFO, and takes all measurements.
     * \param spectral_efficiency The payload's bits per subcarrier, or an upper limit.
     * \param with_view Whether to make the data for plots.
     */
    payload_reading read_payload(std::vector<gr_complex> samples,
                                 burst_report& report,
                                 const header& fields,
                                 int payload_elements,
                                 double spectral_efficiency,
                                 bool with_view);

private:
    struct attempt {
        grid elements;
        frequency_offsets found;
        channel_estimate channel;
        double capacity;
        double unit = 1; // the received power that was scaled to 1
    };
    attempt
    demodulate(const gr_complex* samples, double cfo, const header& fields, int symbols);
    void remove_dc(attempt& result, double cfo, const header& fields);

    const format& d_format;
    const delay_basis& d_basis;
    symbol_transform d_transform;
    excisor d_excisor;
    std::pair<int, int> d_mapped{}; // the version and length of d_positions
    std::vector<int> d_positions;
};

} // namespace gr::tcmnoma::ofdm
