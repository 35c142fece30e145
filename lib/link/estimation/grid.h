// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/framing/format.h"

namespace gr::tcmnoma::ofdm {

//! A value for each carrier of each row.
class grid
{
public:
    explicit grid(const format& format) : d_carriers(format.carriers()) {}

    void resize(int rows) { d_cells.resize(size_t(rows) * d_carriers); }
    int rows() const { return d_cells.size() / d_carriers; }
    gr_complex* operator[](int row) { return &d_cells[size_t(row) * d_carriers]; }
    const gr_complex* operator[](int row) const
    {
        return &d_cells[size_t(row) * d_carriers];
    }

private:
    int d_carriers;
    std::vector<gr_complex> d_cells;
};

/*!
 * Visits the carriers of a row on which a receiver knows what was sent: the pilots, and
 * all of the head once the header is decoded.
 */
template <typename Visit>
void for_known_carriers(const format& format, int row, Visit visit)
{
    const bool all = row < format.head_rows();
    const int step = all ? 1 : format::pilot_spacing;
    for (int c = all ? 0 : format.first_pilot(row); c < format.carriers(); c += step)
        visit(c);
}

} // namespace gr::tcmnoma::ofdm
