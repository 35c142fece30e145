// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/gr_complex.h>

#include <vector>

namespace gr::tcmnoma {

//! Points laid out for vector loads, padded to a whole number of the widest vectors.
struct point_table {
    static constexpr size_t lanes = 16;

    point_table() = default;
    explicit point_table(std::vector<gr_complex> points)
    {
        points.resize((points.size() + lanes - 1) / lanes * lanes);
        for (const gr_complex point : points) {
            energy.push_back(point.real() * point.real() + point.imag() * point.imag());
            real.push_back(point.real());
            imag.push_back(point.imag());
        }
    }
    size_t size() const { return real.size(); }

    std::vector<float> energy, real, imag;
};

} // namespace gr::tcmnoma
