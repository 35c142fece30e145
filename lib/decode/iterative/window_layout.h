// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <algorithm>
#include <cstddef>

namespace gr::tcmnoma {

/*!
 * How a frame is cut into *windows* of successive time units, which run side by side in
 * SIMD lanes.
 *
 * A *group* is as many successive windows as the widest vector has lanes. A *row* holds
 * one time unit from each window of a group, and a *cell* is one lane of one row. The
 * frame is padded at its start with symbols known to be 0, which keep the encoder in
 * state 0.
 */
struct window_layout {
    //! Longer windows would outgrow the cache.
    static constexpr int longest = 32;

    //! \param reach The time units that a recursion should cross in each pass.
    window_layout(int units, int lanes, int reach)
        : lanes(lanes),
          groups((units - 1) / (lanes * longest) + 1),
          length((units - 1) / (lanes * groups) + 1),
          padding(lanes * groups * length - units),
          lead_ins((std::min(reach, units) - 1) / length)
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
    //! How often a pass runs the bare recursions first, each time handing their results
    //! on to the next window, because the windows are shorter than the reach.
    int lead_ins;
};

} // namespace gr::tcmnoma
