// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/tcmnoma/encoder.h>

#include "blocks/bit_packing.h"
#include "blocks/frame_marks.h"
#include "blocks/log.h"
#include "blocks/plumbing.h"
#include "blocks/tags.h"
#include "blocks/user_ports.h"
#include "code/near_far.h"
#include "support/seeded_bits.h"

#include <gnuradio/block_detail.h>
#include <gnuradio/buffer_reader.h>
#include <gnuradio/io_signature.h>

#include <atomic>
#include <numeric>

namespace gr::tcmnoma {
namespace {

constexpr uint64_t padding_seed = 0x70616464696e67; // unlike any that a user would choose

//! Buffers a whole frame itself, so that it need not fit the scheduler's buffers.
class encoder_impl : public encoder
{
public:
    encoder_impl(design::sptr design, joint_encoder coder, bool packed, int ports)
        : gr::block(
              "tcmnoma_encoder",
              user_streams(coder.frame_bits().size()),
              io_signature::make(ports, ports, design->tones() * sizeof(gr_complex))),
          d_design(design),
          d_encoder(std::move(coder)),
          d_frame_bits(d_encoder.frame_bits()),
          d_mark(frame_mark::of(*design, d_frame_bits[0])),
          d_near_share(d_mark.near_share),
          d_tones(design->tones()),
          d_item_bits(bits_per_item(packed, d_frame_bits[0])),
          d_first_bit(d_frame_bits.size() + 1),
          d_filled(d_frame_bits.size()),
          d_signal(size_t(ports) * d_encoder.time_units() * d_tones)
    {
        bits_per_item(packed, d_frame_bits.back()); // checks that of the near users
        std::partial_sum(d_frame_bits.begin(), d_frame_bits.end(), &d_first_bit[1]);
        d_bits.resize(d_first_bit.back());
        set_relative_rate(d_encoder.time_units(), d_frame_bits[0] / d_item_bits);
        set_tag_propagation_policy(TPP_DONT);
    }

    bool check_topology(int inputs, int outputs) override
    {
        return allow_rewiring(*this, inputs, outputs);
    }

    // The scheduler has dropped the items before and after the buffered frame.
    bool start() override
    {
        std::fill(d_filled.begin(), d_filled.end(), 0);
        d_unsent = 0;
        d_frames = 0;
        d_failed = false;
        return true;
    }

    void set_near_share(double near_share) override
    {
        d_near_share = require_near_share(*d_design, near_share);
    }

    // Waits for the first user that is short of a frame and may still send. Asking an
    // ended input for items would make the scheduler stop the block.
    void forecast(int, gr_vector_int& required) override
    {
        std::fill(required.begin(), required.end(), 0);
        if (d_unsent > 0 || d_failed)
            return;
        for (size_t user = 0; user < required.size(); user++)
            if (d_filled[user] < d_frame_bits[user] && !detail()->input(user)->done()) {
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
    //! Consumes input. Returns true once every user has a whole frame or has ended.
    bool fill(const gr_vector_int& available, const gr_vector_const_void_star& inputs)
    {
        bool complete = true;
        for (size_t user = 0; user < inputs.size(); user++) {
            const auto* items = static_cast<const uint8_t*>(inputs[user]) + d_taken[user];
            const int count =
                std::min(available[user] - d_taken[user],
                         (d_frame_bits[user] - d_filled[user]) / d_item_bits);
            uint8_t* bits = d_bits.data() + d_first_bit[user] + d_filled[user];
            if (d_item_bits == 8)
                unpack_bytes(items, count, bits);
            else if (!copy_bits(user, items, count, bits))
                return false;
            d_taken[user] += count;
            d_filled[user] += count * d_item_bits;
            consume(user, count);
            complete &= d_filled[user] == d_frame_bits[user] || ended(user);
        }
        return complete;
    }

    bool copy_bits(int user, const uint8_t* items, int count, uint8_t* bits)
    {
        std::copy_n(items, count, bits);
        if (std::accumulate(items, items + count, uint8_t{}, std::bit_or<uint8_t>()) <= 1)
            return true;
        log_error(*d_logger,
                  "input user",
                  user,
                  " got the value ",
                  int(*std::max_element(items, items + count)),
                  ", which is not a bit: send 0 and 1 only, or choose packed bytes. The "
                  "encoder stops here.");
        d_failed = true;
        return false;
    }

    bool ended(int user)
    {
        const buffer_reader_sptr input = detail()->input(user);
        const gr::thread::scoped_lock lock(*input->mutex());
        return input->done() && input->items_available() == 0;
    }

    //! Returns whether the power allocation has changed.
    bool take_near_share()
    {
        const double share = d_near_share;
        if (share == d_mark.near_share)
            return false;
        const group_view& group = *as_group(*d_design);
        d_encoder = joint_encoder(
            group.view(group.is_near(), share), d_frame_bits[0], d_encoder.near_far());
        d_mark.near_share = share;
        return true;
    }

    // Constant bits change the signal's power, and make a weak layer unlike noise.
    // Plain designs pad with zeros after a stream's end, which must stay as it is.
    void pad(size_t ports, int written)
    {
        std::vector<int32_t> zeros_from = d_frame_bits;
        for (size_t user = 0; user < d_filled.size(); user++) {
            uint8_t* rest = d_bits.data() + d_first_bit[user] + d_filled[user];
            const int count = d_frame_bits[user] - d_filled[user];
            if (d_design->kind().needs_random_bits || is_unconnected(*this, user)) {
                seeded_bits(padding_seed, user).read(d_frames * count, count, rest);
            } else {
                std::fill_n(rest, count, 0);
                zeros_from[user] = d_filled[user];
            }
        }
        for (size_t port = 0; port < ports; port++) {
            const uint64_t item = nitems_written(port) + written;
            add_item_tag(port,
                         item,
                         valid_bits_key(),
                         pmt::init_s32vector(d_filled.size(), d_filled));
            if (zeros_from != d_frame_bits)
                add_item_tag(port,
                             item,
                             zeros_key(),
                             pmt::init_s32vector(zeros_from.size(), zeros_from));
        }
    }

    void encode(size_t ports, int written)
    {
        if (take_near_share() || d_mark.is_due(d_frames))
            for (size_t port = 0; port < ports; port++)
                add_item_tag(port, d_mark.at(nitems_written(port) + written, d_frames));
        if (d_filled != d_frame_bits)
            pad(ports, written);
        d_frames++;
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

    const design::sptr d_design;
    joint_encoder d_encoder;
    const std::vector<int> d_frame_bits; // [user]
    frame_mark d_mark;
    std::atomic<double> d_near_share;
    int d_tones;
    int d_item_bits;
    std::vector<int> d_first_bit; // [user], in d_bits
    std::vector<uint8_t> d_bits;
    std::vector<int32_t> d_filled;    // [user]: bits so far
    std::vector<int> d_taken;         // [user]: items taken in this call
    std::vector<gr_complex> d_signal; // [port][time unit][subcarrier]
    int d_unsent = 0;
    uint64_t d_frames = 0; // since the start
    bool d_failed = false;
};

} // namespace

encoder::sptr
encoder::make(design::sptr design, int frame_bits, bool packed, bool superposed)
{
    const int users = require_design(design)->users(), ports = superposed ? 1 : users;
    return gnuradio::make_block_sptr<encoder_impl>(
        design, joint_encoder(design, frame_bits, false), packed, ports);
}

encoder::sptr encoder::make_near_far(design::sptr design, int frame_bits, bool packed)
{
    require(require_design(design)->layers(),
            "design '",
            design->name(),
            "' has no layers: add a near and a far design first");
    layering layers = *design->layers();
    layers.carried = layering::group::strong;
    design = design::make(design->name(), design->spec().origin, layers);
    return gnuradio::make_block_sptr<encoder_impl>(
        design, joint_encoder(design, frame_bits, true), packed, 1);
}

} // namespace gr::tcmnoma
