// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/io_signature.h>

#include <algorithm>
#include <functional>

namespace gr::tcmnoma {

//! A block that turns each frame of items into a frame of other items, by a function.
class frame_function : public block
{
public:
    struct side {
        int fewest_ports, most_ports;
        size_t item_size;
        int items; // in a frame
    };
    using function =
        std::function<void(const gr_vector_const_void_star&, const gr_vector_void_star&)>;

    frame_function(const char* name, side in, side out, function convert)
        : block(name,
                io_signature::make(in.fewest_ports, in.most_ports, in.item_size),
                io_signature::make(out.fewest_ports, out.most_ports, out.item_size)),
          d_in(in),
          d_out(out),
          d_convert(std::move(convert))
    {
        set_output_multiple(out.items);
        set_relative_rate(out.items, in.items);
        set_tag_propagation_policy(TPP_DONT);
    }

    void forecast(int room, gr_vector_int& required) override
    {
        std::fill(required.begin(), required.end(), room / d_out.items * d_in.items);
    }

    int general_work(int room,
                     gr_vector_int&,
                     gr_vector_const_void_star& in,
                     gr_vector_void_star& out) override
    {
        const int frames = room / d_out.items;
        d_from = in;
        d_to = out;
        for (int frame = 0; frame < frames; frame++) {
            d_convert(d_from, d_to);
            for (const void*& from : d_from)
                from = static_cast<const char*>(from) + d_in.items * d_in.item_size;
            for (void*& to : d_to)
                to = static_cast<char*>(to) + d_out.items * d_out.item_size;
        }
        consume_each(frames * d_in.items);
        return frames * d_out.items;
    }

private:
    const side d_in, d_out;
    const function d_convert;
    gr_vector_const_void_star d_from;
    gr_vector_void_star d_to;
};

} // namespace gr::tcmnoma
