// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/sync_block.h>
#include <gnuradio/tcmnoma/api.h>
#include <gnuradio/tcmnoma/fading_options.h>

namespace gr::tcmnoma {

//! N0 for an Eb/N0 in dB (-100 to 200), given the energy per information bit.
TCMNOMA_API double noise_variance(double ebn0_db, double energy_per_bit);

/*!
 * \brief y = h x + n on vectors of subcarriers: AWGN, with or without fading.
 *
 * Output 0 is y, with a "noise_var" tag at its start and at each change of Eb/N0. The
 * optional output 1 is the channel coefficients h, whose mean power is 1.
 *
 * The block and TDL models draw an independent realisation for each frame. If neither
 * the options nor frame marks give the frame length, they warn and use 512 time units.
 */
class TCMNOMA_API channel : virtual public gr::sync_block
{
public:
    using sptr = std::shared_ptr<channel>;

    /*!
     * \param tones          The number of subcarriers in a vector.
     * \param ebn0_db        Eb/N0 in dB.
     * \param energy_per_bit Eb, such as design::energy_per_bit().
     * \param model          "awgn", "rayleigh", "rician", "block", or "tdl-a" to "tdl-e"
     *                       of 3GPP TR 38.901.
     * \param doppler        Rayleigh and Rician: the maximum Doppler shift in cycles per
     *                       time unit, up to 0.5. With 0, time units fade independently.
     * \param seed           The same seed gives the same noise and coefficients.
     * \param options        The settings of the Rician, block and TDL models.
     */
    static sptr make(int tones,
                     double ebn0_db,
                     double energy_per_bit,
                     const std::string& model = "awgn",
                     double doppler = 0,
                     uint64_t seed = 0,
                     const fading_options& options = {});

    virtual void set_ebn0_db(double ebn0_db) = 0;
    virtual double ebn0_db() const = 0;
    virtual double noise_var() const = 0;
};

} // namespace gr::tcmnoma
