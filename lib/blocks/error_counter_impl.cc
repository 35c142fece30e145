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

class error_counter_impl : public error_counter
{
public:
    error_counter_impl(
        int users, int frame_bits, uint64_t seed, bool reference, int window)
        : block("error_counter",
                bit_streams(reference ? 2 * users : users),
                io_signature::make(0, 1, sizeof(float))),
          d_users(users),
          d_frame_bits(frame_bits),
          d_seed(seed),
          d_window(window),
          d_expected(reference ? 0 : frame_bits)
    {
        d_counts.user_errors.resize(users);
        set_tag_propagation_policy(TPP_DONT);
        ask_for_long_buffers();
    }

    bool check_topology(int inputs, int outputs) override
    {
        return allow_rewiring(*this, inputs, outputs);
    }

    // After an interruption the source and the link begin afresh.
    bool start() override
    {
        set_relative_rate(1, 1); // or the scheduler would withhold a last, partial frame
        const std::lock_guard lock(d_mutex);
        d_position = d_errors_in_frame = d_unmatched = d_bits_in_frame = 0;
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
        int used = 0, frames = 0;
        while (used < ready && frames < room) {
            const int rest = d_frame_bits - d_bits_in_frame;
            const int count = std::min(rest, ready - used);
            compare(in, used, count);
            used += count;
            if (count == rest) {
                const float rate = close_frame();
                if (!out.empty())
                    static_cast<float*>(out[0])[frames] = rate;
                frames++;
            }
        }
        consume_each(used);
        return frames;
    }

private:
    // Input buffers are sized from this rate. A reference stream bypasses the link, which
    // would freeze unless its buffer held the frames that are on their way.
    void ask_for_long_buffers() { set_relative_rate(1, 2 * uint64_t(d_frame_bits)); }

    //! A decoder marks the frame after a gap. Obeys a mark on the next item, and returns
    //! how many items precede any other.
    int follow_marks(int items)
    {
        get_tags_in_window(d_tags, 0, 0, items, frame_mark::key());
        for (const tag_t& tag : d_tags) {
            if (tag.offset > nitems_read(0))
                return tag.offset - nitems_read(0);
            if (const auto mark = frame_mark::read(tag)) {
                const uint64_t position = mark->number * mark->frame_bits;
                if (d_expected.empty() && position > d_position)
                    d_unmatched += position - d_position;
                d_position = position;
            }
        }
        return items;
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
            const uint32_t errors = differences(
                stream(user), seeded ? d_expected.data() : stream(d_users + user), count);
            d_counts.user_errors[user] += errors;
            d_counts.bit_errors += errors;
            d_errors_in_frame += errors;
        }
        d_position += count;
        d_bits_in_frame += count;
        d_counts.bits += uint64_t(count) * d_users;
    }

    //! Returns the bit error rate over the window.
    float close_frame()
    {
        const uint64_t errors = std::exchange(d_errors_in_frame, 0);
        d_bits_in_frame = 0;
        d_counts.frames++;
        d_counts.frame_errors += errors > 0;
        d_counts.squared_errors += errors * errors;
        if (d_window == 0)
            return double(d_counts.bit_errors) / d_counts.bits;
        d_latest.push_back(errors);
        d_errors_in_window += errors;
        if (d_latest.size() > d_window) {
            d_errors_in_window -= d_latest.front();
            d_latest.pop_front();
        }
        return double(d_errors_in_window) / (d_latest.size() * d_frame_bits * d_users);
    }

    const int d_users;
    const int d_frame_bits;
    const uint64_t d_seed;
    const size_t d_window;
    std::vector<uint8_t> d_expected; // empty when reference inputs are used
    std::deque<uint32_t> d_latest;
    std::vector<tag_t> d_tags;
    uint64_t d_position = 0;  // in what was sent
    uint64_t d_unmatched = 0; // reference bits to drop, since their frames were lost
    int d_bits_in_frame = 0;
    uint64_t d_errors_in_frame = 0;
    uint64_t d_errors_in_window = 0;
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
