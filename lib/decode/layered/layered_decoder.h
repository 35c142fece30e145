// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/tcmnoma/frame_decoder.h>

namespace gr::tcmnoma {

//! The algorithm of the last layer that is decoded. Refuses unsuitable options.
std::string choose_layered_algorithm(const design& design,
                                     const decoder_options& options);

//! Successive interference cancellation (SIC), with one decoder for each layer.
std::unique_ptr<frame_decoder>
make_layered_decoder(design::sptr design, int frame_bits, const decoder_options& options);

} // namespace gr::tcmnoma
