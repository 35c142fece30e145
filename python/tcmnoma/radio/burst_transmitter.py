# SPDX-License-Identifier: GPL-3.0-or-later
"""The link's transmitter, as a hierarchical block with a PDU port for each user."""

from collections.abc import Sequence

from gnuradio import gr

from ..design.file import as_design
from ..tcmnoma_python import _internal
from .blocks import BACKOFF_DB, DESIGN, FFT_SIZE, PREFIX, DesignLike


class transmitter(gr.hier_block2):
    """Send packets as OFDM bursts.

    The message ports "user0", "user1", ... take PDUs of up to 3994 bytes. The output is complex
    samples of magnitude up to 1, in bursts that are tagged "tx_sob", "burst_len" and "tx_eob".

    Args:
        design: A design, the name of a preset, or the path of a design file.
        fft_size: 64, 128, 256, 512 or 1024.
        prefix: The cyclic prefix in samples, from 4 to `fft_size / 4`.
        backoff_db: How far the mean power lies below full scale, in dB.
        sample_rate: The radio's sample rate in Hz. A burst that follows idle time then begins
            with a lead-in of 1 ms of zeros, during which the radio switches its transmit path
            on. With 0 there is no lead-in.
    """

    def __init__(
        self,
        design: DesignLike = DESIGN,
        fft_size: int = FFT_SIZE,
        prefix: int = PREFIX,
        backoff_db: float = BACKOFF_DB,
        sample_rate: float = 0.0,
    ) -> None:
        output = gr.io_signature(1, 1, gr.sizeof_gr_complex)
        super().__init__("tcmnoma_radio_transmitter", gr.io_signature(0, 0, 0), output)
        design = as_design(design)
        self._block = _internal.burst_transmitter(design, fft_size, prefix, backoff_db, sample_rate)
        self.connect(self._block, self)
        for user in range(design.users):
            port = f"user{user}"
            self.message_port_register_hier_in(port)
            self.msg_connect(self, port, self._block, port)

    def send(self, packets: Sequence[bytes | None], timeout: float = 1.0) -> bool:
        """Queue one burst, with a packet or None for each user, and return True.

        It waits while the queue is full, and returns False after `timeout` seconds. If the stream
        has ended, it returns False at once and counts the burst in dropped().
        """
        return self._block.send(packets, timeout)

    def set_design(self, design: DesignLike) -> None:
        """Change the design from the next burst on. It must have as many users.

        Bursts that send() has queued keep the design that they were queued with.
        """
        self._block.set_design(as_design(design))

    def finish(self) -> None:
        """End the stream when everything in the queue has been sent."""
        self._block.finish()

    def clipped(self) -> int:
        """The number of samples whose magnitude was limited to 1."""
        return self._block.clipped()

    def dropped(self) -> int:
        """The number of messages and bursts that were not sent.

        They were not PDUs of bytes, were too long, found a port's queue full, or came after the
        stream had ended.
        """
        return self._block.dropped()
