// SPDX-License-Identifier: GPL-3.0-or-later
#include "code/trellis_encoder.h"

#include "code/permutation.h"
#include "code/tone_code.h"

#include <algorithm>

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

class trellis_encoder
{
public:
    trellis_encoder(const design_kind& design, int frame_bits)
        : d_design(design),
          d_users(design.spec.mapping[0].size()),
          d_tones(design.spec.mapping.size()),
          d_data_units(design.data_units(frame_bits)),
          d_permutations(edge_permutations(design, d_data_units)),
          d_symbols(d_users * d_data_units),
          d_inputs(d_tones * d_data_units),
          d_indices(d_tones * (d_data_units + design.tail_units))
    {
    }

    void operator()(const uint8_t* bits, gr_complex* out, bool sparse)
    {
        gather_inputs(bits);
        run_trellises();
        if (sparse)
            write_codewords(out);
        else
            write_sums(out);
    }

private:
    void gather_inputs(const uint8_t* bits)
    {
        constexpr decltype(&pack_symbols<1>) packers[] = {
            pack_symbols<1>, pack_symbols<2>, pack_symbols<3>, pack_symbols<4>
        };
        const int symbol_bits = d_design.spec.symbol_bits;
        packers[symbol_bits - 1](bits, d_symbols.data(), d_symbols.size());

        const int units = d_data_units;
        std::fill(d_inputs.begin(), d_inputs.end(), 0);
        for (size_t tone = 0; tone < d_tones; tone++) {
            const std::vector<int>& users = d_design.code(tone).users;
            uint8_t* inputs = &d_inputs[tone * units];
            for (size_t slot = 0; slot < users.size(); slot++) {
                const uint8_t* symbols = &d_symbols[users[slot] * units];
                const uint32_t* order = d_permutations[tone * users.size() + slot].data();
                const int shift = slot * symbol_bits;
                if (d_design.spec.tones[tone].permutation_seeds[slot])
                    for (int unit = 0; unit < units; unit++)
                        inputs[unit] |= symbols[order[unit]] << shift;
                else
                    for (int unit = 0; unit < units; unit++)
                        inputs[unit] |= symbols[unit] << shift;
            }
        }
    }

    void run_trellises()
    {
        const int tones = d_tones, units = d_data_units;
        for (int tone = 0; tone < tones; tone++) {
            const tone_code& code = d_design.code(tone);
            const uint8_t* inputs = &d_inputs[tone * units];
            uint16_t* indices = &d_indices[tone];
            unsigned state = 0;
            for (int unit = 0; unit < units; unit++) {
                indices[unit * tones] = code.index(state, inputs[unit]);
                state = code.drift(state) ^ code.push[inputs[unit]];
            }
            for (int unit = 0; unit < code.tail_units; unit++)
                indices[(units + unit) * tones] =
                    code.tail[state * code.tail_units + unit];
        }
    }

    void write_sums(gr_complex* signal) const
    {
        for (size_t tone = 0; tone < d_tones; tone++) {
            const gr_complex* points = d_design.code(tone).points.data();
            for (size_t at = tone; at < d_indices.size(); at += d_tones)
                signal[at] = points[d_indices[at]];
        }
    }

    void write_codewords(gr_complex* codewords) const
    {
        const size_t samples = d_indices.size();
        std::fill_n(codewords, d_users * samples, 0);
        for (size_t tone = 0; tone < d_tones; tone++) {
            const tone_code& code = d_design.code(tone);
            const size_t slots = code.users.size();
            for (size_t slot = 0; slot < slots; slot++) {
                gr_complex* out = codewords + code.users[slot] * samples;
                for (size_t at = tone; at < samples; at += d_tones)
                    out[at] = code.components[d_indices[at] * slots + slot];
            }
        }
    }

    const design_kind& d_design;
    const size_t d_users, d_tones;
    const int d_data_units;
    std::vector<std::vector<uint32_t>> d_permutations; // [subcarrier * d_f + slot]
    std::vector<uint8_t> d_symbols;                    // [user][data unit]
    std::vector<uint8_t> d_inputs;                     // [subcarrier][data unit]
    std::vector<uint16_t> d_indices;                   // [time unit][subcarrier]
};

} // namespace

encode_function make_trellis_encoder(const design_kind& design, int frame_bits)
{
    return trellis_encoder(design, frame_bits);
}

} // namespace gr::tcmnoma
