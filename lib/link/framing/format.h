// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/gr_complex.h>
#include <gnuradio/tcmnoma/api.h>

#include <cstdint>
#include <vector>

namespace gr::tcmnoma::ofdm {

constexpr double two_pi = 6.283185307179586;

constexpr size_t random_period = 8191;

//! One period of the fixed sequence that gives the chips and the scrambler.
const std::vector<uint32_t>& random_words();

//! (±1 ± j) / sqrt(2), where a bit of 1 gives the minus sign.
inline gr_complex qpsk(bool real_bit, bool imaginary_bit)
{
    constexpr float a = 0.70710678f;
    return { real_bit ? -a : a, imaginary_bit ? -a : a };
}

inline gr_complex phasor(double angle) { return gr_complex(std::polar(1.0, angle)); }

/*!
 * Where everything lies in a burst; docs/burst-format.md is the specification.
 *
 * A row is an OFDM symbol, counted from the first of the preamble. Carriers are counted
 * from the lowest one in use, and samples from the start of the preamble.
 */
class TCMNOMA_API format
{
public:
    static constexpr int preamble_rows = 2;
    static constexpr int pilot_spacing = 12;

    format(int fft_size, int prefix);

    int fft_size() const { return d_fft_size; }
    int prefix() const { return d_prefix; }
    int guard() const { return d_fft_size / 2; } //!< Zeros on each side of a burst.
    int carriers() const { return d_fft_size / 4 * 3; }
    int data_carriers() const { return carriers() - carriers() / pilot_spacing; }

    int header_rows() const;
    int header_cells() const { return header_rows() * data_carriers(); }
    int head_rows() const { return preamble_rows + header_rows(); }
    //! All the rows of a burst whose payload has this many cells.
    int rows(int payload_cells) const;
    int samples(int rows) const { return rows * (d_fft_size + d_prefix); }
    //! How late the last row may come, through the receiver's clock.
    int slack() const { return guard() / 2; }
    //! The samples that a receiver reads of so many rows.
    int extent(int rows) const { return samples(rows) + slack(); }
    //! The first sample of a row after its prefix.
    int body(int row) const { return row == 0 ? 2 * d_prefix : samples(row) + d_prefix; }

    //! In carrier spacings from the centre, which is left empty.
    int frequency(int carrier) const
    {
        return carrier - carriers() / 2 + (carrier >= carriers() / 2);
    }
    int bin(int carrier) const { return frequency(carrier) & (d_fft_size - 1); }
    int first_pilot(int row) const { return 5 * row % pilot_spacing; }
    //! The carrier of each data cell of a row, in the order in which they are filled.
    const std::vector<int>& data_order(int row) const
    {
        return d_data_order[row % pilot_spacing];
    }
    //! The factor on each carrier of a row. A pilot is the bare chip.
    const gr_complex* chips(int row) const;

private:
    int d_fft_size;
    int d_prefix;
    std::vector<std::vector<int>> d_data_order;
    std::vector<gr_complex> d_chips;
};

} // namespace gr::tcmnoma::ofdm
