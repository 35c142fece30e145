// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/tcmnoma/burst.h>

#include <optional>

namespace gr::tcmnoma {

constexpr double default_k_factor_db = 10;
constexpr double default_delay_spread = 100e-9; //!< The "nominal" value of TR 38.901.

//! Settings of the channel block that only some of its models use.
struct fading_options {
    //! Rician: the power of the line of sight over the scattered power, in dB.
    std::optional<double> k_factor_db;
    std::optional<double> delay_spread; //!< TDL: the RMS delay spread in seconds.
    double doppler_hz = 0;              //!< TDL: the maximum Doppler shift.
    double rate = 1e6;                  //!< TDL: the sample rate of the OFDM grid in Hz.
    int fft_size = default_fft_size;    //!< TDL: the FFT size of the OFDM grid.
    int prefix = default_prefix;        //!< TDL: the cyclic prefix in samples.
    int time_units = 0; //!< The frame length; 0 takes it from the frame marks.
};

} // namespace gr::tcmnoma
