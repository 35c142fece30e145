// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/framing/format.h"

namespace gr::tcmnoma::ofdm {

//! Rows of equal width; mostly a value for each carrier of each row of a burst.
class grid
{
public:
    explicit grid(int width, int rows = 0)
        : d_width(width),
          d_rows(rows),
          d_cells(size_t(rows) * width)
    {
    }

    void resize(int rows)
    {
        d_rows = rows;
        d_cells.resize(size_t(rows) * d_width);
    }
    int width() const { return d_width; }
    int rows() const { return d_rows; }
    gr_complex* operator[](int row) { return &d_cells[size_t(row) * d_width]; }
    const gr_complex* operator[](int row) const
    {
        return &d_cells[size_t(row) * d_width];
    }

private:
    int d_width, d_rows;
    std::vector<gr_complex> d_cells;
};

/*!
 * The cells of a grid for which the receiver knows what was sent, and has divided by it:
 * all of the first rows, and the pilots of the others. Each is a noisy look at its gain.
 */
struct training {
    const ofdm::format& format;
    const grid& cells;
    int whole_rows; //!< The preamble's, and the header's once that is decoded.
    int rows;

    int count(int row) const
    {
        return format.carriers() / (row < whole_rows ? 1 : format::pilot_spacing);
    }
    int count() const
    {
        return whole_rows * count(0) + (rows - whole_rows) * count(rows);
    }

    template <typename Visit>
    void for_carriers(int row, Visit visit) const
    {
        const bool all = row < whole_rows;
        const int step = all ? 1 : format::pilot_spacing, end = format.carriers();
        for (int c = all ? 0 : format.first_pilot(row); c < end; c += step)
            visit(c);
    }
};

} // namespace gr::tcmnoma::ofdm
