// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/burst_finder.h"
#include "link/framing/frame_description.h"

namespace gr::tcmnoma::ofdm {

//! One burst, as the frame demodulator saw it. Powers are relative to full scale.
struct received_frame {
    burst_report report;          //!< The frame is present if the status is `decoded`.
    std::optional<header> fields; //!< Of a frame burst whose header is known.
    frame_description description;
    int64_t end = 0;         //!< The sample after the last one that was read.
    double mean_power = 0;   //!< Of the samples.
    double peak = 0;         //!< The largest real or imaginary part of a sample.
    double signal_power = 0; //!< On one subcarrier.
    //! [time unit][subcarrier]. They are scaled so that the CSI has a mean power of 1,
    //! and so that the noise variance is the same on all of them.
    std::vector<gr_complex> received, csi;
    double noise_var = 0;
    std::optional<signal_view> view;
};

//! Turns a stream of samples into frames of subcarrier vectors, without a flowgraph.
class frame_demodulator
{
public:
    frame_demodulator(int tones, int time_units, int fft_size, int prefix);

    //! Takes samples until a burst is found or they run out; returns how many it took.
    size_t push(const gr_complex* samples, size_t count);
    //! At the end of the stream, completes a burst whose closing guard is missing.
    void flush();
    //! Demodulates the oldest burst that was found, if there is one.
    std::optional<received_frame> pop(bool with_view);
    bool has_burst() { return !d_finder.found().empty(); }
    //! Forgets the stream so far. The next sample has the given number.
    void restart(int64_t sample);

private:
    int select(const header& fields, burst_report& report) const;
    void read_frame(found_burst& burst, bool with_view, received_frame& frame);

    int d_tones, d_elements;
    const format d_format;
    const delay_basis d_basis;
    burst_finder d_finder;
    burst_demodulator d_reader;
    std::optional<frame_description> d_description; // the last one that was readable
};

} // namespace gr::tcmnoma::ofdm
