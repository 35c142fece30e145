// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/sync_block.h>
#include <gnuradio/tcmnoma/api.h>

namespace gr::tcmnoma {

//! N0 for an Eb/N0 in dB (-100 to 200), given the energy sent for each information bit.
TCMNOMA_API double noise_variance(double ebn0_db, double energy_per_bit);

/*!
 * \brief y = h x + n on vectors of tones: AWGN, or Rayleigh fading with AWGN.
 *
 * Output 0 is y, tagged "noise_var" at its start and at each change of Eb/N0. The
 * optional output 1 is h.
 */
class TCMNOMA_API channel : virtual public gr::sync_block
{
public:
    using sptr = std::shared_ptr<channel>;

    /*!
     * \param tones          Vector length.
     * \param ebn0_db        Eb/N0 in dB.
     * \param energy_per_bit Eb, such as design::energy_per_bit().
     * \param model          "awgn" or "rayleigh".
     * \param doppler        Largest Doppler shift over the rate of time units, up to 0.5;
     *                       0 makes Rayleigh gains independent in time.
     * \param seed           The same seed gives the same noise and gains.
     */
    static sptr make(int tones,
                     double ebn0_db,
                     double energy_per_bit,
                     const std::string& model = "awgn",
                     double doppler = 0,
                     uint64_t seed = 0);

    virtual void set_ebn0_db(double ebn0_db) = 0;
    virtual double ebn0_db() const = 0;
    virtual double noise_var() const = 0;
};

} // namespace gr::tcmnoma
