// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/burst_output.h"
#include "blocks/burst_senders.h"
#include "blocks/lead_in.h"
#include "blocks/log.h"
#include "blocks/user_ports.h"
#include "link/burst_encoder.h"
#include "link/framing/payload.h"
#include "support/require.h"

#include <gnuradio/block_detail.h>
#include <gnuradio/io_signature.h>
#include <gnuradio/tcmnoma/burst_transmitter.h>

#include <atomic>
#include <chrono>
#include <condition_variable>
#include <deque>

namespace gr::tcmnoma {
namespace {

constexpr size_t max_queued_packets = 4096; // on each port
constexpr size_t max_queued_bursts = 64;    // from send()
constexpr const char* too_late = "it came after the stream had ended: send it earlier, "
                                 "or let each sender begin before the others end";

class burst_transmitter_impl : public burst_transmitter
{
public:
    burst_transmitter_impl(design::sptr design,
                           int fft_size,
                           int prefix,
                           double backoff_db,
                           double sample_rate)
        : sync_block("burst_transmitter",
                     io_signature::make(0, 0, 0),
                     io_signature::make(1, 1, sizeof(gr_complex))),
          d_encoder(design, fft_size, prefix, backoff_db),
          d_lead_in(sample_rate),
          d_design(design),
          d_waiting(design->users())
    {
        for (int user = 0; user < design->users(); ++user) {
            message_port_register_in(user_port(user));
            set_msg_handler(user_port(user),
                            [this, user](const pmt::pmt_t& pdu) { accept(user, pdu); });
        }
        // The stock handler would end the block when the first of its senders ends.
        set_msg_handler(pmt::mp("system"),
                        [this](const pmt::pmt_t&) { d_senders.note_end(); });
    }

    // Messages from other blocks pass through here, in the senders' threads.
    void post(pmt::pmt_t port, pmt::pmt_t message) override
    {
        const std::lock_guard lock(d_mutex);
        if (!pmt::eq(port, d_system)) {
            if (d_ended)
                return drop("a message for " + pmt::write_string(port), too_late);
            d_senders.note_message();
        }
        burst_transmitter::post(port, message);
    }

    void set_design(design::sptr design) override
    {
        require(size_t(require_design(design)->users()) == d_waiting.size(),
                "design '",
                design->name(),
                "' has ",
                design->users(),
                " users, and the transmitter has ports for ",
                d_waiting.size(),
                ": use a design with as many");
        const std::lock_guard lock(d_mutex);
        d_design = std::move(design);
    }

    bool send(const burst_packets& packets, double timeout) override
    {
        const std::chrono::duration<double> patience(
            require_range("the timeout in seconds", timeout, 0.0, 1e6));
        std::unique_lock lock(d_mutex);
        ofdm::check_packets(*d_design, packets);
        queued_burst burst{ d_design, packets };
        require(!d_finishing, "send() came after finish(): call finish() last");
        const auto need_not_wait = [this] {
            return d_ended || d_queue.size() - d_pdu_bursts.size() < max_queued_bursts;
        };
        return d_room.wait_for(lock, patience, need_not_wait) &&
               enqueue(std::move(burst));
    }

    void flush(int samples) override
    {
        require_range("the number of zeros", samples, 1, 1 << 24);
        const std::lock_guard lock(d_mutex);
        enqueue({ d_design, {}, samples });
    }

    void finish() override
    {
        const std::lock_guard lock(d_mutex);
        d_finishing = true;
        wake();
    }

    bool idle() const override
    {
        const std::lock_guard lock(d_mutex);
        return d_queue.empty() && !d_sending;
    }

    uint64_t clipped() const override { return d_clipped; }
    uint64_t dropped() const override { return d_dropped; }

    bool start() override
    {
        const std::lock_guard lock(d_mutex);
        d_senders.restart();
        d_ended = false;
        d_lead_in.note_idle();
        if (!d_output.empty()) // the buffers were emptied, so the burst starts again
            begin_burst();
        return true;
    }

    // The scheduler also ends a source when the blocks after it have ended. A flowgraph
    // that was only stopped or locked does not count as done, and the queue stays open.
    bool stop() override
    {
        const std::lock_guard lock(d_mutex);
        if (detail() && detail()->done())
            end();
        return true;
    }

    int work(int room, gr_vector_const_void_star&, gr_vector_void_star& outputs) override
    {
        if (d_output.empty()) {
            if (!encode_next()) {
                d_lead_in.note_idle();
                return d_ended ? WORK_DONE : 0;
            }
            begin_burst();
        }
        return d_output.write(*this, outputs[0], room);
    }

private:
    struct queued_burst {
        design::sptr code; // null for PDUs, which use the design at the time of sending
        burst_packets packets;
        int zeros = 0; // from flush(), in place of packets
    };

    // The registry is declared through basic_block.h; its own header cannot come first.
    void wake() { global_block_registry.notify_blk(symbol_name()); }

    void accept(int user, const pmt::pmt_t& pdu)
    {
        const std::lock_guard lock(d_mutex);
        const auto refuse_pdu = [&](const std::string& reason) {
            drop("a message for " + pmt::write_string(user_port(user)), reason);
        };
        if (!pmt::is_pair(pdu) || !pmt::is_u8vector(pmt::cdr(pdu)))
            return refuse_pdu("it is not a PDU of bytes");
        if (pmt::length(pmt::cdr(pdu)) > max_packet_bytes)
            return refuse_pdu("split packets of more than " +
                              std::to_string(max_packet_bytes) + " bytes");
        if (d_waiting[user] == max_queued_packets)
            return refuse_pdu(
                "its queue is full: send more slowly, or raise the sample rate");
        // The packet joins the first burst of PDUs that has none from this user.
        if (d_waiting[user] == d_pdu_bursts.size()) {
            d_queue.push_back({ nullptr, burst_packets(d_waiting.size()) });
            d_pdu_bursts.push_back(&d_queue.back().packets);
        }
        d_pdu_bursts[d_waiting[user]++]->at(user) = pmt::u8vector_elements(pmt::cdr(pdu));
    }

    void drop(const std::string& what, const std::string& reason)
    {
        const uint64_t count = ++d_dropped;
        if ((count & (count - 1)) == 0) // warn at each power of two
            warn(*d_logger, "dropped ", what, " (", count, " so far): ", reason);
    }

    //! Fills d_samples from the queue. If it is empty, the stream may end.
    bool encode_next()
    {
        std::unique_lock lock(d_mutex);
        d_sending = !d_queue.empty();
        if (!d_sending) {
            if (should_end())
                end();
            return false;
        }
        queued_burst burst = std::move(d_queue.front());
        d_queue.pop_front();
        if (burst.code) {
            d_room.notify_one();
        } else {
            burst.code = d_design;
            d_pdu_bursts.pop_front();
            for (size_t& waiting : d_waiting)
                waiting -= waiting > 0;
        }
        lock.unlock();
        d_encoder.set_design(burst.code);
        d_samples = burst.zeros ? std::vector<gr_complex>(burst.zeros)
                                : d_encoder.encode(burst.packets);
        d_clipped = d_encoder.clipped();
        return true;
    }

    void begin_burst()
    {
        std::vector<gr_complex> samples(d_lead_in.before(d_samples.size()));
        samples.insert(samples.end(), d_samples.begin(), d_samples.end());
        d_output.load(std::move(samples));
    }

    // The caller of each of the next three functions holds d_mutex.
    bool enqueue(queued_burst burst)
    {
        if (d_ended) {
            drop("a burst", too_late);
            return false;
        }
        d_queue.push_back(std::move(burst));
        wake();
        return true;
    }

    bool should_end()
    {
        if (!d_finishing && !d_senders.all_ended())
            return false;
        for (size_t user = 0; user < d_waiting.size(); ++user)
            if (nmsgs(user_port(user)) > 0)
                return false;
        return true;
    }

    void end()
    {
        d_ended = true;
        d_room.notify_all();
    }

    const pmt::pmt_t d_system = pmt::mp("system");
    sender_watch d_senders;
    std::atomic<uint64_t> d_clipped{ 0 }, d_dropped{ 0 };

    // Only the block's thread uses these.
    ofdm::burst_encoder d_encoder;
    lead_in d_lead_in;
    std::vector<gr_complex> d_samples; // the current burst, without a lead-in
    burst_output d_output;

    mutable std::mutex d_mutex; // guards the rest
    std::condition_variable d_room;
    design::sptr d_design;
    std::deque<queued_burst> d_queue;
    std::deque<burst_packets*> d_pdu_bursts; // the entries of d_queue that hold PDUs
    std::vector<size_t> d_waiting;           // the number of each user's queued PDUs
    bool d_sending = false, d_finishing = false;
    std::atomic<bool> d_ended{ false };
};

} // namespace

burst_transmitter::sptr burst_transmitter::make(
    design::sptr design, int fft_size, int prefix, double backoff_db, double sample_rate)
{
    return gnuradio::make_block_sptr<burst_transmitter_impl>(
        std::move(design), fft_size, prefix, backoff_db, sample_rate);
}

} // namespace gr::tcmnoma
