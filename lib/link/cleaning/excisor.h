// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/fft/fft.h>
#include <gnuradio/tcmnoma/api.h>

#include <optional>
#include <vector>

namespace gr::tcmnoma::ofdm {

//! Which parts of the spectrum an excisor has removed, and when.
struct notch_map {
    //! The removed share of a band, whose limits are fractions of the sample rate.
    float share(int sample, double lowest, double highest) const;

    int hop = 0;
    std::vector<std::vector<bool>> blocks; //!< [block][group of bins]; empty if none.
};

/*!
 * Removes narrowband interference and adjacent channels: every part of the spectrum that
 * is 10 dB above most of the band. Each block of samples is judged separately, so the
 * excisor follows interference that comes and goes. Samples without interference stay
 * exactly as they are.
 */
class TCMNOMA_API excisor
{
public:
    //! `block` is a multiple of 64. Longer blocks give narrower notches, and need more
    //! samples ahead.
    explicit excisor(int block);

    int block() const { return d_block; }
    int hop() const { return d_block / 2; }

    /*!
     * Finds the interference in one block of `raw`, and subtracts this block's share of
     * it from `cleaned`. Blocks that lie hop() apart remove it all. Returns whether it
     * found any.
     */
    bool subtract(const gr_complex* raw, gr_complex* cleaned);

    //! All the samples without their interference, or nothing if they have none.
    std::optional<std::vector<gr_complex>> operator()(const std::vector<gr_complex>& raw,
                                                      notch_map& notches);

private:
    bool mark_groups(const gr_complex* bins);

    int d_block;
    std::vector<float> d_window; // for the real and imaginary parts
    fft::fft_complex_fwd d_fft;
    fft::fft_complex_rev d_ifft;
    std::vector<float> d_energies; // [group of bins]
    std::vector<bool> d_marked;
};

} // namespace gr::tcmnoma::ofdm
