// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/sync_block.h>
#include <gnuradio/tcmnoma/burst.h>
#include <gnuradio/tcmnoma/design.h>

namespace gr::tcmnoma {

/*!
 * \brief Sends the users' packets as OFDM bursts.
 *
 * The message ports "user0", "user1" and so on take PDUs of bytes. A burst is sent as
 * soon as any user has a packet, and carries one packet from each user that has one.
 * These bursts and those from send() share one queue, first in, first out.
 *
 * The first sample of a burst is tagged "tx_sob" and "burst_len", and the last one
 * "tx_eob". No samples are produced between bursts.
 */
class TCMNOMA_API burst_transmitter : virtual public gr::sync_block
{
public:
    using sptr = std::shared_ptr<burst_transmitter>;

    /*!
     * \param design      The design.
     * \param fft_size    64, 128, 256, 512 or 1024.
     * \param prefix      Samples in the cyclic prefix, from 4 to fft_size / 4.
     * \param backoff_db  How far the mean power lies below full scale (magnitude 1).
     * \param sample_rate The radio's sample rate in Hz. A burst that follows idle time
     *                    then begins with a lead-in of 1 ms of zeros, which the tags
     *                    include. With 0 there is no lead-in.
     */
    static sptr make(design::sptr design,
                     int fft_size = default_fft_size,
                     int prefix = default_prefix,
                     double backoff_db = default_backoff_db,
                     double sample_rate = 0);

    /*!
     * Queues one whole burst. Unlike the ports, it waits while the queue is full, and
     * returns false if the queue is still full after `timeout` seconds. If the stream
     * has ended, it returns false at once and counts the burst in dropped().
     */
    virtual bool send(const burst_packets& packets, double timeout) = 0;
    //! Ends the stream when everything in the queue has been sent.
    virtual void finish() = 0;

    //! The number of samples whose magnitude was limited to 1.
    virtual uint64_t clipped() const = 0;
    //! The number of messages that were not PDUs of bytes, were too long or found the
    //! queue full, and of messages and bursts that came after the stream had ended.
    virtual uint64_t dropped() const = 0;

    /*!
     * Changes the design from the next burst on; it must have as many users. Bursts that
     * send() has queued keep the design that they were queued with.
     */
    virtual void set_design(design::sptr design) = 0;

    //! Queues a burst of 1 to 2^24 zeros, for a driver that sends only full buffers.
    virtual void flush(int samples) = 0;
    //! Whether everything that was queued has been written to the output.
    virtual bool idle() const = 0;
};

} // namespace gr::tcmnoma
