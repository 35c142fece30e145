// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/log.h"
#include "link/estimation/signal_view.h"

#include <gnuradio/block.h>
#include <gnuradio/tcmnoma/burst.h>

// The messages and warnings that the packet receiver and the OFDM demodulator share.
namespace gr::tcmnoma {

inline bool is_connected(gr::block& block, const pmt::pmt_t& port)
{
    return pmt::is_pair(block.message_subscribers(port));
}

inline void put(pmt::pmt_t& dictionary, const char* key, const pmt::pmt_t& value)
{
    dictionary = pmt::dict_add(dictionary, pmt::mp(key), value);
}

//! A dictionary of the measurements. The CFO is multiplied by `sample_rate`.
inline pmt::pmt_t measurements(const burst_report& report, double sample_rate)
{
    pmt::pmt_t facts = pmt::make_dict();
    put(facts, "sample", pmt::from_long(report.sample));
    put(facts, "snr_db", pmt::from_double(report.snr_db));
    put(facts,
        "frequency_offset",
        pmt::from_double(report.frequency_offset * sample_rate));
    put(facts, "clock_offset_ppm", pmt::from_double(report.clock_offset_ppm));
    put(facts, "evm", pmt::from_double(report.evm));
    return facts;
}

inline void warn_off_frequency(gr::logger& logger, const burst_report& report)
{
    warn(logger,
         "a burst lies ",
         std::round(1000 * report.frequency_offset) / 10,
         "% of the sample rate from the centre frequency, and the range is 12%: retune, "
         "or raise the sample rate at both ends");
}

//! The message ports "symbols", "channel" and "noise", whose PDUs the stock Qt sinks
//! plot.
class view_ports
{
public:
    explicit view_ports(gr::block& block) : d_block(block)
    {
        for (const pmt::pmt_t& port : { d_symbols, d_channel, d_noise })
            block.message_port_register_out(port);
    }

    bool connected() const
    {
        return is_connected(d_block, d_symbols) || is_connected(d_block, d_channel) ||
               is_connected(d_block, d_noise);
    }

    void publish(const ofdm::signal_view& view, const pmt::pmt_t& facts)
    {
        const auto send = [&](const pmt::pmt_t& port, const pmt::pmt_t& values) {
            d_block.message_port_pub(port, pmt::cons(facts, values));
        };
        send(d_symbols, pmt::init_c32vector(view.symbols.size(), view.symbols));
        send(d_channel, pmt::init_f32vector(view.channel_db.size(), view.channel_db));
        send(d_noise, pmt::init_f32vector(view.noise_db.size(), view.noise_db));
    }

private:
    gr::block& d_block;
    const pmt::pmt_t d_symbols = pmt::mp("symbols"), d_channel = pmt::mp("channel"),
                     d_noise = pmt::mp("noise");
};

} // namespace gr::tcmnoma
