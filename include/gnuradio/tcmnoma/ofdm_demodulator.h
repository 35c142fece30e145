// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/tcmnoma/api.h>
#include <gnuradio/tcmnoma/burst.h>

namespace gr::tcmnoma {

/*!
 * \brief Finds an ofdm_modulator's bursts, and gives their frames with the estimated CSI.
 *
 * Output 0 has the received vectors, and output 1 their channel coefficients (the CSI).
 * Each frame is scaled so that its CSI has a mean power of 1, and is tagged with
 * "noise_var" and its frame mark. A lost burst leaves a jump in the frame numbers.
 *
 * The message port "report" gives a dictionary for each burst. The ports "symbols",
 * "channel" and "noise" give PDUs for plots.
 */
class TCMNOMA_API ofdm_demodulator : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<ofdm_demodulator>;

    //! All four must be the same as at the modulator.
    static sptr make(int tones,
                     int time_units,
                     int fft_size = default_fft_size,
                     int prefix = default_prefix);

    //! The frames delivered so far.
    virtual uint64_t frames() const = 0;
    //! The last burst's SNR on the data subcarriers, at most 40 dB; 0 before the first.
    virtual double snr_db() const = 0;
    //! The last burst's carrier frequency offset, as a fraction of the sample rate.
    virtual double frequency_offset() const = 0;
};

} // namespace gr::tcmnoma
