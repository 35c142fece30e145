// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "decode/observation.h"
#include "decode/point_table.h"

namespace gr::tcmnoma {

//! Writes the cost of each point, or infinity where that exceeds the radius.
using distance_kernel = void (*)(const point_table&,
                                 observation,
                                 float radius,
                                 float* costs);

distance_kernel choose_distance_kernel();

} // namespace gr::tcmnoma
