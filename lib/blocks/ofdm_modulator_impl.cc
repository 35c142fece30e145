// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/burst_output.h"
#include "blocks/end_of_input.h"
#include "blocks/frame_marks.h"
#include "blocks/lead_in.h"
#include "blocks/log.h"
#include "link/burst_modulator.h"
#include "link/framing/frame_description.h"
#include "support/require.h"

#include <gnuradio/io_signature.h>
#include <gnuradio/tcmnoma/ofdm_modulator.h>

#include <atomic>

namespace gr::tcmnoma {
namespace {

//! Holds the frame inside, so that any frame length works with the scheduler's buffers.
class ofdm_modulator_impl : public ofdm_modulator
{
public:
    ofdm_modulator_impl(int tones,
                        int time_units,
                        int fft_size,
                        int prefix,
                        double backoff_db,
                        double sample_rate)
        : block("ofdm_modulator",
                io_signature::make(1, 1, tones * sizeof(gr_complex)),
                io_signature::make(1, 1, sizeof(gr_complex))),
          d_tones(tones),
          d_time_units(time_units),
          d_modulator(fft_size, prefix),
          d_payload(ofdm::description_elements + tones * time_units),
          d_lead_in(sample_rate)
    {
        set_backoff_db(backoff_db);
        set_tag_propagation_policy(TPP_DONT);
    }

    void set_backoff_db(double backoff_db) override
    {
        d_backoff_db = require_range("the back-off in dB", backoff_db, 0, 120);
    }
    double backoff_db() const override { return d_backoff_db; }
    uint64_t next_frame() const override { return d_next_frame; }
    uint64_t clipped() const override { return d_clipped; }
    int burst_samples() const override { return d_modulator.samples(d_payload.size()); }

    // The sender numbers its frames from 0 again, and the buffers are empty.
    bool start() override
    {
        d_output.load({});
        d_lead_in.note_idle();
        d_description = { d_tones };
        d_next_frame = d_position = d_filled = 0;
        return true;
    }

    void forecast(int, gr_vector_int& required) override
    {
        required[0] = d_output.empty() && !(d_filled > 0 && input_has_ended(*this));
    }

    int general_work(int room,
                     gr_vector_int& available,
                     gr_vector_const_void_star& inputs,
                     gr_vector_void_star& outputs) override
    {
        if (d_output.empty()) {
            if (available[0] == 0)
                pad();
            else if (!fill(static_cast<const gr_complex*>(inputs[0]), available[0]))
                return WORK_DONE;
            if (d_filled < d_time_units)
                return 0;
            modulate();
        }
        return d_output.write(*this, outputs[0], room);
    }

private:
    gr_complex* unfilled()
    {
        return d_payload.data() + ofdm::description_elements + d_filled * d_tones;
    }

    //! Takes vectors up to the next mark or the end of the frame. False after an error.
    bool fill(const gr_complex* vectors, int count)
    {
        get_tags_in_window(
            d_tags, 0, 0, std::min(count, d_time_units), frame_mark::key());
        for (const tag_t& tag : d_tags) {
            const auto mark = frame_mark::read(tag);
            if (mark && tag.offset > nitems_read(0))
                count = std::min<uint64_t>(count, tag.offset - nitems_read(0));
            else if (mark && !follow(*mark))
                return false;
        }
        const int place = d_position % d_time_units;
        count = std::min(count, d_time_units - place);
        if (place == d_filled) { // or else the start of this frame is missing
            std::copy_n(vectors, count * d_tones, unfilled());
            d_filled += count;
        }
        d_position += count;
        consume_each(count);
        return true;
    }

    bool follow(const frame_mark& mark)
    {
        // SCMA has no frames of its own, so its stream may be cut anywhere.
        if (mark.time_units != d_time_units && !pmt::eq(mark.name, d_scma)) {
            log_error(*d_logger,
                      "the frames have ",
                      mark.time_units,
                      " time units, but time_units is ",
                      d_time_units,
                      ": give the modulator and the demodulator ",
                      mark.time_units,
                      ". The modulator stops here.");
            return false;
        }
        const uint64_t position = mark.number * mark.time_units;
        if (std::exchange(d_position, position) != position)
            d_filled = 0;
        d_description = { d_tones,
                          mark.fingerprint,
                          int(int64_t(mark.frame_bits) * d_time_units / mark.time_units),
                          mark.near_share };
        return true;
    }

    void pad()
    {
        warn(*d_logger,
             "the input ended after ",
             d_filled,
             " of a frame's ",
             d_time_units,
             " time units: the rest is sent as zeros");
        std::fill(unfilled(), d_payload.data() + d_payload.size(), 0);
        d_filled = d_time_units;
    }

    void modulate()
    {
        const ofdm::header fields{ ofdm::frame_version,
                                   d_tones * d_time_units,
                                   (d_position - 1) / d_time_units };
        const auto description = ofdm::encode_description(fields, d_description);
        std::copy(description.begin(), description.end(), d_payload.begin());
        d_next_frame = fields.sequence + 1; // before the back-off is read
        auto samples = d_modulator.modulate(fields, d_payload, d_backoff_db);
        samples.insert(samples.begin(), d_lead_in.before(samples.size()), 0);
        d_output.load(std::move(samples));
        d_clipped = d_modulator.clipped();
        d_filled = 0;
    }

    const int d_tones, d_time_units;
    const pmt::pmt_t d_scma = pmt::mp("SCMA codebook");
    ofdm::burst_modulator d_modulator;
    std::vector<gr_complex> d_payload; // the description, and then the frame
    ofdm::frame_description d_description;
    uint64_t d_position = 0; // the time units that the sender sent before the next one
    int d_filled = 0;
    lead_in d_lead_in;
    burst_output d_output;
    std::vector<tag_t> d_tags;
    std::atomic<double> d_backoff_db;
    std::atomic<uint64_t> d_next_frame{ 0 }, d_clipped{ 0 };
};

} // namespace

ofdm_modulator::sptr ofdm_modulator::make(int tones,
                                          int time_units,
                                          int fft_size,
                                          int prefix,
                                          double backoff_db,
                                          double sample_rate)
{
    ofdm::frame_elements(tones, time_units);
    return gnuradio::make_block_sptr<ofdm_modulator_impl>(
        tones, time_units, fft_size, prefix, backoff_db, sample_rate);
}

} // namespace gr::tcmnoma
