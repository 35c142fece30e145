// SPDX-License-Identifier: GPL-3.0-or-later
// The virtual devices. Their limits and quirks are those that their drivers' sources
// show.
#pragma once

#include <SoapySDR/Types.hpp>

#include <algorithm>
#include <cmath>
#include <initializer_list>

namespace virtual_radio {

using SoapySDR::Range;
using SoapySDR::RangeList;

//! Frequencies are in Hz, gains in dB and sizes in samples.
struct model {
    std::string driver, product, serial;
    double ppm = 0; //!< The error of its reference, which sets the carrier and the rate.
    RangeList rates = { { 160e3, 40e6 } };
    RangeList filters = { { 200e3, 56e6 } };
    Range offered = { 70e6, 6e9 };
    Range reached = { 0, 1e12 }; //!< Tuning to any other frequency is ignored.
    double max_tx_gain = 89.75, max_rx_gain = 76;
    int64_t queue = 1 << 17; //!< Closing the stream discards what is in it.
    int64_t buffer = 1;      //!< Only whole buffers are sent.
    int64_t in_flight = 0;   //!< Between the queue and the antenna.
    bool transmits = true;
    bool full_duplex = true;
    bool has_lock_sensor = false;
    bool takes_offset = false; //!< It accepts the tune argument OFFSET, and ignores it.

    bool is_usrp() const { return driver == "uhd"; }
};

inline RangeList each_megahertz(std::initializer_list<double> values)
{
    RangeList ranges;
    for (double value : values)
        ranges.emplace_back(value * 1e6, value * 1e6);
    return ranges;
}

inline const std::vector<model>& models()
{
    static const std::vector<model> all = [] {
        model b210{ "uhd", "B210", "ABC123", 0.4 };
        b210.rates = { { 62.5e3, 61.44e6 } };
        b210.has_lock_sensor = true;

        model second_b210 = b210;
        second_b210.serial = "DEF456";
        second_b210.ppm = -0.4;

        model n310{ "uhd", "N310", "N310", 0.1 };
        n310.rates = { { 125e3, 125e6 } };
        n310.filters = { { 20e6, 100e6 } };
        n310.offered = { 10e6, 6e9 };
        n310.max_tx_gain = 65;
        n310.max_rx_gain = 75;
        n310.has_lock_sensor = true;

        model lime{ "lime", "LimeSDR", "LIME", 1 };
        lime.filters = { { 5e6, 40e6 }, { 50e6, 130e6 } };
        lime.queue = 1 << 22;
        lime.buffer = 1020;
        lime.has_lock_sensor = lime.takes_offset = true;

        model hackrf{ "hackrf", "HackRF One", "HACKRF", -10 };
        hackrf.rates = each_megahertz(
            { 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17, 18, 19, 20 });
        hackrf.filters = each_megahertz(
            { 1.75, 2.5, 3.5, 5, 5.5, 6, 7, 8, 9, 10, 12, 14, 15, 20, 24, 28 });
        hackrf.offered = { 0, 7.25e9 };
        hackrf.max_tx_gain = 61;
        hackrf.max_rx_gain = 116;
        hackrf.buffer = 1 << 17;
        hackrf.queue = 15 * hackrf.buffer;
        hackrf.in_flight = 4 * hackrf.buffer;
        hackrf.full_duplex = false;

        model pluto{ "plutosdr", "ADALM-PLUTO", "PLUTO", 8 };
        pluto.rates = each_megahertz({ 1, 2, 3, 4, 5, 6, 7, 8, 9, 10 });
        pluto.filters = each_megahertz({ 0.2, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10 });
        pluto.reached = { 325e6, 3.8e9 };
        pluto.queue = 1 << 14;
        pluto.buffer = 4096;

        model bladerf{ "bladerf", "bladeRF", "BLADERF", -1 };
        bladerf.buffer = 4096;

        model rtl{ "rtlsdr", "RTL-SDR", "RTLSDR", 20 };
        rtl.rates = { { 225001, 300e3 }, { 900001, 3.2e6 } };
        rtl.filters = { { 0, 8e6 } };
        rtl.offered = { 24e6, 1764e6 };
        rtl.max_rx_gain = 49.6;
        rtl.queue = 15 << 17;
        rtl.transmits = rtl.full_duplex = false;

        return std::vector{ b210, second_b210, n310, lime, hackrf, pluto, bladerf, rtl };
    }();
    return all;
}

//! The master clock that UHD chooses for a sample rate. A B210 takes the highest power of
//! two times the rate that its converters allow, but never just twice the rate.
inline double master_clock_for(const model& model, double rate)
{
    if (model.product == "N310")
        return 125e6;
    const double factor = std::exp2(std::floor(std::log2(61.44e6 / rate)));
    return rate * (factor <= 2 ? 1 : std::min(factor, 512.0));
}

//! A HackRF spreads an overall gain over its stages, and above this it uses the RF one.
inline double rf_amplifier_threshold(bool transmit) { return transmit ? 23 : 51; }
constexpr double rf_amplifier_db = 14;

} // namespace virtual_radio
