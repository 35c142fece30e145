// SPDX-License-Identifier: GPL-3.0-or-later
#include "baselines/scma/scma_model.h"
#include "baselines/scma/scma_mpa.h"
#include "blocks/frame_tracker.h"
#include "blocks/interruption.h"
#include "blocks/scma_frames.h"
#include "blocks/tags.h"
#include "blocks/user_ports.h"
#include "blocks/wiring_warnings.h"
#include "decode/observation.h"
#include "support/require.h"

#include <gnuradio/io_signature.h>
#include <gnuradio/tcmnoma/scma_detector.h>

#include <algorithm>
#include <atomic>
#include <cmath>

namespace gr::tcmnoma {
namespace {

class scma_detector_impl : public scma_detector
{
public:
    scma_detector_impl(scma_codebook::sptr book,
                       double noise_var,
                       int iterations,
                       bool soft)
        : sync_interpolator("scma_detector",
                            io_signature::make(1, 2, book->tones() * sizeof(gr_complex)),
                            user_streams(book->users(), soft ? sizeof(float) : 1),
                            book->symbol_bits()),
          d_tones(book->tones()),
          d_soft(soft),
          d_mpa(*book, iterations),
          d_mark(scma_mark(*book)),
          d_warnings(d_logger, d_mark),
          d_check(make_scma_model(book, iterations, scma_frame_units))
    {
        set_noise_var(noise_var);
        set_tag_propagation_policy(TPP_DONT);
    }

    bool check_topology(int inputs, int outputs) override
    {
        return allow_rewiring(*this, inputs, outputs);
    }

    bool start() override
    {
        adopt_frames(scma_frame_units);
        d_warnings.restart();
        d_checks.restart();
        d_gap_marked = 0;
        d_checking = false;
        return true;
    }

    bool stop() override
    {
        d_warnings.report(d_checks.at_end(), d_has_gains);
        return true;
    }

    void set_noise_var(double noise_var) override
    {
        d_noise_var = require_noise_var(noise_var);
    }

    double noise_var() const override { return d_noise_var; }

    int work(int room, gr_vector_const_void_star& in, gr_vector_void_star& out) override
    {
        d_has_gains = in.size() > 1;
        const int units = follow_tags(room / interpolation());
        pass_tags(units, in.size(), out.size());
        const auto input = [&](size_t port, size_t unit) {
            return port < in.size()
                       ? static_cast<const gr_complex*>(in[port]) + unit * d_tones
                       : nullptr;
        };
        for (int unit = 0; unit < units; unit += scma_mpa::group) {
            const int count = std::min(scma_mpa::group, units - unit);
            if (is_interrupted())
                return 0;
            d_mpa.detect(input(0, unit), input(1, unit), d_noise_var, count);
            if (d_soft)
                write<float>(out, unit, count, [](float llr) { return llr; });
            else
                write<uint8_t>(out, unit, count, [](float llr) { return llr > 0; });
        }
        check_fit(input(0, 0), input(1, 0), units);
        return units * interpolation();
    }

private:
    //! Applies the tags on the next item, and returns the number of items before the next
    //! tag.
    int follow_tags(int units)
    {
        get_tags_in_window(d_tags, 0, 0, units);
        for (const tag_t& tag : d_tags) {
            const auto mark = frame_mark::read(tag);
            const bool new_length = mark && mark->is_relayed() &&
                                    mark->time_units != d_mark.time_units &&
                                    mark->time_units <= INT32_MAX / int(interpolation());
            if (!new_length && !pmt::eq(tag.key, noise_var_key())) {
                d_warnings.read(tag, d_has_gains);
            } else if (tag.offset > nitems_read(0)) {
                units = tag.offset - nitems_read(0);
                break;
            } else if (new_length) {
                adopt_frames(mark->time_units);
                d_warnings.read(tag, d_has_gains);
            } else {
                read_noise_var(tag.value, d_noise_var, *d_logger);
            }
        }
        return d_tracker.follow(d_tags, nitems_read(0), units);
    }

    //! Follows the frames of an OFDM demodulator, in place of the encoder's segments.
    void adopt_frames(int time_units)
    {
        d_mark.time_units = time_units;
        d_mark.frame_bits = time_units * interpolation();
        d_tracker = frame_tracker(time_units);
        d_warnings.expect_time_units(time_units);
    }

    //! Passes tags on. A frame mark passes only after a gap, to realign an error counter.
    void pass_tags(int units, size_t inputs, size_t outputs)
    {
        const auto pass = [&](tag_t tag) {
            tag.offset *= interpolation();
            for (size_t port = 0; port < outputs; port++)
                add_item_tag(port, tag);
        };
        for (size_t port = 0; port < inputs; port++) {
            get_tags_in_window(d_tags, port, 0, units);
            for (const tag_t& tag : d_tags)
                if (!pmt::eq(tag.key, frame_mark::key()))
                    pass(tag);
        }
        const int length = d_mark.time_units;
        const int ahead = (length - d_tracker.place(nitems_read(0))) % length;
        const uint64_t item = nitems_read(0) + ahead, number = d_tracker.number(item);
        const uint64_t gap = number * length - item;
        if (ahead < units && gap != d_gap_marked) {
            d_warnings.report_lost_frames();
            pass(d_mark.at(item, number));
            d_gap_marked = gap;
        }
    }

    //! Collects the segments that are due for a check, and checks each when it is
    //! complete.
    void check_fit(const gr_complex* received, const gr_complex* gains, int units)
    {
        for (int unit = 0, count; unit < units; unit += count) {
            const int place = (nitems_read(0) + unit) % scma_frame_units;
            count = std::min(units - unit, scma_frame_units - place);
            if (place == 0)
                d_checking = d_checks.due();
            if (!d_checking)
                continue;
            std::copy_n(
                received + unit * d_tones, count * d_tones, &d_received[place * d_tones]);
            if (gains)
                std::copy_n(
                    gains + unit * d_tones, count * d_tones, &d_gains[place * d_tones]);
            if (place + count == scma_frame_units)
                d_warnings.report(
                    d_checks.record(d_check.check({ d_received.data(),
                                                    gains ? d_gains.data() : nullptr,
                                                    d_noise_var },
                                                  nullptr)),
                    d_has_gains);
        }
    }

    template <typename Item, typename Convert>
    void write(gr_vector_void_star& out, int first, int count, Convert convert) const
    {
        const int symbol_bits = interpolation();
        for (size_t user = 0; user < out.size(); user++)
            for (int bit = 0; bit < symbol_bits; bit++) {
                const float* llrs = d_mpa.llrs(user, bit);
                Item* items = static_cast<Item*>(out[user]) + first * symbol_bits + bit;
                for (int unit = 0; unit < count; unit++)
                    items[unit * symbol_bits] = convert(llrs[unit]);
            }
    }

    const int d_tones;
    const bool d_soft;
    scma_mpa d_mpa;
    frame_mark d_mark;
    frame_tracker d_tracker{ scma_frame_units };
    uint64_t d_gap_marked = 0; // time units lost so far
    wiring_warnings d_warnings;
    fit_check d_check;
    fit_schedule d_checks;
    bool d_checking = false, d_has_gains = false;
    std::vector<gr_complex> d_received =
        std::vector<gr_complex>(scma_frame_units * d_tones);
    std::vector<gr_complex> d_gains = d_received;
    std::atomic<double> d_noise_var;
    std::vector<tag_t> d_tags;
};

} // namespace

scma_detector::sptr scma_detector::make(scma_codebook::sptr codebook,
                                        double noise_var,
                                        int iterations,
                                        bool soft)
{
    return gnuradio::make_block_sptr<scma_detector_impl>(
        require_codebook(codebook), noise_var, iterations, soft);
}

} // namespace gr::tcmnoma
