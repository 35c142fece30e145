// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/tcmnoma/decoder.h>

#include "blocks/bit_packing.h"
#include "blocks/frame_tracker.h"
#include "blocks/tags.h"
#include "blocks/user_ports.h"
#include "blocks/wiring_warnings.h"
#include "code/near_far.h"
#include "decode/decoder_pool.h"
#include "decode/observation.h"

#include <gnuradio/io_signature.h>

#include <atomic>
#include <chrono>
#include <numeric>
#include <utility>

namespace gr::tcmnoma {
namespace {

//! The number of users in the whole signal, and the first one that the decoder outputs.
std::pair<size_t, size_t> users_sent(const design& design)
{
    const group_view* group = as_group(design);
    if (!group)
        return { design.users(), 0 };
    const int far = group->far_layer().users();
    return { far + group->near_layer().users(), group->is_near() ? far : 0 };
}

//! Buffers whole frames itself, so that they need not fit the scheduler's buffers.
class decoder_impl : public decoder
{
public:
    decoder_impl(design::sptr design,
                 int frame_bits,
                 std::optional<double> noise_var,
                 const decoder_options& options,
                 bool packed,
                 int threads)
        : gr::block("tcmnoma_decoder",
                    io_signature::make(1, 2, design->tones() * sizeof(gr_complex)),
                    user_streams(design->users(), options.soft ? sizeof(float) : 1)),
          d_design(design),
          d_pool(make_decoder_pool(design, frame_bits, options, threads, d_control)),
          d_mark(frame_mark::of(*design, frame_bits)),
          d_tracker(d_mark.time_units),
          d_warnings(d_logger, d_mark),
          d_tones(design->tones()),
          d_time_units(design->time_units(frame_bits)),
          d_frame_bits(frame_bits),
          d_item_bits(bits_per_item(packed, frame_bits)),
          d_written(design->users())
    {
        require(!(packed && options.soft),
                "LLRs cannot be packed: choose one of the two");
        set_noise_var(noise_var);
        d_near_share = d_mark.near_share;
        set_relative_rate(frame_bits / d_item_bits, d_time_units);
        set_tag_propagation_policy(TPP_DONT);
    }

    bool check_topology(int inputs, int outputs) override
    {
        return allow_rewiring(*this, inputs, outputs);
    }

    // The scheduler drops the items around the buffered frames, so drop those too.
    bool stop() override
    {
        d_control.cancel = true;
        d_pool.clear();
        d_control.cancel = false;
        d_warnings.report(d_control.checks.at_end(), d_has_gains);
        d_control.checks.restart();
        d_tracker.restart();
        d_warnings.restart();
        d_filled = d_sent = 0;
        d_next_number = 0;
        d_marked_share = 0;
        d_early_tags.clear();
        return true;
    }

    void set_noise_var(std::optional<double> noise_var) override
    {
        if (noise_var)
            d_noise_var = require_noise_var(*noise_var);
        d_estimate = !noise_var;
    }
    // The paper's decoders hardly depend on N0, but iterative decoding and SIC do.
    void set_noise_var(default_noise_var_t) override
    {
        double noise_var = default_noise_var;
        if (d_design->permuted() || d_design->layers())
            noise_var = std::min(noise_var, threshold_noise_var(*d_design, d_frame_bits));
        set_noise_var(noise_var);
    }
    void set_near_share(double near_share) override
    {
        d_near_share = require_near_share(*d_design, near_share);
    }
    double noise_var() const override { return d_noise_var; }
    double mean_branches() const override
    {
        return d_units ? double(d_branches) / d_units : 0;
    }

    // Buffered frames must be output even after the input has ended.
    void forecast(int, gr_vector_int& required) override
    {
        std::fill(required.begin(), required.end(), d_pool.empty() ? 1 : 0);
    }

    int general_work(int room,
                     gr_vector_int& available,
                     gr_vector_const_void_star& inputs,
                     gr_vector_void_star& outputs) override
    {
        const int units = *std::min_element(available.begin(), available.end());
        std::fill(d_written.begin(), d_written.end(), 0);
        using clock = std::chrono::steady_clock;
        const auto deadline = clock::now() + std::chrono::milliseconds(50);
        int taken = 0;
        for (bool first = true;; first = false) {
            while (taken < units && !d_pool.full())
                taken += fill(inputs, taken, units - taken);
            // With nothing else to do, wait for a frame rather than spin.
            const frame_job* job =
                d_pool.oldest(std::chrono::milliseconds(first && taken == 0 ? 50 : 0));
            // The scheduler can stop the block only between calls.
            if (!job || !send(*job, outputs, room) || clock::now() > deadline)
                break;
        }
        consume_each(taken);
        for (size_t user = 0; user < outputs.size(); user++)
            produce(user, d_written[user]);
        return WORK_CALLED_PRODUCE;
    }

private:
    int fill(const gr_vector_const_void_star& inputs, int first, int units)
    {
        frame_job& job = d_pool.next();
        const uint64_t item = nitems_read(0) + first;
        int count = std::min(units, d_time_units - d_tracker.place(item));
        get_tags_in_range(d_tags, 0, item, item + count);
        count = d_tracker.follow(d_tags, item, count);
        const int place = d_tracker.place(item);
        count = std::min(count, d_time_units - place);
        if (place != d_filled) // the frame being filled is broken
            d_filled = 0;
        if (d_filled == 0) {
            std::fill(job.valid_bits.begin(), job.valid_bits.end(), d_frame_bits);
            job.zeros_from.clear();
            for (const tag_t& tag : std::exchange(d_early_tags, {}))
                read_frame_tag(tag, job);
        }
        job.has_gains = d_has_gains = inputs.size() > 1;
        read_tags(item + count, job);
        if (place != d_filled)
            return count;
        for (size_t port = 0; port < inputs.size(); port++)
            std::copy_n(static_cast<const gr_complex*>(inputs[port]) + first * d_tones,
                        count * d_tones,
                        &(port ? job.gains : job.received)[d_filled * d_tones]);
        d_filled += count;
        if (d_filled == d_time_units) {
            job.noise_var = d_noise_var;
            job.estimate = d_estimate;
            job.near_share = d_marked_share ? d_marked_share : d_near_share.load();
            job.attempt = d_attempt;
            job.number = d_tracker.number(item);
            d_pool.submit();
            d_filled = 0;
        }
        return count;
    }

    void read_tags(uint64_t end, frame_job& job)
    {
        for (const tag_t& tag : d_tags) {
            if (tag.offset >= end)
                break;
            if (pmt::eq(tag.key, noise_var_key()) && !d_estimate)
                read_noise_var(tag.value, d_noise_var, *d_logger);
            else if (d_tracker.is_early(tag.offset))
                d_early_tags.push_back(tag);
            else
                read_frame_tag(tag, job);
        }
    }

    void read_frame_tag(const tag_t& tag, frame_job& job)
    {
        if (pmt::eq(tag.key, valid_bits_key())) {
            read_counts(tag.value, job.valid_bits);
        } else if (pmt::eq(tag.key, zeros_key())) {
            job.zeros_from.assign(job.valid_bits.size(), d_frame_bits);
            read_counts(tag.value, job.zeros_from);
        } else {
            d_warnings.read(tag, d_has_gains);
            if (const auto mark = frame_mark::read(tag); mark && d_mark.near_share)
                d_marked_share = mark->near_share;
        }
    }

    void read_counts(const pmt::pmt_t& value, std::vector<int>& valid_bits)
    {
        auto [users, first] = users_sent(*d_design);
        const size_t length = pmt::is_s32vector(value) ? pmt::length(value) : 0;
        if (length == valid_bits.size()) { // from an encoder for this group alone
            first = 0;
        } else if (length != users) {
            d_warnings.report_bad_padding(users);
            return;
        }
        for (size_t user = 0; user < valid_bits.size(); user++)
            valid_bits[user] =
                std::clamp(pmt::s32vector_ref(value, first + user), 0, d_frame_bits);
    }

    //! Outputs as much as there is room for. Returns whether the frame is finished.
    bool send(const frame_job& job, const gr_vector_void_star& outputs, int room)
    {
        const auto items = [&](int bits) {
            return (bits + d_item_bits - 1) / d_item_bits;
        };
        if (job.number != d_next_number)
            mark_gap(job.number, outputs.size());
        const int longest = items(*std::max_element(
            job.valid_bits.begin(), job.valid_bits.begin() + outputs.size()));
        const int step =
            std::min(longest - d_sent,
                     room - *std::max_element(d_written.begin(), d_written.end()));
        for (size_t user = 0; user < outputs.size(); user++) {
            const int count = std::clamp(items(job.valid_bits[user]) - d_sent, 0, step);
            const size_t from = user * d_frame_bits + d_sent * d_item_bits;
            const int to = d_written[user];
            if (!job.llrs.empty())
                std::copy_n(job.llrs.data() + from,
                            count,
                            static_cast<float*>(outputs[user]) + to);
            else if (d_item_bits == 8)
                pack_bytes(job.bits.data() + from,
                           count,
                           static_cast<uint8_t*>(outputs[user]) + to);
            else
                std::copy_n(job.bits.data() + from,
                            count,
                            static_cast<uint8_t*>(outputs[user]) + to);
            d_written[user] += count;
        }
        d_sent += step;
        if (d_sent < longest)
            return false;
        finish(job);
        return true;
    }

    //! Tells an error counter which frame comes next.
    void mark_gap(uint64_t number, size_t ports)
    {
        d_warnings.report_lost_frames();
        frame_mark mark = d_mark;
        mark.frame_bits = d_frame_bits;
        for (size_t user = 0; user < ports; user++)
            add_item_tag(user, mark.at(nitems_written(user) + d_written[user], number));
        d_next_number = number;
    }

    void finish(const frame_job& job)
    {
        d_warnings.report(job.verdict, job.has_gains);
        if (job.verdict && !job.verdict->decodes &&
            (job.attempt != d_attempt || d_tracker.reconsider())) {
            d_attempt += job.attempt == d_attempt;
            d_control.checks.restart();
        }
        if (job.estimate && d_estimate)
            d_noise_var = job.noise_var;
        d_branches +=
            std::accumulate(job.branches.begin(), job.branches.end(), uint64_t{});
        d_units += job.branches.size();
        d_pool.release();
        d_sent = 0;
        d_next_number++;
    }

    const design::sptr d_design;
    pool_control d_control;
    decoder_pool d_pool;
    frame_mark d_mark;
    frame_tracker d_tracker;
    wiring_warnings d_warnings;
    int d_tones;
    int d_time_units;
    int d_frame_bits;
    int d_item_bits;
    std::atomic<double> d_noise_var{ NAN };
    std::atomic<bool> d_estimate{ false };
    std::atomic<double> d_near_share;
    double d_marked_share = 0; // takes precedence over d_near_share
    bool d_has_gains = false;
    int d_attempt = 0;          // counts tries at frame synchronisation
    uint64_t d_next_number = 0; // of the frame that should be output next
    std::atomic<uint64_t> d_branches{ 0 }, d_units{ 0 };
    int d_filled = 0;           // time units of the frame being filled
    int d_sent = 0;             // items of the frame being sent
    std::vector<int> d_written; // [user]: items written in this call
    std::vector<tag_t> d_tags;
    std::vector<tag_t> d_early_tags; // for the next frame
};

} // namespace

decoder::sptr decoder::make(design::sptr design,
                            int frame_bits,
                            std::optional<double> noise_var,
                            const decoder_options& options,
                            bool packed,
                            int threads)
{
    return gnuradio::make_block_sptr<decoder_impl>(
        require_design(design), frame_bits, noise_var, options, packed, threads);
}

decoder::sptr decoder::make(design::sptr design,
                            int frame_bits,
                            default_noise_var_t,
                            const decoder_options& options,
                            bool packed,
                            int threads)
{
    const sptr block = make(design, frame_bits, std::nullopt, options, packed, threads);
    block->set_noise_var(default_noise_var);
    return block;
}

} // namespace gr::tcmnoma
