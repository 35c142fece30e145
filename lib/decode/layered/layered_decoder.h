// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/tcmnoma/frame_decoder.h>

namespace gr::tcmnoma {

//! The options for one layer's decoder: a layer that is only cancelled needs no LLRs.
inline decoder_options options_for_layer(decoder_options options, bool carried)
{
    options.soft &= carried;
    return options;
}

//! Decodes a layered design by cancellation, with a decoder for each layer.
std::unique_ptr<frame_decoder>
make_layered_decoder(design::sptr design, int frame_bits, const decoder_options& options);

} // namespace gr::tcmnoma
