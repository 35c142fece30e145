// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/gr_complex.h>
#include <gnuradio/tcmnoma/api.h>

#include <cstdint>
#include <vector>

namespace gr::tcmnoma::ofdm {

constexpr double two_pi = 6.283185307179586;

constexpr size_t random_period = 8191;

//! One period of the fixed pseudo-random sequence behind the chips and the scrambler.
const std::vector<uint32_t>& random_words();

//! (±1 ± j) / sqrt(2), where a bit of 1 gives the minus sign.
inline gr_complex qpsk(bool real_bit, bool imaginary_bit)
{
    constexpr float a = 0.70710678f;
    return { real_bit ? -a : a, imaginary_bit ? -a : a };
}

inline gr_complex phasor(double angle) { return gr_complex(std::polar(1.0, angle)); }

/*!
 * The layout of a burst in time and frequency; docs/burst-format.md is the specification.
 *
 * A "symbol" is an OFDM symbol, counted from the first of the preamble. An "element" is a
 * resource element. The "head" is the preamble and the header. Subcarriers are counted
 * from the lowest one in use, and samples from the start of the preamble.
 */
class TCMNOMA_API format
{
public:
    static constexpr int preamble_symbols = 2;
    static constexpr int pilot_spacing = 12;

    format(int fft_size, int prefix);

    int fft_size() const { return d_fft_size; }
    int prefix() const { return d_prefix; }
    int guard() const { return d_fft_size / 2; } //!< Zeros on each side of a burst.
    int subcarriers() const { return d_fft_size / 4 * 3; }
    int data_subcarriers() const { return subcarriers() - subcarriers() / pilot_spacing; }

    int header_symbols() const;
    int header_elements() const { return header_symbols() * data_subcarriers(); }
    int head_symbols() const { return preamble_symbols + header_symbols(); }
    //! All OFDM symbols of a burst whose payload has this many resource elements.
    int symbols(int payload_elements) const;
    int samples(int symbols) const { return symbols * (d_fft_size + d_prefix); }
    //! By how many samples the SFO may delay the last OFDM symbol.
    int slack() const { return guard() / 2; }
    //! The samples that a receiver reads for so many OFDM symbols.
    int extent(int symbols) const { return samples(symbols) + slack(); }
    //! The first sample of an OFDM symbol after its cyclic prefix.
    int body(int symbol) const
    {
        return symbol == 0 ? 2 * d_prefix : samples(symbol) + d_prefix;
    }

    //! In subcarrier spacings from the DC subcarrier, which is left empty.
    int frequency(int subcarrier) const
    {
        return subcarrier - subcarriers() / 2 + (subcarrier >= subcarriers() / 2);
    }
    int bin(int subcarrier) const { return frequency(subcarrier) & (d_fft_size - 1); }
    int first_pilot(int symbol) const { return 5 * symbol % pilot_spacing; }
    //! The data subcarriers of an OFDM symbol, in the order in which they are filled.
    const std::vector<int>& data_order(int symbol) const
    {
        return d_data_order[symbol % pilot_spacing];
    }
    //! The pseudo-random QPSK factor on each subcarrier of an OFDM symbol. A pilot is
    //! this factor alone.
    const gr_complex* chips(int symbol) const;

private:
    int d_fft_size;
    int d_prefix;
    std::vector<std::vector<int>> d_data_order;
    std::vector<gr_complex> d_chips;
};

} // namespace gr::tcmnoma::ofdm
