// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/tcmnoma/api.h>
#include <gnuradio/tcmnoma/burst.h>

namespace gr::tcmnoma {

/*!
 * \brief Sends each frame of subcarrier vectors, of any scheme, as one OFDM burst.
 *
 * The input should have a mean power of 1 on each subcarrier. The bursts follow each
 * other without a gap. The first sample of each is tagged "tx_sob" and "burst_len", and
 * the last "tx_eob". A burst carries its frame number and the rest of the frame's mark.
 */
class TCMNOMA_API ofdm_modulator : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<ofdm_modulator>;

    /*!
     * \param tones      The vector length: the scheme's number of subcarriers.
     * \param time_units Vectors per frame. tones * time_units is at most one million.
     * \param fft_size   64, 128, 256, 512 or 1024.
     * \param prefix     Samples in the cyclic prefix, from 4 to fft_size / 4.
     * \param backoff_db How far the mean power lies below full scale, from 0 to 120 dB.
     * \param sample_rate The radio's rate in Hz. A burst that follows idle time then
     * begins with 1 ms of zeros, while the radio switches on. 0 adds none.
     */
    static sptr make(int tones,
                     int time_units,
                     int fft_size = default_fft_size,
                     int prefix = default_prefix,
                     double backoff_db = default_backoff_db,
                     double sample_rate = 0);

    //! Takes effect between two bursts.
    virtual void set_backoff_db(double backoff_db) = 0;
    virtual double backoff_db() const = 0;
    //! The number of the next frame to be modulated. After set_backoff_db(), this frame
    //! and all later ones have the new level.
    virtual uint64_t next_frame() const = 0;
    //! The samples so far whose magnitude was limited to 1.
    virtual uint64_t clipped() const = 0;
    //! The length of each burst, with its guards but without a lead-in.
    virtual int burst_samples() const = 0;
};

} // namespace gr::tcmnoma
