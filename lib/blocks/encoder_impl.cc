// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/tcmnoma/encoder.h>

#include "blocks/bit_packing.h"
#include "blocks/tags.h"

#include <gnuradio/block_detail.h>
#include <gnuradio/buffer_reader.h>
#include <gnuradio/io_signature.h>
#include <gnuradio/tcmnoma/frame_encoder.h>

#include <numeric>

namespace gr::tcmnoma {
namespace {

//! Holds a frame inside, so that any frame length works with the scheduler's buffers.
class encoder_impl : public encoder
{
public:
    encoder_impl(design::sptr design, int frame_bits, bool packed, int ports)
        : gr::block(
              "tcmnoma_encoder",
              io_signature::make(design->users(), design->users(), 1),
              io_signature::make(ports, ports, design->tones() * sizeof(gr_complex))),
          d_encoder(design, frame_bits),
          d_tones(design->tones()),
          d_frame_bits(frame_bits),
          d_item_bits(bits_per_item(packed, frame_bits)),
          d_bits(size_t(design->users()) * frame_bits),
          d_filled(design->users()),
          d_signal(size_t(ports) * d_encoder.time_units() * d_tones)
    {
        set_relative_rate(d_encoder.time_units(), frame_bits / d_item_bits);
        set_tag_propagation_policy(TPP_DONT);
    }

    bool start() override
    {
        d_failed = false;
        return true;
    }

    // Waits for the first user that is short of a frame and may still send. Asking an
    // ended input for items would make the scheduler stop the block.
    void forecast(int, gr_vector_int& required) override
    {
        std::fill(required.begin(), required.end(), 0);
        if (d_unsent > 0 || d_failed)
            return;
        for (size_t user = 0; user < required.size(); user++)
            if (d_filled[user] < d_frame_bits && !detail()->input(user)->done()) {
                required[user] = 1;
                return;
            }
    }

    int general_work(int room,
                     gr_vector_int& available,
                     gr_vector_const_void_star& inputs,
                     gr_vector_void_star& outputs) override
    {
        int written = send(outputs, 0, room);
        d_taken.assign(inputs.size(), 0);
        while (written < room && !d_failed && fill(available, inputs)) {
            if (std::all_of(
                    d_filled.begin(), d_filled.end(), [](int bits) { return !bits; }))
                return written ? written : WORK_DONE;
            encode(outputs.size(), written);
            written += send(outputs, written, room - written);
        }
        return d_failed && !written ? WORK_DONE : written;
    }

private:
    //! Takes input; true once every user has a whole frame or has ended.
    bool fill(const gr_vector_int& available, const gr_vector_const_void_star& inputs)
    {
        bool complete = true;
        for (size_t user = 0; user < inputs.size(); user++) {
            const auto* items = static_cast<const uint8_t*>(inputs[user]) + d_taken[user];
            const int count = std::min(available[user] - d_taken[user],
                                       (d_frame_bits - d_filled[user]) / d_item_bits);
            uint8_t* bits = d_bits.data() + user * d_frame_bits + d_filled[user];
            if (d_item_bits == 8)
                unpack_bytes(items, count, bits);
            else if (!copy_bits(user, items, count, bits))
                return false;
            d_taken[user] += count;
            d_filled[user] += count * d_item_bits;
            consume(user, count);
            complete &= d_filled[user] == d_frame_bits || ended(user);
        }
        return complete;
    }

    bool copy_bits(int user, const uint8_t* items, int count, uint8_t* bits)
    {
        std::copy_n(items, count, bits);
        if (std::accumulate(items, items + count, uint8_t{}, std::bit_or<uint8_t>()) <= 1)
            return true;
        d_logger->error(
            "user {} sent the value {}, which is not a bit: send 0 and 1 only, or "
            "choose packed bytes. The encoder stops here.",
            user + 1,
            int(*std::max_element(items, items + count)));
        d_failed = true;
        return false;
    }

    bool ended(int user)
    {
        const buffer_reader_sptr input = detail()->input(user);
        const gr::thread::scoped_lock lock(*input->mutex());
        return input->done() && input->items_available() == 0;
    }

    void encode(size_t ports, int written)
    {
        if (*std::min_element(d_filled.begin(), d_filled.end()) < d_frame_bits) {
            for (size_t user = 0; user < d_filled.size(); user++)
                std::fill_n(d_bits.begin() + user * d_frame_bits + d_filled[user],
                            d_frame_bits - d_filled[user],
                            0);
            for (size_t port = 0; port < ports; port++)
                add_item_tag(port,
                             nitems_written(port) + written,
                             valid_bits_key(),
                             pmt::init_s32vector(d_filled.size(), d_filled));
        }
        if (ports == 1)
            d_encoder.encode(d_bits.data(), d_signal.data());
        else
            d_encoder.encode_sparse(d_bits.data(), d_signal.data());
        std::fill(d_filled.begin(), d_filled.end(), 0);
        d_unsent = d_encoder.time_units();
    }

    int send(const gr_vector_void_star& outputs, int written, int room)
    {
        const int count = std::min(d_unsent, room);
        for (size_t port = 0; port < outputs.size(); port++)
            std::copy_n(d_signal.data() +
                            ((port + 1) * d_encoder.time_units() - d_unsent) * d_tones,
                        count * d_tones,
                        static_cast<gr_complex*>(outputs[port]) + written * d_tones);
        d_unsent -= count;
        return count;
    }

    frame_encoder d_encoder;
    int d_tones;
    int d_frame_bits;
    int d_item_bits;
    std::vector<uint8_t> d_bits;      // [user][frame bits]
    std::vector<int32_t> d_filled;    // [user]: bits so far
    std::vector<int> d_taken;         // [user]: items taken in this call
    std::vector<gr_complex> d_signal; // [port][time unit][tone]
    int d_unsent = 0;
    bool d_failed = false;
};

} // namespace

encoder::sptr
encoder::make(design::sptr design, int frame_bits, bool packed, bool superposed)
{
    const int users = require_design(design)->users();
    return gnuradio::make_block_sptr<encoder_impl>(
        design, frame_bits, packed, superposed ? 1 : users);
}

} // namespace gr::tcmnoma
