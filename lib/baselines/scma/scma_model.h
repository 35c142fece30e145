// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "decode/frame_model.h"

#include <gnuradio/tcmnoma/scma_codebook.h>

namespace gr::tcmnoma {

//! Treats a segment of SCMA time units as a frame. The model has its own detector.
frame_model make_scma_model(scma_codebook::sptr codebook, int iterations, int time_units);

} // namespace gr::tcmnoma
