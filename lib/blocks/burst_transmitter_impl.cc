// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/burst_senders.h"
#include "blocks/user_ports.h"
#include "link/burst_encoder.h"
#include "link/framing/payload.h"
#include "support/require.h"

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

class burst_transmitter_impl : public burst_transmitter
{
public:
    burst_transmitter_impl(design::sptr design,
                           int fft_size,
                           int prefix,
                           double backoff_db)
        : sync_block("burst_transmitter",
                     io_signature::make(0, 0, 0),
                     io_signature::make(1, 1, sizeof(gr_complex))),
          d_encoder(design, fft_size, prefix, backoff_db),
          d_packets(design->users()),
          d_design(design)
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

    // Other blocks' messages come through here, in their own threads.
    void post(pmt::pmt_t port, pmt::pmt_t message) override
    {
        if (!pmt::eq(port, d_system)) {
            if (d_ended)
                return drop(port,
                            "it came after the stream had ended: call finish() last, "
                            "or let each sender begin before the others end");
            d_senders.note_message();
        }
        burst_transmitter::post(port, message);
    }

    void set_design(design::sptr design) override
    {
        require(size_t(require_design(design)->users()) == d_packets.size(),
                "design '",
                design->name(),
                "' has ",
                design->users(),
                " users, and the transmitter has ports for ",
                d_packets.size(),
                ": use a design with as many");
        const std::lock_guard lock(d_mutex);
        d_design = std::move(design);
    }

    bool send(const burst_packets& packets, double timeout) override
    {
        const std::chrono::duration<double> patience(
            require_range("the timeout in seconds", timeout, 0.0, 1e6));
        {
            std::unique_lock lock(d_mutex);
            ofdm::check_packets(*d_design, packets);
            const design::sptr design = d_design;
            require(!d_finishing, "send() came after finish(): call finish() last");
            if (!d_room.wait_for(lock, patience, [this] {
                    return d_bursts.size() < max_queued_bursts;
                }))
                return false;
            d_bursts.push_back({ design, packets });
        }
        wake();
        return true;
    }

    void finish() override
    {
        {
            const std::lock_guard lock(d_mutex);
            d_finishing = true;
        }
        wake();
    }

    uint64_t clipped() const override { return d_clipped; }
    uint64_t dropped() const override { return d_dropped; }

    bool start() override
    {
        d_senders.restart();
        d_ended = false;
        // What was in the buffers is gone, so a burst that had begun begins again.
        if (d_sent < d_samples.size())
            d_sent = 0;
        return true;
    }

    int work(int room, gr_vector_const_void_star&, gr_vector_void_star& outputs) override
    {
        if (d_sent == d_samples.size()) {
            const bool ending = should_end();
            const auto burst = next_burst();
            if (!burst) {
                d_ended = ending;
                return ending ? WORK_DONE : 0;
            }
            d_encoder.set_design(burst->code);
            d_samples = d_encoder.encode(burst->packets);
            d_clipped = d_encoder.clipped();
            d_sent = 0;
        }
        if (d_sent == 0) {
            add_item_tag(0, nitems_written(0), pmt::mp("tx_sob"), pmt::PMT_T);
            add_item_tag(0,
                         nitems_written(0),
                         pmt::mp("burst_len"),
                         pmt::from_long(d_samples.size()));
        }
        const int count = std::min<size_t>(room, d_samples.size() - d_sent);
        std::copy_n(&d_samples[d_sent], count, static_cast<gr_complex*>(outputs[0]));
        d_sent += count;
        if (d_sent == d_samples.size())
            add_item_tag(0, nitems_written(0) + count - 1, pmt::mp("tx_eob"), pmt::PMT_T);
        return count;
    }

private:
    struct queued_burst {
        design::sptr code;
        burst_packets packets;
    };

    // The registry is declared through basic_block.h; its own header cannot come first.
    void wake() { global_block_registry.notify_blk(symbol_name()); }

    void accept(int user, const pmt::pmt_t& pdu)
    {
        const pmt::pmt_t port = user_port(user);
        if (!pmt::is_pair(pdu) || !pmt::is_u8vector(pmt::cdr(pdu)))
            drop(port, "it is not a PDU of bytes");
        else if (pmt::length(pmt::cdr(pdu)) > max_packet_bytes)
            drop(port,
                 "split packets of more than " + std::to_string(max_packet_bytes) +
                     " bytes");
        else if (d_packets[user].size() == max_queued_packets)
            drop(port, "its queue is full: send more slowly, or raise the sample rate");
        else
            d_packets[user].push_back(pmt::u8vector_elements(pmt::cdr(pdu)));
    }

    void drop(const pmt::pmt_t& port, const std::string& reason)
    {
        const uint64_t count = ++d_dropped;
        if ((count & (count - 1)) == 0) // ever more rarely
            d_logger->warn("dropped a message for {} ({} so far): {}",
                           pmt::write_string(port),
                           count,
                           reason);
    }

    bool should_end()
    {
        const std::lock_guard lock(d_mutex);
        if (!d_finishing && !d_senders.all_ended())
            return false;
        for (size_t user = 0; user < d_packets.size(); ++user)
            if (nmsgs(user_port(user)) > 0)
                return false;
        return true;
    }

    std::optional<queued_burst> next_burst()
    {
        const std::lock_guard lock(d_mutex);
        std::optional<queued_burst> burst;
        for (size_t user = 0; user < d_packets.size(); ++user) {
            if (d_packets[user].empty())
                continue;
            if (!burst)
                burst = { d_design, burst_packets(d_packets.size()) };
            burst->packets[user] = std::move(d_packets[user].front());
            d_packets[user].pop_front();
        }
        if (!burst && !d_bursts.empty()) {
            burst = std::move(d_bursts.front());
            d_bursts.pop_front();
            d_room.notify_one();
        }
        return burst;
    }

    const pmt::pmt_t d_system = pmt::mp("system");
    sender_watch d_senders;
    std::atomic<bool> d_ended{ false };
    std::atomic<uint64_t> d_clipped{ 0 }, d_dropped{ 0 };

    // For the block's thread alone.
    ofdm::burst_encoder d_encoder;
    std::vector<std::deque<std::vector<uint8_t>>> d_packets;
    std::vector<gr_complex> d_samples;
    size_t d_sent = 0;

    std::mutex d_mutex; // guards the rest
    std::condition_variable d_room;
    design::sptr d_design;
    std::deque<queued_burst> d_bursts;
    bool d_finishing = false;
};

} // namespace

burst_transmitter::sptr
burst_transmitter::make(design::sptr design, int fft_size, int prefix, double backoff_db)
{
    return gnuradio::make_block_sptr<burst_transmitter_impl>(
        std::move(design), fft_size, prefix, backoff_db);
}

} // namespace gr::tcmnoma
