// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/frame_marks.h"
#include "blocks/user_ports.h"
#include "support/require.h"
#include "support/seeded_bits.h"

#include <gnuradio/io_signature.h>
#include <gnuradio/tcmnoma/error_counter.h>

#include <algorithm>
#include <deque>
#include <mutex>

namespace gr::tcmnoma {
namespace {

constexpr int max_window = 1000000;

uint32_t differences(const uint8_t* a, const uint8_t* b, int count)
{
    if (std::memcmp(a, b, count) == 0)
        return 0;
    uint32_t total = 0;
    for (int i = 0; i < count; i++)
        total += a[i] != b[i];
    return total;
}

//! The bit errors of each of the latest frames, with their totals.
class error_window
{
public:
    explicit error_window(size_t length) : d_length(length) {}

    void add(uint32_t errors, uint64_t frames)
    {
        for (frames = std::min<uint64_t>(frames, d_length); frames > 0; frames--) {
            if (d_latest.size() == d_length) {
                bit_errors -= d_latest.front();
                frame_errors -= d_latest.front() > 0;
                d_latest.pop_front();
            }
            d_latest.push_back(errors);
            bit_errors += errors;
            frame_errors += errors > 0;
        }
    }
    size_t frames() const { return d_latest.size(); }

    uint64_t bit_errors = 0, frame_errors = 0;

private:
    const size_t d_length;
    std::deque<uint32_t> d_latest;
};

class error_counter_impl : public error_counter
{
public:
    error_counter_impl(
        int users, int frame_bits, uint64_t seed, bool reference, int window)
        : block("error_counter",
                bit_streams(reference ? 2 * users : users),
                io_signature::make(0, 2, sizeof(float))),
          d_users(users),
          d_frame_bits(frame_bits),
          d_seed(seed),
          d_window(window),
          d_expected(reference ? 0 : frame_bits),
          d_in_frame(users)
    {
        d_counts.user_errors.resize(users);
        d_counts.user_frame_errors.resize(users);
        message_port_register_out(d_port);
        set_tag_propagation_policy(TPP_DONT);
        ask_for_long_buffers();
    }

    bool check_topology(int inputs, int outputs) override
    {
        return allow_rewiring(*this, inputs, outputs);
    }

    // After an interruption, the source and the link start again from frame 0.
    bool start() override
    {
        set_relative_rate(1, 1); // or the scheduler would withhold a last, partial frame
        const std::lock_guard lock(d_mutex);
        std::fill(d_in_frame.begin(), d_in_frame.end(), 0);
        d_position = d_unmatched = 0;
        d_started = false;
        return true;
    }

    bool stop() override
    {
        ask_for_long_buffers();
        return true;
    }

    error_counts counts() const override
    {
        const std::lock_guard lock(d_mutex);
        return d_counts;
    }

    void forecast(int, gr_vector_int& required) override
    {
        std::fill(required.begin(), required.end(), 1);
    }

    int general_work(int room,
                     gr_vector_int& available,
                     gr_vector_const_void_star& in,
                     gr_vector_void_star& out) override
    {
        const std::lock_guard lock(d_mutex);
        const int ready =
            follow_marks(*std::min_element(available.begin(), available.end()));
        if (d_unmatched > 0) {
            const int count = std::min<uint64_t>(
                d_unmatched,
                *std::min_element(available.begin() + d_users, available.end()));
            for (int user = 0; user < d_users; user++)
                consume(d_users + user, count);
            d_unmatched -= count;
            return 0;
        }
        const bool listened_to = !pmt::is_null(message_subscribers(d_port));
        int used = 0, frames = 0;
        while (used < ready && frames < room) {
            const int count = std::min(rest_of_frame(), ready - used);
            compare(in, used, count);
            used += count;
            if (d_position % d_frame_bits)
                continue;
            if (listened_to)
                publish_frame();
            close_frames(1);
            const auto rates = error_rates();
            for (size_t port = 0; port < out.size(); port++)
                static_cast<float*>(out[port])[frames] = rates[port];
            frames++;
        }
        consume_each(used);
        return frames;
    }

private:
    // Input buffers are sized from this rate. A reference stream bypasses the link, which
    // would deadlock unless that stream's buffer could hold all frames in the link.
    void ask_for_long_buffers() { set_relative_rate(1, 2 * uint64_t(d_frame_bits)); }

    int rest_of_frame() const { return d_frame_bits - d_position % d_frame_bits; }

    //! A receiver marks the frame after each jump in the frame numbers. This applies a
    //! mark on the next item, and returns how many items precede any other mark.
    int follow_marks(int items)
    {
        get_tags_in_window(d_tags, 0, 0, items, frame_mark::key());
        for (const tag_t& tag : d_tags) {
            if (tag.offset > nitems_read(0))
                return tag.offset - nitems_read(0);
            if (const auto mark = frame_mark::read(tag))
                jump_to(mark->number *
                        (mark->frame_bits ? mark->frame_bits : d_frame_bits));
        }
        return items;
    }

    void jump_to(uint64_t position)
    {
        if (d_expected.empty() && position > d_position)
            d_unmatched += position - d_position;
        // At most three steps: the rest of a frame, whole frames, the start of a frame.
        while (d_started && d_position < position) {
            const uint64_t gap = position - d_position;
            const int count = std::min<uint64_t>(gap, rest_of_frame());
            const uint64_t frames = count == d_frame_bits ? gap / count : 1;
            for (int user = 0; user < d_users; user++)
                add_errors(user, (count + 1) / 2, frames);
            advance(count * frames);
            if (d_position % d_frame_bits == 0) {
                close_frames(frames);
                d_counts.lost_frames += frames;
            }
        }
        d_position = position;
    }

    void compare(const gr_vector_const_void_star& in, int offset, int count)
    {
        const auto stream = [&](int port) {
            return static_cast<const uint8_t*>(in[port]) + offset;
        };
        const bool seeded = !d_expected.empty();
        for (int user = 0; user < d_users; user++) {
            if (seeded)
                seeded_bits(d_seed, user).read(d_position, count, d_expected.data());
            const uint8_t* sent = seeded ? d_expected.data() : stream(d_users + user);
            add_errors(user, differences(stream(user), sent, count), 1);
        }
        advance(count);
        d_started = true;
    }

    //! Adds the same number of errors to each of so many frames.
    void add_errors(int user, uint32_t errors, uint64_t frames)
    {
        d_in_frame[user] += errors;
        d_counts.user_errors[user] += errors * frames;
        d_counts.bit_errors += errors * frames;
    }

    void advance(uint64_t bits)
    {
        d_position += bits;
        d_counts.bits += bits * d_users;
    }

    void publish_frame()
    {
        const pmt::pmt_t number = pmt::from_uint64(d_position / d_frame_bits - 1);
        message_port_pub(d_port,
                         pmt::cons(pmt::dict_add(pmt::make_dict(), d_number_key, number),
                                   pmt::init_u32vector(d_users, d_in_frame)));
    }

    //! Ends so many frames, which each have the errors in d_in_frame.
    void close_frames(uint64_t frames)
    {
        uint64_t errors = 0;
        for (int user = 0; user < d_users; user++) {
            d_counts.user_frame_errors[user] += d_in_frame[user] ? frames : 0;
            errors += std::exchange(d_in_frame[user], 0);
        }
        d_counts.frames += frames;
        d_counts.frame_errors += errors ? frames : 0;
        d_counts.squared_errors += errors * errors * frames;
        d_window.add(errors, frames);
    }

    //! The bit and frame error rates over the window, or over all frames without one.
    std::array<double, 2> error_rates() const
    {
        if (const double frames = d_window.frames())
            return { d_window.bit_errors / (frames * d_frame_bits * d_users),
                     d_window.frame_errors / frames };
        return { double(d_counts.bit_errors) / d_counts.bits,
                 double(d_counts.frame_errors) / d_counts.frames };
    }

    const int d_users;
    const int d_frame_bits;
    const uint64_t d_seed;
    const pmt::pmt_t d_port = pmt::mp("frames"), d_number_key = pmt::mp("frame");
    error_window d_window;
    std::vector<uint8_t> d_expected;  // empty when reference inputs are used
    std::vector<uint32_t> d_in_frame; // [user]: bit errors in the current frame
    std::vector<tag_t> d_tags;
    uint64_t d_position = 0;  // in each user's transmitted bits
    uint64_t d_unmatched = 0; // reference bits to drop, since their frames were lost
    bool d_started = false;   // whether any bit has arrived
    error_counts d_counts;
    mutable std::mutex d_mutex;
};

} // namespace

error_counter::sptr
error_counter::make(int users, int frame_bits, uint64_t seed, bool reference, int window)
{
    require_range("users", users, 1, max_users);
    require_range("frame_bits", frame_bits, 1, max_frame_bits);
    require_range("window", window, 0, max_window);
    return gnuradio::make_block_sptr<error_counter_impl>(
        users, frame_bits, seed, reference, window);
}

} // namespace gr::tcmnoma
