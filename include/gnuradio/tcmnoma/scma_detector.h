// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/sync_interpolator.h>
#include <gnuradio/tcmnoma/scma_codebook.h>

namespace gr::tcmnoma {

/*!
 * \brief Detects all SCMA users by message passing in the log domain (log-MPA).
 *
 * Input 0 is the received signal; the optional input 1 is the channel coefficients (CSI).
 * Samples that are not finite count as erased. A "noise_var" tag replaces the noise
 * variance from its item on. There is one output for each user; the last ones may stay
 * unconnected. The block logs a warning if the signal does not match its settings.
 */
class TCMNOMA_API scma_detector : virtual public gr::sync_interpolator
{
public:
    using sptr = std::shared_ptr<scma_detector>;

    /*!
     * \param codebook   The codebook.
     * \param noise_var  The noise variance N0, until a tag replaces it.
     * \param iterations Message-passing iterations, 1 to 1000.
     * \param soft       Outputs are float LLRs, log(P(1) / P(0)), rather than bits.
     */
    static sptr make(scma_codebook::sptr codebook,
                     double noise_var = 0.05,
                     int iterations = 10,
                     bool soft = false);

    virtual void set_noise_var(double noise_var) = 0;
    virtual double noise_var() const = 0;
};

} // namespace gr::tcmnoma
