// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <algorithm>
#include <cstddef>

namespace gr::tcmnoma {

/*!
 * How a frame is cut into *windows* of successive time units, which run in parallel in
 * SIMD lanes.
 *
 * A *group* is as many successive windows as the widest vector has lanes. A *row* holds
 * one time unit from each window of a group, and a *cell* is one lane of one row. The
 * frame is padded at its start with symbols known to be 0, which keep the encoder in
 * state 0.
 */
struct window_layout {
    //! Longer windows would outgrow the cache.
    static constexpr int max_length = 32;

    //! \param acquisition The time units that a recursion must cross per pass.
    window_layout(int units, int lanes, int acquisition)
        : lanes(lanes),
          groups((units - 1) / (lanes * max_length) + 1),
          length((units - 1) / (lanes * groups) + 1),
          padding(lanes * groups * length - units),
          acquisition_runs((std::min(acquisition, units) - 1) / length)
    {
    }

    int windows() const { return groups * lanes; }
    size_t cells() const { return size_t(windows()) * length; }
    //! The cell of a window's first time unit. The others follow a row apart.
    size_t first_cell(int window) const
    {
        return size_t(window / lanes) * length * lanes + window % lanes;
    }
    //! The time unit at a step of a window; negative in the padding.
    int unit(int window, int step) const { return window * length + step - padding; }

    int lanes;
    int groups;
    int length; //!< Of a window.
    int padding;
    //! Extra forward and backward recursions before each pass, which carry the boundary
    //! metrics across windows that are shorter than the acquisition length.
    int acquisition_runs;
};

} // namespace gr::tcmnoma
