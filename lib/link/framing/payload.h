// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/framing/header.h"

#include <gnuradio/tcmnoma/burst.h>
#include <gnuradio/tcmnoma/design.h>

namespace gr::tcmnoma::ofdm {

//! Refuses a wrong number of packets, and a packet that is too long.
void check_packets(const design& design, const burst_packets& packets);

//! The smallest length field whose frame holds the packets.
int length_for(const burst_packets& packets);

int frame_bits(const design& design, int length);
int payload_elements(const design& design, int length);

//! The scrambled bits of a frame, [user][frame_bits].
std::vector<uint8_t>
pack_payload(const design& design, const header& fields, const burst_packets& packets);

//! Takes the packets of the report's lost users from the decoded bits of a frame, where
//! they pass their CRC. Returns whether none is lost any more.
bool unpack_payload(const design& design,
                    const header& fields,
                    const std::vector<uint8_t>& bits,
                    burst_report& report);

} // namespace gr::tcmnoma::ofdm
