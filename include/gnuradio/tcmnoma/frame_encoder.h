// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/tcmnoma/design.h>

#include <functional>

namespace gr::tcmnoma {

//! Encodes one frame at a time, without a flowgraph. Use an object from one thread only.
class TCMNOMA_API frame_encoder
{
public:
    frame_encoder(design::sptr design, int frame_bits);

    int time_units() const { return d_time_units; }

    //! Encodes bits [user][frame_bits], each 0 or 1, to the superimposed signal
    //! [time unit][subcarrier].
    void encode(const uint8_t* bits, gr_complex* signal);
    //! Encodes the same bits to the sparse codewords [user][time unit][subcarrier].
    void encode_sparse(const uint8_t* bits, gr_complex* codewords);

private:
    design::sptr d_design;
    int d_time_units;
    std::function<void(const uint8_t*, gr_complex*, bool sparse)> d_encode;
};

} // namespace gr::tcmnoma
