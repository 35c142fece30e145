// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/burst_messages.h"
#include "blocks/user_ports.h"
#include "link/burst_decoder.h"
#include "link/missed_bursts.h"
#include "support/require.h"

#include <gnuradio/io_signature.h>
#include <gnuradio/tcmnoma/burst_receiver.h>

#include <algorithm>
#include <atomic>
#include <iomanip>
#include <set>

namespace gr::tcmnoma {
namespace {

class burst_receiver_impl : public burst_receiver
{
public:
    burst_receiver_impl(const std::vector<design::sptr>& designs,
                        int fft_size,
                        int prefix,
                        double sample_rate,
                        const decoder_options& options,
                        int threads,
                        handler on_burst,
                        bool live)
        : sync_block("burst_receiver",
                     io_signature::make(1, 1, sizeof(gr_complex)),
                     io_signature::make(0, 0, 0)),
          d_sample_rate(require_range("the sample rate", sample_rate, 1e-3, 1e12)),
          d_decoder(designs, fft_size, prefix, options, threads, live),
          d_on_burst(std::move(on_burst)),
          d_good(designs[0]->users()),
          d_lost(designs[0]->users())
    {
        for (int user = 0; user < designs[0]->users(); ++user)
            d_ports.push_back(user_port(user));
        d_ports.push_back(pmt::mp("report"));
        for (const pmt::pmt_t& port : d_ports)
            message_port_register_out(port);
    }

    std::vector<uint64_t> good() const override
    {
        return { d_good.begin(), d_good.end() };
    }
    std::vector<uint64_t> lost() const override
    {
        return { d_lost.begin(), d_lost.end() };
    }
    double snr_db() const override { return d_snr_db; }
    double frequency_offset() const override { return d_frequency_offset; }

    bool stop() override
    {
        d_decoder.restart(0);
        d_resuming = true;
        d_held = 0;
        return true;
    }

    int work(int count, gr_vector_const_void_star& inputs, gr_vector_void_star&) override
    {
        if (std::exchange(d_resuming, false))
            d_decoder.restart(nitems_read(0));
        try {
            return advance(static_cast<const gr_complex*>(inputs[0]), count);
        } catch (const std::exception& error) {
            // If it reached the scheduler, the other blocks would wait for ever.
            warn(*d_logger, "the receiver ends: ", error.what());
            return WORK_DONE;
        }
    }

private:
    int advance(const gr_complex* samples, int count)
    {
        d_decoder.set_viewing(d_views.connected());
        const int taken = d_held + d_decoder.push(samples + d_held, count - d_held);
        const std::chrono::microseconds patience(taken < count     ? 20000
                                                 : count == d_held ? 200
                                                                   : 0);
        for (const auto& [report, view] : d_decoder.collect(patience)) {
            tally(report);
            warn_once(report);
            publish(report);
            if (view)
                d_views.publish(*view, measurements(report, d_sample_rate));
            if (d_on_burst)
                d_on_burst(report);
        }
        // While a burst is being decoded, one sample stays unconsumed. The scheduler then
        // calls again even if no more samples come, and cannot end the block too early.
        d_held = taken > 0 && d_decoder.busy();
        return taken - d_held;
    }

    void warn_once(const burst_report& report)
    {
        if (!d_warned.insert(report.status).second)
            return;
        if (report.status == burst_status::other_design)
            warn(*d_logger,
                 "a burst is of another design (fingerprint ",
                 std::hex,
                 std::setfill('0'),
                 std::setw(8),
                 report.fingerprint,
                 "): use the transmitter's design");
        if (report.status == burst_status::off_frequency)
            warn_off_frequency(*d_logger, report);
        if (report.status == burst_status::other_kind)
            warn(*d_logger,
                 "a burst comes from the OFDM Modulator and has no packets: "
                 "receive it with the OFDM Demodulator");
        if (report.status == burst_status::skipped)
            warn(*d_logger,
                 "decoding cannot keep up, so the weakest bursts are skipped: lower the "
                 "sample rate, use more threads, or send with a slower preset");
    }

    void tally(const burst_report& report)
    {
        d_snr_db = report.snr_db;
        d_frequency_offset = report.frequency_offset * d_sample_rate;
        if (report.status != burst_status::decoded &&
            report.status != burst_status::cut && report.status != burst_status::skipped)
            return;
        const int missed = d_missed.add(report.sequence);
        for (size_t user = 0; user < d_good.size(); ++user) {
            d_good[user] += report.packets[user].has_value();
            d_lost[user] += missed;
        }
        for (const int user : report.lost)
            ++d_lost[user];
    }

    void publish(const burst_report& report)
    {
        if (std::none_of(d_ports.begin(), d_ports.end(), [this](const pmt::pmt_t& port) {
                return is_connected(*this, port);
            }))
            return;
        pmt::pmt_t facts = measurements(report, d_sample_rate);
        put(facts, "sequence", pmt::from_long(report.sequence));
        for (size_t user = 0; user < report.packets.size(); ++user) {
            if (const auto& packet = report.packets[user]) {
                pmt::pmt_t own = facts;
                put(own, "user", pmt::from_long(user));
                message_port_pub(
                    d_ports[user],
                    pmt::cons(own, pmt::init_u8vector(packet->size(), *packet)));
            }
        }
        put(facts, "status", pmt::mp(to_string(report.status)));
        put(facts, "fingerprint", pmt::from_uint64(report.fingerprint));
        put(facts, "design", pmt::mp(report.design));
        put(facts, "version", pmt::from_long(report.version));
        put(facts, "lost", pmt::init_s32vector(report.lost.size(), report.lost));
        message_port_pub(d_ports.back(), facts);
    }

    const double d_sample_rate;
    ofdm::burst_decoder d_decoder;
    const handler d_on_burst;
    std::vector<pmt::pmt_t> d_ports; // the users', and then the report's
    view_ports d_views{ *this };
    bool d_resuming = true;
    int d_held = 0;
    ofdm::missed_bursts d_missed;
    std::set<burst_status> d_warned;
    std::vector<std::atomic<uint64_t>> d_good, d_lost;
    std::atomic<double> d_snr_db{ 0 }, d_frequency_offset{ 0 };
};

} // namespace

burst_receiver::sptr burst_receiver::make(design::sptr design,
                                          int fft_size,
                                          int prefix,
                                          double sample_rate,
                                          const decoder_options& options,
                                          int threads,
                                          handler on_burst,
                                          bool live)
{
    return make(std::move(design),
                std::vector<design::sptr>(),
                fft_size,
                prefix,
                sample_rate,
                options,
                threads,
                std::move(on_burst),
                live);
}

burst_receiver::sptr burst_receiver::make(design::sptr design,
                                          const std::vector<design::sptr>& further,
                                          int fft_size,
                                          int prefix,
                                          double sample_rate,
                                          const decoder_options& options,
                                          int threads,
                                          handler on_burst,
                                          bool live)
{
    std::vector<design::sptr> designs{ std::move(design) };
    designs.insert(designs.end(), further.begin(), further.end());
    return gnuradio::make_block_sptr<burst_receiver_impl>(designs,
                                                          fft_size,
                                                          prefix,
                                                          sample_rate,
                                                          options,
                                                          threads,
                                                          std::move(on_burst),
                                                          live);
}

} // namespace gr::tcmnoma
