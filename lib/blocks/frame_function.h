// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/frame_tracker.h"
#include "blocks/wiring_warnings.h"

#include <gnuradio/block.h>
#include <gnuradio/io_signature.h>

#include <algorithm>
#include <atomic>
#include <functional>

namespace gr::tcmnoma {

/*!
 * A block that turns each frame of items into a frame of other items, by a function.
 *
 * A side whose items are complex is the signal. A block that makes the signal marks its
 * frames, and one that takes it follows the marks. After a loss, the first frame that
 * comes out has a mark, which blocks between other streams pass on. A "noise_var" tag on
 * the signal applies to the frames that start at or after it.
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
    //! One frame on every port.
    struct frame {
        gr_vector_const_void_star inputs;
        gr_vector_void_star outputs;
        std::atomic<double> noise_var;

        //! nullptr if the port is not connected.
        template <typename Item>
        const Item* in(size_t port) const
        {
            return port < inputs.size() ? static_cast<const Item*>(inputs[port])
                                        : nullptr;
        }
        template <typename Item>
        Item* out(size_t port) const
        {
            return static_cast<Item*>(outputs[port]);
        }
    };
    using function = std::function<void(const frame&)>;

    //! `noise_var` is N0 until the first tag.
    frame_function(
        const char* name, side in, side out, function convert, double noise_var = 1);

    //! For a sender without frames of its own, such as SCMA: its marks may have any
    //! length.
    void expect_unframed_sender(const frame_mark& mark);

    bool start() override;
    void forecast(int room, gr_vector_int& required) override;
    int general_work(int room,
                     gr_vector_int&,
                     gr_vector_const_void_star& in,
                     gr_vector_void_star& out) override;

private:
    //! Obeys the noise_var tags on the input's items from `first` up to before `end`.
    void follow_noise_var(int first, int end);
    void mark_frames(int frames, size_t ports);

    const side d_in, d_out;
    const function d_convert;
    const frame_mark d_mark; // for the output
    frame_tracker d_tracker;
    wiring_warnings d_warnings;
    uint64_t d_next_number = 0;
    std::vector<tag_t> d_tags;
    bool d_any_length = false;
    frame d_frame;
};

} // namespace gr::tcmnoma
