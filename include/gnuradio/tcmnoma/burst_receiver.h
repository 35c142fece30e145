// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/sync_block.h>
#include <gnuradio/tcmnoma/burst.h>
#include <gnuradio/tcmnoma/frame_decoder.h>

#include <functional>

namespace gr::tcmnoma {

/*!
 * \brief Finds OFDM bursts in a stream of samples, and decodes all users' packets.
 *
 * Packets that pass their CRC leave as PDUs on the message ports "user0", "user1" and so
 * on. The port "report" gives a dictionary for every burst, decoded or not. The ports
 * "symbols", "channel" and "noise" give PDUs for plots.
 */
class TCMNOMA_API burst_receiver : virtual public gr::sync_block
{
public:
    using sptr = std::shared_ptr<burst_receiver>;
    using handler = std::function<void(const burst_report&)>;

    /*!
     * \param design      The design that is decoded. It sets the number of ports.
     * \param fft_size    The FFT size, as at the transmitter.
     * \param prefix      Samples in the cyclic prefix, as at the transmitter.
     * \param sample_rate Only scales the frequency offset in the messages.
     * \param options     The decoder.
     * \param threads     Bursts decoded at once, 1 to 64. Their order is kept.
     * \param on_burst    Called in the block's thread for every burst. Unlike a message
     *                    port, a slow handler holds the stream back. If it throws, the
     *                    block ends.
     * \param live        For a source that cannot wait, such as a radio. If decoding
     * falls behind, the weakest bursts are skipped.
     */
    static sptr make(design::sptr design,
                     int fft_size = default_fft_size,
                     int prefix = default_prefix,
                     double sample_rate = 1,
                     const decoder_options& options = {},
                     int threads = 2,
                     handler on_burst = {},
                     bool live = false);
    //! The same, but it also follows bursts of those `further` designs that have as many
    //! users.
    static sptr make(design::sptr design,
                     const std::vector<design::sptr>& further,
                     int fft_size = default_fft_size,
                     int prefix = default_prefix,
                     double sample_rate = 1,
                     const decoder_options& options = {},
                     int threads = 2,
                     handler on_burst = {},
                     bool live = false);

    //! For each user, the packets delivered.
    virtual std::vector<uint64_t> good() const = 0;
    //! For each user, the bursts in which its part failed or which were missed whole.
    //! It falls when a gap in the sequence numbers proves to be a second transmitter.
    virtual std::vector<uint64_t> lost() const = 0;
    //! The last burst's SNR on the data subcarriers; 0 before the first.
    virtual double snr_db() const = 0;
    //! The last burst's carrier frequency offset, in the unit of the sample rate.
    virtual double frequency_offset() const = 0;
};

} // namespace gr::tcmnoma
