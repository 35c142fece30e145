// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/tcmnoma/design.h>

namespace gr::tcmnoma {

//! Encodes one frame at a time, without a flowgraph. Use an object from one thread only.
class TCMNOMA_API frame_encoder
{
public:
    frame_encoder(design::sptr design, int frame_bits);

    int time_units() const { return d_time_units; }

    //! Bits [user][frame_bits], each 0 or 1, to the summed signal [time unit][tone].
    void encode(const uint8_t* bits, gr_complex* signal);
    //! The same bits to the sparse codewords [user][time unit][tone].
    void encode_sparse(const uint8_t* bits, gr_complex* codewords);

private:
    void gather_inputs(const uint8_t* bits);
    void run_trellises();
    void add_layers(const uint8_t* bits, gr_complex* out, bool sparse);

    design::sptr d_design;
    int d_time_units;
    int d_data_units;
    std::vector<std::vector<uint32_t>> d_permutations; // [tone * d_f + slot]
    std::vector<uint8_t> d_symbols;                    // [user][data unit]
    std::vector<uint8_t> d_inputs;                     // [tone][data unit]
    std::vector<uint16_t> d_indices;                   // [time unit][tone]

    // Only for a layered design, which leaves the four above empty.
    int d_frame_bits;
    std::vector<frame_encoder> d_layers; // those that it carries
    std::vector<uint8_t> d_layer_bits;
    std::vector<gr_complex> d_layer_signal;
};

} // namespace gr::tcmnoma
