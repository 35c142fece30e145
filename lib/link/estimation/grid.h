// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/framing/format.h"

namespace gr::tcmnoma::ofdm {

//! A complex matrix. Usually it is a resource grid, with a row for each OFDM symbol and a
//! column for each subcarrier.
class grid
{
public:
    explicit grid(int width, int rows = 0)
        : d_width(width),
          d_rows(rows),
          d_elements(size_t(rows) * width)
    {
    }

    void resize(int rows)
    {
        d_rows = rows;
        d_elements.resize(size_t(rows) * d_width);
    }
    int width() const { return d_width; }
    int rows() const { return d_rows; }
    gr_complex* operator[](int row) { return &d_elements[size_t(row) * d_width]; }
    const gr_complex* operator[](int row) const
    {
        return &d_elements[size_t(row) * d_width];
    }

private:
    int d_width, d_rows;
    std::vector<gr_complex> d_elements;
};

/*!
 * The resource elements whose transmitted value the receiver knows, and has divided out:
 * all of the first OFDM symbols, and the pilots of the others. Each one is a noisy
 * measurement of its channel coefficient.
 */
struct training {
    const ofdm::format& format;
    const grid& elements;
    int training_symbols; //!< The preamble, and the header once it is decoded.
    int symbols;

    int count(int symbol) const
    {
        return format.subcarriers() /
               (symbol < training_symbols ? 1 : format::pilot_spacing);
    }
    int count() const
    {
        return training_symbols * count(0) +
               (symbols - training_symbols) * count(symbols);
    }

    template <typename Visit>
    void for_subcarriers(int symbol, Visit visit) const
    {
        const bool all = symbol < training_symbols;
        const int step = all ? 1 : format::pilot_spacing, end = format.subcarriers();
        for (int c = all ? 0 : format.first_pilot(symbol); c < end; c += step)
            visit(c);
    }
};

} // namespace gr::tcmnoma::ofdm
