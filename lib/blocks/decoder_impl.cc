// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/tcmnoma/decoder.h>

#include "blocks/bit_packing.h"
#include "blocks/tags.h"
#include "decode/decoder_pool.h"
#include "decode/observation.h"

#include <gnuradio/io_signature.h>

#include <atomic>
#include <chrono>

#include <numeric>

namespace gr::tcmnoma {
namespace {

//! Holds frames inside, so that any frame length works with the scheduler's buffers.
class decoder_impl : public decoder
{
public:
    decoder_impl(design::sptr design,
                 int frame_bits,
                 double noise_var,
                 const decoder_options& options,
                 bool packed,
                 int threads)
        : gr::block("tcmnoma_decoder",
                    io_signature::make(1, 2, design->tones() * sizeof(gr_complex)),
                    io_signature::make(design->users(),
                                       design->users(),
                                       options.soft ? sizeof(float) : 1)),
          d_pool(make_decoder_pool(design, frame_bits, options, threads)),
          d_tones(design->tones()),
          d_time_units(design->time_units(frame_bits)),
          d_frame_bits(frame_bits),
          d_item_bits(bits_per_item(packed, frame_bits)),
          d_noise_var(require_noise_var(noise_var)),
          d_written(design->users())
    {
        require(!(packed && options.soft),
                "LLRs cannot be packed: choose one of the two");
        set_relative_rate(frame_bits / d_item_bits, d_time_units);
        set_tag_propagation_policy(TPP_DONT);
    }

    void set_noise_var(double noise_var) override
    {
        d_noise_var = require_noise_var(noise_var);
    }
    double noise_var() const override { return d_noise_var; }
    double mean_branches() const override
    {
        return d_units ? double(d_branches) / d_units : 0;
    }

    // Frames inside must leave even after the input has ended.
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
            // A slow decoder gives way now and then, so that the flowgraph can be
            // stopped.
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
        const int count = std::min(units, d_time_units - d_filled);
        if (d_filled == 0)
            std::fill(job.valid_bits.begin(), job.valid_bits.end(), d_frame_bits);
        read_tags(first, count, job);
        job.has_gains = inputs.size() > 1;
        for (size_t port = 0; port < inputs.size(); port++)
            std::copy_n(static_cast<const gr_complex*>(inputs[port]) + first * d_tones,
                        count * d_tones,
                        &(port ? job.gains : job.received)[d_filled * d_tones]);
        d_filled += count;
        if (d_filled == d_time_units) {
            job.noise_var = d_noise_var;
            d_pool.submit();
            d_filled = 0;
        }
        return count;
    }

    void read_tags(int first, int count, frame_job& job)
    {
        get_tags_in_window(d_tags, 0, first, first + count);
        for (const tag_t& tag : d_tags)
            if (pmt::eq(tag.key, noise_var_key()))
                read_noise_var(tag.value, d_noise_var, *d_logger);
            else if (pmt::eq(tag.key, valid_bits_key()))
                read_valid_bits(tag.value, job.valid_bits);
    }

    void read_valid_bits(const pmt::pmt_t& value, std::vector<int>& valid_bits)
    {
        if (!pmt::is_s32vector(value) || pmt::length(value) != valid_bits.size()) {
            d_logger->warn("ignoring a valid_bits tag: send an s32vector of {} counts",
                           valid_bits.size());
            return;
        }
        for (size_t user = 0; user < valid_bits.size(); user++)
            valid_bits[user] =
                std::clamp(pmt::s32vector_ref(value, user), 0, d_frame_bits);
    }

    //! Sends what there is room for; true if that finished the frame.
    bool send(const frame_job& job, const gr_vector_void_star& outputs, int room)
    {
        const auto items = [&](int bits) {
            return (bits + d_item_bits - 1) / d_item_bits;
        };
        const int longest =
            items(*std::max_element(job.valid_bits.begin(), job.valid_bits.end()));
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
        d_branches +=
            std::accumulate(job.branches.begin(), job.branches.end(), uint64_t{});
        d_units += job.branches.size();
        d_pool.release();
        d_sent = 0;
        return true;
    }

    decoder_pool d_pool;
    int d_tones;
    int d_time_units;
    int d_frame_bits;
    int d_item_bits;
    std::atomic<double> d_noise_var;
    std::atomic<uint64_t> d_branches{ 0 }, d_units{ 0 };
    int d_filled = 0;           // time units of the frame being filled
    int d_sent = 0;             // items of the frame being sent
    std::vector<int> d_written; // [user]: items written in this call
    std::vector<tag_t> d_tags;
};

} // namespace

decoder::sptr decoder::make(design::sptr design,
                            int frame_bits,
                            double noise_var,
                            const decoder_options& options,
                            bool packed,
                            int threads)
{
    return gnuradio::make_block_sptr<decoder_impl>(
        require_design(design), frame_bits, noise_var, options, packed, threads);
}

} // namespace gr::tcmnoma
