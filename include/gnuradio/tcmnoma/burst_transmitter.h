// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/sync_block.h>
#include <gnuradio/tcmnoma/burst.h>
#include <gnuradio/tcmnoma/design.h>

namespace gr::tcmnoma {

/*!
 * \brief Sends the users' packets as OFDM bursts.
 *
 * The message ports "user0", "user1" and so on take PDUs of bytes. A burst leaves as
 * soon as any user has a packet, with one packet from each user that has one. Its first
 * sample is tagged "tx_sob" and "burst_len", and its last "tx_eob". Nothing is produced
 * between bursts.
 */
class TCMNOMA_API burst_transmitter : virtual public gr::sync_block
{
public:
    using sptr = std::shared_ptr<burst_transmitter>;

    /*!
     * \param design     The design.
     * \param fft_size   64, 128, 256, 512 or 1024.
     * \param prefix     Samples in the cyclic prefix, from 4 to fft_size / 4.
     * \param backoff_db How far the mean power lies below that of a sample of 1.
     */
    static sptr make(design::sptr design,
                     int fft_size = default_fft_size,
                     int prefix = default_prefix,
                     double backoff_db = default_backoff_db);

    /*!
     * Queues one whole burst. Unlike the ports, this holds the sender back: it waits
     * while the queue is full, and returns false if it still is after `timeout` seconds.
     */
    virtual bool send(const burst_packets& packets, double timeout) = 0;
    //! Ends the stream once all that is queued has left.
    virtual void finish() = 0;

    //! Samples whose magnitude was brought down to 1.
    virtual uint64_t clipped() const = 0;
    //! Messages that were not PDUs of bytes, were too long, met a full queue or came
    //! after the stream had ended.
    virtual uint64_t dropped() const = 0;

    /*!
     * Changes the design from the next burst on; it must have as many users. Bursts that
     * send() has queued keep the design that they were queued with.
     */
    virtual void set_design(design::sptr design) = 0;
};

} // namespace gr::tcmnoma
