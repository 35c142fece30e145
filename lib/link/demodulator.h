// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/cleaning/excisor.h"
#include "link/estimation/drift.h"
#include "link/estimation/signal_view.h"
#include "link/framing/header.h"
#include "link/sync/row_transform.h"

#include <gnuradio/tcmnoma/burst.h>

namespace gr::tcmnoma::ofdm {

struct header_reading {
    std::optional<header> fields;
    float snr;
};

struct payload_reading {
    soft_cells cells;
    double signal_power; //!< On one subcarrier, relative to full scale.
    double capacity;     //!< In bits per subcarrier.
    std::optional<signal_view> view;
};

/*!
 * Chains the stages that lead from an acquired burst's samples to its cells and gains. It
 * sees the whole burst at once, so every estimate draws on the pilots both before and
 * after a cell. It keeps nothing from call to call but FFTs and tables.
 *
 * Samples begin with the preamble, and `frequency` is in cycles a sample.
 */
class demodulator
{
public:
    demodulator(const format& format, const delay_basis& basis);

    //! The samples must be clean and levelled.
    header_reading read_header(const gr_complex* samples, double frequency);

    /*!
     * Takes the samples as they were received, up to format::extent() of the payload.
     *
     * \param report        Brings the preamble's CFO, and takes all measurements.
     * \param bits_per_tone The payload's spectral efficiency, or an upper limit of it.
     * \param with_view     Whether to make the data for plots.
     */
    payload_reading read_payload(std::vector<gr_complex> samples,
                                 burst_report& report,
                                 const header& fields,
                                 int payload_cells,
                                 double bits_per_tone,
                                 bool with_view);

private:
    struct attempt {
        grid cells;
        drift found;
        channel_estimate channel;
        double capacity;
        double unit = 1; // the received power that was scaled to 1
    };
    attempt demodulate(const gr_complex* samples,
                       double frequency,
                       const header& fields,
                       int rows);

    const format& d_format;
    const delay_basis& d_basis;
    row_transform d_transform;
    excisor d_excisor;
    std::pair<int, int> d_placed{}; // the version and the rows of d_places
    std::vector<int> d_places;
};

} // namespace gr::tcmnoma::ofdm
