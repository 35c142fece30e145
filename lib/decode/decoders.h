// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/tcmnoma/frame_decoder.h>

namespace gr::tcmnoma {

//! The algorithm that the options select for a design; refuses one that does not suit.
TCMNOMA_API std::string choose_algorithm(const design& design,
                                         const decoder_options& options);

constexpr double memory_limit = 0x1p30; //!< In bytes, for one decoder.

//! Refuses a decoder that would need more.
void require_memory(double bytes, const char* remedy);

//! Refuses an exact search of more than 2^32 branches per frame.
void require_work(double branches, int frame_bits);

std::unique_ptr<frame_decoder> make_two_layer_decoder(design::sptr design,
                                                      int frame_bits,
                                                      const decoder_options& options);
std::unique_ptr<frame_decoder> make_mlsd_decoder(design::sptr design, int frame_bits);
//! `exact_only` leaves out the quick kernel, to measure a design or that kernel's loss.
TCMNOMA_API std::unique_ptr<frame_decoder>
make_iterative_decoder(design::sptr design,
                       int frame_bits,
                       const decoder_options& options,
                       bool exact_only = false);

//! Wraps the iterative decoder of an SPC design's trellises.
std::unique_ptr<frame_decoder> make_spc_decoder(design::sptr design,
                                                int frame_bits,
                                                std::unique_ptr<frame_decoder> streams);

} // namespace gr::tcmnoma
