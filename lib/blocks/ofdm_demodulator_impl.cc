// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/burst_messages.h"
#include "blocks/end_of_input.h"
#include "blocks/frame_marks.h"
#include "blocks/tags.h"
#include "blocks/user_ports.h"
#include "link/frame_demodulator.h"

#include <gnuradio/io_signature.h>
#include <gnuradio/tcmnoma/ofdm_demodulator.h>

#include <set>

namespace gr::tcmnoma {
namespace {

constexpr int bad_headers_to_warn = 10; // in a row
constexpr size_t kept_overflows = 4096;

//! Holds the frame inside, so that any frame length works with the scheduler's buffers.
class ofdm_demodulator_impl : public ofdm_demodulator
{
public:
    ofdm_demodulator_impl(int tones, int time_units, int fft_size, int prefix)
        : block("ofdm_demodulator",
                io_signature::make(1, 1, sizeof(gr_complex)),
                io_signature::make(1, 2, tones * sizeof(gr_complex))),
          d_tones(tones),
          d_time_units(time_units),
          d_demodulator(tones, time_units, fft_size, prefix)
    {
        message_port_register_out(d_report);
        set_tag_propagation_policy(TPP_DONT);
    }

    uint64_t frames() const override { return d_frames; }
    double snr_db() const override { return d_snr_db; }
    double frequency_offset() const override { return d_frequency_offset; }

    bool check_topology(int inputs, int outputs) override
    {
        return allow_rewiring(*this, inputs, outputs);
    }

    bool start() override
    {
        d_demodulator.restart(d_first = nitems_read(0));
        d_overflows.clear();
        d_unsent = 0;
        d_flushed = false;
        return true;
    }

    void forecast(int, gr_vector_int& required) override
    {
        required[0] = d_unsent == 0 && !d_demodulator.has_burst() &&
                      (d_flushed || !input_has_ended(*this));
    }

    int general_work(int room,
                     gr_vector_int& available,
                     gr_vector_const_void_star& inputs,
                     gr_vector_void_star& outputs) override
    {
        if (d_unsent == 0) {
            if (!d_demodulator.has_burst())
                search(static_cast<const gr_complex*>(inputs[0]), available[0]);
            if (auto frame = d_demodulator.pop(d_views.connected()))
                accept(std::move(*frame), outputs.size());
        }
        const int count = std::min(room, d_unsent);
        for (size_t port = 0; count > 0 && port < outputs.size(); ++port)
            std::copy_n((port ? d_frame.csi : d_frame.received).end() -
                            d_unsent * d_tones,
                        count * d_tones,
                        static_cast<gr_complex*>(outputs[port]));
        d_unsent -= count;
        return count;
    }

private:
    void search(const gr_complex* samples, int count)
    {
        if (count == 0) {
            d_flushed = true;
            return d_demodulator.flush();
        }
        count = d_demodulator.push(samples, count);
        // A USRP source sends this tag on its first sample, and after each overflow.
        get_tags_in_window(d_tags, 0, 0, count, d_rx_time);
        for (const tag_t& tag : d_tags)
            if (int64_t(tag.offset) > d_first)
                d_overflows.push_back(tag.offset);
        for (; d_overflows.size() > kept_overflows; ++d_past_overflows)
            d_overflows.pop_front();
        consume_each(count);
    }

    //! Counts the overflows before the end of the burst; returns whether one was inside
    //! it.
    bool take_overflows()
    {
        bool inside = false;
        for (; !d_overflows.empty() && d_overflows[0] < d_frame.end; ++d_past_overflows) {
            inside |= d_overflows[0] > d_frame.report.sample;
            d_overflows.pop_front();
        }
        return inside;
    }

    void accept(ofdm::received_frame frame, size_t ports)
    {
        d_frame = std::move(frame);
        burst_report& report = d_frame.report;
        const bool overflow = take_overflows();
        if (overflow && report.status == burst_status::decoded)
            report.status = burst_status::cut;
        if (report.status != burst_status::cut) {
            d_snr_db = report.snr_db;
            d_frequency_offset = report.frequency_offset;
        }
        warn_once(report);
        publish(report, overflow);
        if (report.status != burst_status::decoded)
            return;
        const ofdm::frame_description& sent = d_frame.description;
        const frame_mark mark{ 0,
                               d_time_units,
                               sent.frame_bits,
                               sent.fingerprint,
                               pmt::PMT_NIL,
                               sent.near_share };
        add_item_tag(0, mark.at(nitems_written(0), d_frame.fields->sequence));
        add_item_tag(
            0, nitems_written(0), noise_var_key(), pmt::from_double(d_frame.noise_var));
        if (ports == 1 && d_frames == 0) // makes the receiver warn that it needs the CSI
            add_item_tag(0, nitems_written(0), fading_key(), pmt::PMT_T);
        d_unsent = d_time_units;
        ++d_frames;
    }

    void warn_once(const burst_report& report)
    {
        d_bad_headers = report.status == burst_status::bad_header ? d_bad_headers + 1 : 0;
        if ((d_bad_headers > 0 && d_bad_headers < bad_headers_to_warn) ||
            !d_warned.insert(report.status).second)
            return;
        if (report.status == burst_status::other_design) {
            const int tones = d_frame.description.tones;
            warn(*d_logger,
                 "a burst holds a frame of ",
                 d_frame.fields->length,
                 " values",
                 tones ? joined(" on ", tones, " subcarriers") : "",
                 ", but this block expects ",
                 d_time_units,
                 " time units of ",
                 d_tones,
                 " subcarriers: give both ends the same tones and time_units");
        }
        if (report.status == burst_status::other_kind)
            warn(*d_logger,
                 "a burst carries packets: receive it with the Burst Receiver");
        if (report.status == burst_status::other_version)
            warn(*d_logger,
                 "a burst has the unknown version ",
                 report.version,
                 ": use the transmitter's release");
        if (report.status == burst_status::bad_header)
            warn(*d_logger,
                 "bursts are heard, but their headers are unreadable: give both "
                 "ends the same cyclic prefix, or raise the SNR above 0 dB");
        if (report.status == burst_status::off_frequency)
            warn_off_frequency(*d_logger, report);
    }

    void publish(const burst_report& report, bool overflow)
    {
        if (!d_frame.view && !is_connected(*this, d_report))
            return;
        const auto decibels = [](double power) { return 10 * std::log10(power + 1e-40); };
        const double signal = d_frame.signal_power;
        pmt::pmt_t facts = measurements(report, 1);
        put(facts, "status", pmt::mp(to_string(report.status)));
        put(facts,
            "frame",
            pmt::from_long(d_frame.fields ? long(d_frame.fields->sequence) : -1));
        put(facts, "signal_power", pmt::from_double(signal));
        put(facts,
            "noise_power",
            pmt::from_double(signal / std::pow(10, report.snr_db / 10)));
        put(facts, "level_db", pmt::from_double(decibels(d_frame.mean_power)));
        put(facts, "peak", pmt::from_double(d_frame.peak));
        put(facts, "overflow", pmt::from_bool(overflow));
        put(facts, "overflows", pmt::from_long(d_past_overflows));
        message_port_pub(d_report, facts);
        if (d_frame.view && report.status == burst_status::decoded)
            d_views.publish(*d_frame.view, facts);
    }

    const int d_tones, d_time_units;
    const pmt::pmt_t d_report = pmt::mp("report"), d_rx_time = pmt::mp("rx_time");
    view_ports d_views{ *this };
    ofdm::frame_demodulator d_demodulator;
    ofdm::received_frame d_frame;
    int d_unsent = 0; // time units of d_frame
    bool d_flushed = false;
    int64_t d_first = 0;             // the first sample of this run
    std::deque<int64_t> d_overflows; // the sample after each, if not yet reported
    long d_past_overflows = 0;
    int64_t d_bad_headers = 0;
    std::set<burst_status> d_warned;
    std::vector<tag_t> d_tags;
    std::atomic<uint64_t> d_frames{ 0 };
    std::atomic<double> d_snr_db{ 0 }, d_frequency_offset{ 0 };
};

} // namespace

ofdm_demodulator::sptr
ofdm_demodulator::make(int tones, int time_units, int fft_size, int prefix)
{
    ofdm::frame_elements(tones, time_units);
    return gnuradio::make_block_sptr<ofdm_demodulator_impl>(
        tones, time_units, fft_size, prefix);
}

} // namespace gr::tcmnoma
