// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/frame_tracker.h"
#include "blocks/tags.h"
#include "blocks/user_ports.h"
#include "support/require.h"

#include <gnuradio/io_signature.h>
#include <gnuradio/tcmnoma/interleaver.h>

namespace gr::tcmnoma {
namespace {

constexpr int max_samples = 1 << 24;

//! For each sample of a frame, its position in the output.
std::vector<uint32_t> destinations(int tones, int time_units, bool inverse, int columns)
{
    std::vector<uint32_t> places(size_t(tones) * time_units);
    int slot = 0;
    for (int column = 0; column < columns; column++)
        for (int unit = column; unit < time_units; unit += columns, slot++)
            for (int tone = 0; tone < tones; tone++) {
                const int from = unit * tones + tone;
                const int to = slot * tones + (tone + unit / columns + column) % tones;
                places[inverse ? to : from] = inverse ? from : to;
            }
    return places;
}

class interleaver_impl : public interleaver
{
public:
    interleaver_impl(int tones, int time_units, bool inverse, int columns)
        : sync_block(inverse ? "deinterleaver" : "interleaver",
                     io_signature::make(1, 2, tones * sizeof(gr_complex)),
                     io_signature::make(1, 2, tones * sizeof(gr_complex))),
          d_tones(tones),
          d_time_units(time_units),
          d_places(destinations(tones, time_units, inverse, columns)),
          d_tracker(time_units)
    {
        set_output_multiple(time_units);
        set_tag_propagation_policy(TPP_DONT);
    }

    bool check_topology(int inputs, int outputs) override
    {
        return inputs == outputs && allow_rewiring(*this, inputs, outputs);
    }

    bool start() override
    {
        d_tracker.restart();
        return true;
    }

    int general_work(int room,
                     gr_vector_int&,
                     gr_vector_const_void_star& in,
                     gr_vector_void_star& out) override
    {
        get_tags_in_window(d_tags, 0, 0, room);
        const auto step = d_tracker.next(d_tags, nitems_read(0), room);
        for (tag_t& tag : d_tags) // settings must survive the dropped items
            if (tag.offset < nitems_read(0) + step.broken &&
                (pmt::eq(tag.key, noise_var_key()) || pmt::eq(tag.key, fading_key()))) {
                tag.offset = nitems_written(0);
                add_item_tag(0, tag);
            }
        const int units = work(step.frames * d_time_units, in, out);
        consume_each(units + step.broken);
        return units;
    }

    int work(int units, gr_vector_const_void_star& in, gr_vector_void_star& out) override
    {
        for (size_t port = 0; port < in.size(); port++) {
            auto from = static_cast<const gr_complex*>(in[port]);
            auto to = static_cast<gr_complex*>(out[port]);
            for (int unit = 0; unit < units; unit += d_time_units, to += d_places.size())
                for (const uint32_t place : d_places)
                    to[place] = *from++;

            get_tags_in_window(d_tags, port, 0, units);
            for (tag_t& tag : d_tags) {
                const uint64_t item = tag.offset - nitems_read(port);
                const uint64_t unit = item % d_time_units;
                tag.offset = nitems_written(port) + item;
                if (!pmt::eq(tag.key, frame_mark::key()))
                    tag.offset += d_places[unit * d_tones] / d_tones - unit;
                add_item_tag(port, tag);
            }
        }
        return units;
    }

private:
    const int d_tones;
    const int d_time_units;
    const std::vector<uint32_t> d_places;
    frame_tracker d_tracker;
    std::vector<tag_t> d_tags;
};

} // namespace

interleaver::sptr interleaver::make(int tones, int time_units, bool inverse, int columns)
{
    require_range("tones", tones, 1, 256);
    require_range("time_units", time_units, 1, max_samples / tones);
    require_range("columns", columns, 1, 65536);
    return gnuradio::make_block_sptr<interleaver_impl>(
        tones, time_units, inverse, columns);
}

} // namespace gr::tcmnoma
