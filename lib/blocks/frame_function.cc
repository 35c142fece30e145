// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/frame_function.h"

#include "blocks/interruption.h"
#include "blocks/tags.h"
#include "decode/observation.h"

namespace gr::tcmnoma {

frame_function::frame_function(
    const char* name, side in, side out, function convert, double noise_var)
    : block(name,
            io_signature::make(in.fewest_ports, in.most_ports, in.item_size),
            io_signature::make(out.fewest_ports, out.most_ports, out.item_size)),
      d_in(in),
      d_out(out),
      d_convert(std::move(convert)),
      d_mark{ 0, out.items, out.is_signal() ? in.items : out.items, 0, pmt::mp(name) },
      d_tracker(in.items),
      d_warnings(d_logger, { 0, in.items, 0, 0, pmt::mp(name) })
{
    d_frame.noise_var = require_noise_var(noise_var);
    set_output_multiple(out.items);
    set_relative_rate(out.items, in.items);
    set_tag_propagation_policy(TPP_DONT);
}

void frame_function::expect_unframed_sender(const frame_mark& mark)
{
    d_warnings = wiring_warnings(d_logger, mark);
    d_any_length = true;
}

bool frame_function::start()
{
    d_tracker.restart();
    d_warnings.restart();
    d_next_number = 0;
    return true;
}

void frame_function::forecast(int room, gr_vector_int& required)
{
    std::fill(required.begin(), required.end(), room / d_out.items * d_in.items);
}

int frame_function::general_work(int room,
                                 gr_vector_int&,
                                 gr_vector_const_void_star& in,
                                 gr_vector_void_star& out)
{
    int frames = room / d_out.items;
    get_tags_in_window(d_tags, 0, 0, frames * d_in.items);
    if (d_in.is_signal()) {
        for (const tag_t& tag : d_tags) {
            if (const auto mark = d_any_length ? frame_mark::read(tag) : std::nullopt)
                d_warnings.expect_time_units(mark->time_units);
            d_warnings.read(tag, in.size() > 1);
        }
        const auto step = d_tracker.next(d_tags, nitems_read(0), frames * d_in.items);
        if (step.broken) {
            follow_noise_var(0, step.broken);
            consume_each(step.broken);
            return 0;
        }
        frames = step.frames;
    }
    mark_frames(frames, out.size());
    d_frame.inputs = in;
    d_frame.outputs = out;
    for (int frame = 0; frame < frames; frame++) {
        follow_noise_var(frame * d_in.items, frame * d_in.items + 1);
        try {
            throw_if_interrupted();
            d_convert(d_frame);
        } catch (const interrupted&) {
            return 0;
        }
        follow_noise_var(frame * d_in.items + 1, (frame + 1) * d_in.items);
        for (const void*& from : d_frame.inputs)
            from = static_cast<const char*>(from) + d_in.items * d_in.item_size;
        for (void*& to : d_frame.outputs)
            to = static_cast<char*>(to) + d_out.items * d_out.item_size;
    }
    consume_each(frames * d_in.items);
    return frames * d_out.items;
}

void frame_function::follow_noise_var(int first, int end)
{
    const uint64_t read = nitems_read(0);
    auto tag = std::partition_point(d_tags.begin(), d_tags.end(), [&](const tag_t& tag) {
        return tag.offset < read + first;
    });
    for (; tag != d_tags.end() && tag->offset < read + end; ++tag)
        if (d_in.is_signal() && pmt::eq(tag->key, noise_var_key()))
            read_noise_var(tag->value, d_frame.noise_var, *d_logger);
}

void frame_function::mark_frames(int frames, size_t ports)
{
    const auto mark = [&](int frame, uint64_t number) {
        for (size_t port = 0; port < ports; port++)
            add_item_tag(port,
                         d_mark.at(nitems_written(0) + frame * d_out.items, number));
    };
    if (d_out.is_signal()) {
        for (int frame = 0; frame < frames; frame++, d_next_number++)
            if (d_mark.is_due(d_next_number))
                mark(frame, d_next_number);
    } else if (d_in.is_signal()) {
        const uint64_t number = d_tracker.number(nitems_read(0));
        if (number != d_next_number) {
            d_warnings.report_lost_frames();
            mark(0, number);
        }
        d_next_number = number + frames;
    } else {
        // Stock blocks round a tag's offset when they change the rate.
        for (const tag_t& tag : d_tags)
            if (const auto passed = frame_mark::read(tag))
                mark((tag.offset - nitems_read(0) + d_in.items / 2) / d_in.items,
                     passed->number);
    }
}

} // namespace gr::tcmnoma
