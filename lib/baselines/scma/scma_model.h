// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "decode/frame_model.h"

#include <gnuradio/tcmnoma/scma_codebook.h>

namespace gr::tcmnoma {

//! A stretch of SCMA time units as a frame, with a detector of its own.
frame_model make_scma_model(scma_codebook::sptr codebook, int iterations, int time_units);

} // namespace gr::tcmnoma
