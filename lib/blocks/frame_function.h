// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/frame_tracker.h"
#include "blocks/wiring_warnings.h"

#include <gnuradio/block.h>
#include <gnuradio/io_signature.h>

#include <algorithm>
#include <functional>

namespace gr::tcmnoma {

/*!
 * A block that turns each frame of items into a frame of other items, by a function.
 *
 * A side whose items are complex is the signal. A block that makes the signal marks its
 * frames, and one that takes it follows the marks. After a loss, the first frame that
 * comes out has a mark, which blocks between other streams pass on.
 */
class frame_function : public block
{
public:
    struct side {
        int fewest_ports, most_ports;
        size_t item_size;
        int items; // in a frame

        bool is_signal() const { return item_size % sizeof(gr_complex) == 0; }
    };
    using function =
        std::function<void(const gr_vector_const_void_star&, const gr_vector_void_star&)>;

    frame_function(const char* name, side in, side out, function convert);

    bool start() override;
    void forecast(int room, gr_vector_int& required) override;
    int general_work(int room,
                     gr_vector_int&,
                     gr_vector_const_void_star& in,
                     gr_vector_void_star& out) override;

private:
    void mark_frames(int frames, size_t ports);

    const side d_in, d_out;
    const function d_convert;
    const frame_mark d_mark; // for the output
    frame_tracker d_tracker;
    wiring_warnings d_warnings;
    uint64_t d_next_number = 0;
    std::vector<tag_t> d_tags;
    gr_vector_const_void_star d_from;
    gr_vector_void_star d_to;
};

} // namespace gr::tcmnoma
