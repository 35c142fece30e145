// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/ofdma.h"

#include <gnuradio/io_signature.h>

#include <algorithm>
#include <cmath>
#include <functional>

namespace gr::tcmnoma {
namespace {

constexpr int symbol_bits = ofdma_format::symbol_bits, inputs = ofdma_format::inputs;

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

using side = frame_function::side;

side signal_side(const ofdma_format& format, int most_ports)
{
    return { 1,
             most_ports,
             format.tones * sizeof(gr_complex),
             format.users * format.symbols / format.tones };
}

void modulate(const ofdma_format& format, const uint8_t* bits, gr_complex* samples)
{
    int state = 0;
    for (int symbol = 0; symbol < format.symbols; symbol++) {
        const int first = symbol * symbol_bits;
        int input = first < format.frame_bits ? 0 : format.tail_inputs[state];
        for (int i = first; i < std::min(first + symbol_bits, format.frame_bits); i++)
            input |= (bits[i] & 1) << (i - first);
        samples[symbol * format.users] =
            format.points[format.labels[state * inputs + input]];
        state = format.next_states[state * inputs + input];
    }
}

float max_log_llr(const float* costs, int bit)
{
    float least[2] = { INFINITY, INFINITY };
    for (int input = 0; input < inputs; input++)
        least[input >> bit & 1] = std::min(least[input >> bit & 1], costs[input]);
    return least[0] - least[1];
}

} // namespace

block_sptr make_ofdma_modulator(const ofdma_format& format)
{
    return gnuradio::make_block_sptr<frame_function>(
        "ofdma_modulator",
        side{ format.users, format.users, 1, format.frame_bits },
        signal_side(format, 1),
        [format](const auto& in, const auto& out) {
            for (int user = 0; user < format.users; user++)
                modulate(format,
                         static_cast<const uint8_t*>(in[user]),
                         static_cast<gr_complex*>(out[0]) + user);
        });
}

block_sptr make_ofdma_metrics(const ofdma_format& format, double noise_var)
{
    const int samples = format.users * format.symbols;
    return gnuradio::make_block_sptr<frame_function>(
        "ofdma_metrics",
        signal_side(format, 2),
        side{ 1, 1, sizeof(float), samples * int(format.points.size()) },
        [format, samples, precision = float(1 / noise_var)](const auto& in,
                                                            const auto& out) {
            const auto received = static_cast<const gr_complex*>(in[0]);
            const auto gains =
                static_cast<const gr_complex*>(in.size() > 1 ? in[1] : nullptr);
            auto metric = static_cast<float*>(out[0]);
            for (int user = 0; user < format.users; user++)
                for (int i = user; i < samples; i += format.users)
                    for (const gr_complex x : format.points)
                        *metric++ = precision *
                                    std::norm(received[i] - (gains ? gains[i] * x : x));
        });
}

block_sptr make_ofdma_unpacker(const ofdma_format& format, bool soft)
{
    const size_t item_size = soft ? sizeof(float) : 1;
    return gnuradio::make_block_sptr<frame_function>(
        "ofdma_unpacker",
        side{ 1, 1, item_size, format.users * format.symbols * (soft ? inputs : 1) },
        side{ format.users, format.users, item_size, format.frame_bits },
        [format, soft](const auto& in, const auto& out) {
            for (int user = 0; user < format.users; user++)
                for (int i = 0; i < format.frame_bits; i++) {
                    const int symbol = user * format.symbols + i / symbol_bits;
                    const int bit = i % symbol_bits;
                    if (soft)
                        static_cast<float*>(out[user])[i] = max_log_llr(
                            static_cast<const float*>(in[0]) + symbol * inputs, bit);
                    else
                        static_cast<uint8_t*>(out[user])[i] =
                            static_cast<const uint8_t*>(in[0])[symbol] >> bit & 1;
                }
        });
}

} // namespace gr::tcmnoma
