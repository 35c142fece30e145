// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "code/design_kind.h"

namespace gr::tcmnoma {

//! The encoder of a design that has one trellis code on each subcarrier.
encode_function make_trellis_encoder(const design_kind& design, int frame_bits);

} // namespace gr::tcmnoma
