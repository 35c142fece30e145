# SPDX-License-Identifier: GPL-3.0-or-later
"""Sending packets through the burst transmitter block, to a radio or to a file."""

import math
import time
from collections.abc import Callable, Iterable, Sequence
from typing import TypeAlias

import numpy as np
import pmt
from gnuradio import gr
from gnuradio.blocks import null_sink

from ..tcmnoma_python import Design, _internal
from . import streaming
from .blocks import LENGTH_TAG, widen_buffer
from .conversion import Conversion
from .devices import Radio
from .writing import Writer

Bursts: TypeAlias = Iterable[Sequence[bytes | None]]  # in each, a packet or None for each user

_NOTHING = np.zeros(0, np.complex64)


class _BurstFunction(gr.basic_block):
    """Passes each tagged burst through a function, and tags the result as one burst.

    An exception ends the stream and is kept in `error`. In the scheduler it would hang the run.
    """

    def __init__(self, function: Callable[[np.ndarray], np.ndarray]) -> None:
        super().__init__("tcmnoma_burst_function", [np.complex64], [np.complex64])
        self.set_tag_propagation_policy(gr.TPP_DONT)
        widen_buffer(self)
        self.error: BaseException | None = None
        self.totals = 0, 0  # samples into and out of the function
        self._function = function
        self._burst = self._unsent = _NOTHING
        self._filled = 0

    def forecast(self, _: int, __: int) -> list[int]:
        return [0 if len(self._unsent) else 1]

    def general_work(self, inputs: list[np.ndarray], outputs: list[np.ndarray]) -> int:
        try:
            if not len(self._unsent):
                self._collect(inputs[0])
            count = min(len(outputs[0]), len(self._unsent))
            outputs[0][:count], self._unsent = self._unsent[:count], self._unsent[count:]
            if count and not len(self._unsent):
                self._tag(count - 1, "tx_eob", pmt.PMT_T)
            return count
        except BaseException as error:
            self.error = error
            return -1  # WORK_DONE

    def _collect(self, samples: np.ndarray) -> None:
        if not self._filled:
            start = self.nitems_read(0)
            (tag,) = self.get_tags_in_range(0, start, start + 1, pmt.intern(LENGTH_TAG))
            self._burst = np.empty(pmt.to_long(tag.value), np.complex64)
        count = min(len(samples), len(self._burst) - self._filled)
        self._burst[self._filled : self._filled + count] = samples[:count]
        self.consume(0, count)
        self._filled = (self._filled + count) % len(self._burst)
        if not self._filled:
            self._unsent = self._function(self._burst)
            self.totals = self.totals[0] + len(self._burst), self.totals[1] + len(self._unsent)
            if len(self._unsent):
                self._tag(0, "tx_sob", pmt.PMT_T)
                self._tag(0, LENGTH_TAG, pmt.from_long(len(self._unsent)))

    def _tag(self, index: int, key: str, value: object) -> None:
        self.add_item_tag(0, self.nitems_written(0) + index, pmt.intern(key), value)


class Transmission:
    """One run of the transmitter block. The arguments are those of `radio.transmitter`."""

    def __init__(
        self, design: Design, fft_size: int, prefix: int, backoff_db: float, sample_rate: float = 0
    ) -> None:
        self._block = _internal.burst_transmitter(design, fft_size, prefix, backoff_db, sample_rate)
        widen_buffer(self._block)
        self._clipped = self._flushed = 0

    @property
    def clipped(self) -> int:
        """The number of samples whose magnitude was limited to full scale."""
        return self._block.clipped() + self._clipped

    @property
    def samples(self) -> int:
        """After the run, the length of all bursts in samples at the link's rate."""
        return self._block.nitems_written(0) - self._flushed

    def to_file(self, write: Writer, conversion: Conversion, bursts: Bursts) -> None:
        """Call `write` with each burst's complex64 samples. Its exceptions are raised here."""

        def store(burst: np.ndarray) -> np.ndarray:
            write(self._convert(conversion, burst))
            return _NOTHING

        def check() -> None:
            if writer.error:
                raise writer.error

        writer = _BurstFunction(store)
        with streaming.running([self._block, writer, null_sink(gr.sizeof_gr_complex)]) as ended:
            self._queue(bursts, check)
            self._block.finish()
            ended.wait()
        check()

    def to_radio(self, radio: Radio, bursts: Bursts) -> None:
        """Return when the last burst has been transmitted.

        A sink accepts samples long before it sends them, and its driver discards them when the
        stream closes. So the stream stays open until the accepted samples have had time to play.
        """
        conversion, block = radio.conversion, self._block
        converter = None
        if conversion.rate != conversion.link_rate or conversion.offset:
            converter = _BurstFunction(lambda burst: self._convert(conversion, burst))

        def sink_has_all() -> bool:
            if converter and converter.error:
                raise OSError(f"the stream to the radio failed: {converter.error!r}")
            idle, made = block.idle(), block.nitems_written(0)
            converted, offered = converter.totals if converter else (made, made)
            done = idle and converted == made and watchdog.samples == offered
            watchdog.check(idle=done)
            return done

        with streaming.running([block, *filter(None, [converter]), radio.block]) as ended:
            watchdog = streaming.Watchdog(radio, ended)
            self._queue(bursts, sink_has_all)
            if radio.needs_flush:  # some drivers never send a buffer that is only partly filled
                ratio = conversion.rate / conversion.link_rate
                self._flushed = math.ceil(streaming.LARGEST_BUFFER / ratio)
                block.flush(self._flushed)
            while not sink_has_all() or (
                time.monotonic() < watchdog.busy_until + streaming.LATENCY_SECONDS
            ):
                time.sleep(streaming.POLL_SECONDS)

    def _queue(self, bursts: Bursts, check: Callable[[], object]) -> None:
        for packets in bursts:
            check()
            while not self._block.send(packets, streaming.POLL_SECONDS):
                check()

    def _convert(self, conversion: Conversion, burst: np.ndarray) -> np.ndarray:
        samples = conversion.from_link(burst)
        if samples is not burst:  # after resampling, a peak may exceed full scale
            peaks = np.flatnonzero(samples.real**2 + samples.imag**2 > 0.998)
            samples[peaks] *= 0.999 / np.abs(samples[peaks])
            self._clipped += len(peaks)
        return samples
