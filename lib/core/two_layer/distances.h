// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/observation.h"

namespace gr::tcmnoma {

//! Points laid out for vector loads, padded to a whole number of the widest vectors.
struct point_table {
    static constexpr size_t lanes = 16;
    point_table() = default;
    explicit point_table(std::vector<gr_complex> points);
    size_t size() const { return real.size(); }
    std::vector<float> energy, real, imag;
};

//! Writes the cost of each point, or infinity where that exceeds the radius.
using distance_kernel = void (*)(const point_table&,
                                 observation,
                                 float radius,
                                 float* costs);

distance_kernel choose_distance_kernel();

} // namespace gr::tcmnoma
