# SPDX-License-Identifier: GPL-3.0-or-later
"""The link's blocks: the packet receiver, and the OFDM modulator and demodulator."""

import functools
import logging
import os
from collections.abc import Callable
from typing import Any, TypeAlias

from gnuradio import gr

from ..design.file import as_design, load_design
from ..design.presets import PRESETS
from ..tcmnoma_python import Design, _internal

DESIGN = "turbo"
FFT_SIZE = 128
PREFIX = 16
BACKOFF_DB = 12.0
SURVIVORS = 64
LENGTH_TAG = "burst_len"
PLOT_PORTS = ("symbols", "channel", "noise")

DesignLike: TypeAlias = Design | str | os.PathLike[str]

modulator = _internal.modulator
demodulator = _internal.demodulator


def widen_buffer(source: Any) -> None:
    """Give a source a buffer of 50 ms at 5 Msample/s, for times when the receiver is busy."""
    source.set_log_level("warn")  # or the next call announces itself
    source.set_min_output_buffer(2**18)


@functools.cache
def _presets() -> tuple[Design, ...]:
    return tuple(load_design(name) for name in PRESETS)


def _samples(ports: int) -> gr.io_signature:
    return gr.io_signature(ports, ports, ports * gr.sizeof_gr_complex)


def _guarded(on_burst: Callable[[Any], None]) -> Callable[[Any], None]:
    """Log an exception and continue. SystemExit and the like reach the block, which then ends."""

    def call(report: Any) -> None:
        try:
            on_burst(report)
        except Exception:
            logging.getLogger(__name__).exception("on_burst failed")

    return call


class receiver(gr.hier_block2):
    """Finds packet bursts in a stream of complex samples, and decodes all users' packets.

    The packets leave as PDUs on the ports "user0", "user1", and so on. The port "report" describes
    each burst, and "symbols", "channel" and "noise" give PDUs for plots.

    It decodes `design`, which sets the number of ports, and every preset with as many users.
    `fft_size` and `prefix` are in samples, and must be the transmitter's. `sample_rate` only sets
    the unit of the carrier frequency offset. `survivors` is for the two-layer decoder, and
    `iterations` for the iterative one. `threads` bursts are decoded in parallel. `on_burst` is
    called with each burst's report in the receiver's thread, so it slows the stream down where a
    message queue would grow. If it calls sys.exit(), the receiver ends.

    Set `live` if the source cannot wait, as with a radio. When decoding falls behind, the receiver
    then skips the weakest bursts and warns. Otherwise it holds the stream back and skips nothing.
    """

    def __init__(
        self,
        design: DesignLike = DESIGN,
        fft_size: int = FFT_SIZE,
        prefix: int = PREFIX,
        sample_rate: float = 1.0,
        survivors: int = SURVIVORS,
        iterations: int = 30,
        threads: int = 2,
        on_burst: Callable[[Any], None] | None = None,
        live: bool = False,
    ) -> None:
        super().__init__("tcmnoma_radio_receiver", _samples(1), _samples(0))
        design = as_design(design)
        handler = None if on_burst is None else _guarded(on_burst)
        self._block = _internal.burst_receiver(
            design,
            _presets(),
            fft_size,
            prefix,
            sample_rate,
            survivors,
            iterations,
            threads,
            handler,
            live,
        )
        self.connect(self, self._block)
        for port in [*(f"user{user}" for user in range(design.users)), "report", *PLOT_PORTS]:
            self.message_port_register_hier_out(port)
            self.msg_connect(self._block, port, self, port)

    def good(self) -> list[int]:
        """For each user, the packets delivered."""
        return self._block.good()

    def lost(self) -> list[int]:
        """For each user, the bursts that were missed, or in which its packet failed the CRC."""
        return self._block.lost()

    def snr_db(self) -> float:
        """The SNR on the data subcarriers of the last burst, in dB; 0 before the first."""
        return self._block.snr_db()

    def frequency_offset(self) -> float:
        """The carrier frequency offset of the last burst, in the unit of the sample rate."""
        return self._block.frequency_offset()
