// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/tcmnoma/channel.h>

#include "blocks/burst_channel.h"
#include "blocks/frame_marks.h"
#include "blocks/log.h"
#include "blocks/tags.h"
#include "blocks/user_ports.h"
#include "channel/channel_model.h"
#include "link/framing/format.h"
#include "support/require.h"

#include <gnuradio/io_signature.h>

#include <algorithm>
#include <atomic>
#include <cmath>

namespace gr::tcmnoma {

double noise_variance(double ebn0_db, double energy_per_bit)
{
    require_range("Eb/N0 in dB", ebn0_db, -100, 200);
    require_range("the energy per bit", energy_per_bit, 1e-12, 1e12);
    return energy_per_bit * std::pow(10.0, -ebn0_db / 10);
}

namespace {

constexpr int assumed_frame_units = 512;

class channel_impl : public channel
{
public:
    channel_impl(const channel_settings& settings,
                 double ebn0_db,
                 double energy_per_bit,
                 uint64_t seed)
        : gr::sync_block("tcmnoma_channel",
                         io_signature::make(1, 1, settings.tones * sizeof(gr_complex)),
                         io_signature::make(1, 2, settings.tones * sizeof(gr_complex))),
          d_model(settings, seed),
          d_energy_per_bit(energy_per_bit)
    {
        set_ebn0_db(ebn0_db);
    }

    void set_ebn0_db(double ebn0_db) override
    {
        noise_variance(ebn0_db, d_energy_per_bit); // refuses a bad value
        d_ebn0_db = ebn0_db;
    }
    double ebn0_db() const override { return d_ebn0_db; }
    double noise_var() const override
    {
        return noise_variance(d_ebn0_db, d_energy_per_bit);
    }

    bool check_topology(int inputs, int outputs) override
    {
        return allow_rewiring(*this, inputs, outputs);
    }

    bool start() override
    {
        d_tagged = 0;
        d_left = 0;
        return true;
    }

    int work(int units,
             gr_vector_const_void_star& inputs,
             gr_vector_void_star& outputs) override
    {
        const double variance = noise_var();
        if (d_tagged == 0 && settings().model != channel_settings::awgn &&
            outputs.size() == 1)
            add_item_tag(0, nitems_written(0), fading_key(), pmt::PMT_T);
        if (variance != d_tagged)
            add_item_tag(
                0, nitems_written(0), noise_var_key(), pmt::from_double(variance));
        d_tagged = variance;
        const auto apply = [&](int first, int count) {
            const size_t at = size_t(first) * settings().tones;
            d_model.apply(static_cast<const gr_complex*>(inputs[0]) + at,
                          count,
                          variance,
                          static_cast<gr_complex*>(outputs[0]) + at,
                          outputs.size() > 1 ? static_cast<gr_complex*>(outputs[1]) + at
                                             : nullptr);
        };
        if (d_model.has_frames() || settings().doppler > 0)
            for_each_frame_part(units, apply);
        else
            apply(0, units);
        return units;
    }

private:
    const channel_settings& settings() const { return d_model.settings(); }

    //! A frame ends after its last time unit, or at an earlier frame mark. If the frame
    //! length is set, marks that give another length are ignored.
    template <typename Apply>
    void for_each_frame_part(int units, Apply apply)
    {
        int done = 0;
        const auto run_to = [&](int end) {
            while (done < end) {
                if (d_left == 0)
                    begin_frame(settings().time_units ? settings().time_units
                                                      : d_frame_units);
                const int count = std::min(d_left, end - done);
                apply(done, count);
                done += count;
                d_left -= count;
            }
        };
        const int fixed = settings().time_units;
        const int longest = channel_settings::max_frame_elements / settings().tones;
        get_tags_in_window(d_tags, 0, 0, units, frame_mark::key());
        for (const tag_t& tag : d_tags) {
            const auto mark = frame_mark::read(tag);
            if (mark &&
                (fixed ? mark->time_units == fixed : mark->time_units <= longest)) {
                run_to(tag.offset - nitems_read(0));
                begin_frame(mark->time_units);
            }
        }
        run_to(units);
    }

    //! `units` is 0 if the frame length is unknown.
    void begin_frame(int units)
    {
        if (units == 0 && d_model.has_frames())
            warn(*d_logger,
                 "the signal does not start with a frame mark, so the fading "
                 "is drawn anew every ",
                 assumed_frame_units,
                 " time units until one arrives: set the "
                 "frame length (time_units)");
        d_left = units ? units : assumed_frame_units;
        if (d_left != d_frame_units) {
            d_frame_units = d_left;
            if (d_model.has_frames())
                d_model.set_grid(place_on_grid(settings(), d_frame_units));
            if (!d_warned)
                for (const std::string& text : settings().warnings(d_frame_units)) {
                    warn(*d_logger, text);
                    d_warned = true;
                }
        }
        if (d_model.has_frames())
            d_model.begin_frame();
    }

    channel_model d_model;
    double d_energy_per_bit;
    std::atomic<double> d_ebn0_db;
    double d_tagged = 0;
    int d_frame_units = 0;
    int d_left = 0; // time units of the present frame
    bool d_warned = false;
    std::vector<tag_t> d_tags;
};

} // namespace

channel::sptr channel::make(int tones,
                            double ebn0_db,
                            double energy_per_bit,
                            const std::string& model,
                            double doppler,
                            uint64_t seed,
                            const fading_options& options)
{
    ofdm::format{ options.fft_size, options.prefix }; // refuses bad values
    return gnuradio::make_block_sptr<channel_impl>(
        channel_settings(tones, model, doppler, options), ebn0_db, energy_per_bit, seed);
}

} // namespace gr::tcmnoma
