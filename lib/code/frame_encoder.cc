// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/tcmnoma/frame_encoder.h>

#include "code/layers.h"
#include "code/permutation.h"
#include "code/tone_code.h"
#include "support/require.h"

#include <algorithm>
#include <functional>

namespace gr::tcmnoma {
namespace {

template <int SymbolBits>
void pack_symbols(const uint8_t* bits, uint8_t* symbols, size_t count)
{
    for (size_t at = 0; at < count; at++) {
        uint8_t symbol = 0;
        for (int bit = 0; bit < SymbolBits; bit++)
            symbol |= (bits[at * SymbolBits + bit] & 1) << bit;
        symbols[at] = symbol;
    }
}

} // namespace

frame_encoder::frame_encoder(design::sptr design, int frame_bits)
    : d_design(require_design(design)),
      d_time_units(design->time_units(frame_bits)),
      d_data_units(d_time_units - design->tail_units()),
      d_frame_bits(frame_bits)
{
    if (design->layers()) {
        for (const layer& part : layers_of(*design, frame_bits))
            if (part.carried)
                d_layers.emplace_back(part.code, part.frame_bits);
        return;
    }
    d_permutations = edge_permutations(*design, d_data_units);
    d_symbols.resize(design->users() * d_data_units);
    d_inputs.resize(design->tones() * d_data_units);
    d_indices.resize(design->tones() * d_time_units);
}

// A layer whose tail is the shorter sends nothing after it.
void frame_encoder::add_layers(const uint8_t* bits, gr_complex* out, bool sparse)
{
    const size_t users = d_design->users(), signals = sparse ? users : 1;
    const size_t samples = size_t(d_time_units) * d_design->tones();
    std::fill_n(out, signals * samples, 0);
    auto encoder = d_layers.begin();
    for (const layer& part : layers_of(*d_design, d_frame_bits)) {
        if (!part.carried)
            continue;
        d_layer_bits = part.scrambling();
        for (size_t user = 0; user < users; user++) {
            const uint8_t* from = bits + user * d_frame_bits + part.first_bit;
            uint8_t* to = &d_layer_bits[user * part.frame_bits];
            std::transform(from, from + part.used_bits, to, to, std::bit_xor<>());
        }
        const size_t sent = size_t(encoder->time_units()) * d_design->tones();
        d_layer_signal.resize(signals * sent);
        if (sparse)
            encoder->encode_sparse(d_layer_bits.data(), d_layer_signal.data());
        else
            encoder->encode(d_layer_bits.data(), d_layer_signal.data());
        for (size_t signal = 0; signal < signals; signal++)
            for (size_t at = 0; at < sent; at++)
                out[signal * samples + at] +=
                    part.amplitude * d_layer_signal[signal * sent + at];
        ++encoder;
    }
}

void frame_encoder::gather_inputs(const uint8_t* bits)
{
    constexpr decltype(&pack_symbols<1>) packers[] = {
        pack_symbols<1>, pack_symbols<2>, pack_symbols<3>, pack_symbols<4>
    };
    const int symbol_bits = d_design->symbol_bits();
    packers[symbol_bits - 1](bits, d_symbols.data(), d_symbols.size());

    const int units = d_data_units;
    std::fill(d_inputs.begin(), d_inputs.end(), 0);
    for (int tone = 0; tone < d_design->tones(); tone++) {
        const std::vector<int>& users = d_design->code(tone).users;
        uint8_t* inputs = &d_inputs[tone * units];
        for (size_t slot = 0; slot < users.size(); slot++) {
            const uint8_t* symbols = &d_symbols[users[slot] * units];
            const uint32_t* order = d_permutations[tone * users.size() + slot].data();
            const int shift = slot * symbol_bits;
            if (d_design->spec().tones[tone].permutation_seeds[slot])
                for (int unit = 0; unit < units; unit++)
                    inputs[unit] |= symbols[order[unit]] << shift;
            else
                for (int unit = 0; unit < units; unit++)
                    inputs[unit] |= symbols[unit] << shift;
        }
    }
}

void frame_encoder::run_trellises()
{
    const int tones = d_design->tones();
    const int units = d_data_units;
    for (int tone = 0; tone < tones; tone++) {
        const tone_code& code = d_design->code(tone);
        const uint8_t* inputs = &d_inputs[tone * units];
        uint16_t* indices = &d_indices[tone];
        unsigned state = 0;
        for (int unit = 0; unit < units; unit++) {
            indices[unit * tones] = code.index(state, inputs[unit]);
            state = code.drift(state) ^ code.push[inputs[unit]];
        }
        for (int unit = 0; unit < code.tail_units; unit++)
            indices[(units + unit) * tones] = code.tail[state * code.tail_units + unit];
    }
}

void frame_encoder::encode(const uint8_t* bits, gr_complex* signal)
{
    if (d_design->layers())
        return add_layers(bits, signal, false);
    gather_inputs(bits);
    run_trellises();
    const size_t tones = d_design->tones();
    for (size_t tone = 0; tone < tones; tone++) {
        const gr_complex* points = d_design->code(tone).points.data();
        for (size_t at = tone; at < d_indices.size(); at += tones)
            signal[at] = points[d_indices[at]];
    }
}

void frame_encoder::encode_sparse(const uint8_t* bits, gr_complex* codewords)
{
    if (d_design->layers())
        return add_layers(bits, codewords, true);
    gather_inputs(bits);
    run_trellises();
    const size_t tones = d_design->tones();
    const size_t samples = d_indices.size();
    std::fill_n(codewords, d_design->users() * samples, 0);
    for (size_t tone = 0; tone < tones; tone++) {
        const tone_code& code = d_design->code(tone);
        const size_t slots = code.users.size();
        for (size_t slot = 0; slot < slots; slot++) {
            gr_complex* out = codewords + code.users[slot] * samples;
            for (size_t at = tone; at < samples; at += tones)
                out[at] = code.components[d_indices[at] * slots + slot];
        }
    }
}

} // namespace gr::tcmnoma
