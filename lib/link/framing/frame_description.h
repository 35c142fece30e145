// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/framing/header.h"

namespace gr::tcmnoma::ofdm {

//! What a frame burst says about its frame, beyond what fits in the header.
struct frame_description {
    int tones = 0;
    uint32_t fingerprint = 0; //!< This and the next two are those of the frame's mark.
    int frame_bits = 0;
    double near_share = 0;
};

//! Returns the resource elements of a frame with this shape, or refuses the shape.
int frame_elements(int tones, int time_units);

//! The resource elements that the description takes at the start of the payload: the
//! codeword twice.
constexpr int description_elements = 268;

//! Its CRC also covers the header, and so confirms a header that the receiver guessed.
std::vector<gr_complex> encode_description(const header& fields,
                                           const frame_description& description);

//! Takes the payload's received values and their CSI. Empty if the CRC fails.
std::optional<frame_description> decode_description(const header& fields,
                                                    const gr_complex* received,
                                                    const gr_complex* csi);

} // namespace gr::tcmnoma::ofdm
