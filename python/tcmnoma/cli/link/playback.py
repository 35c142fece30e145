# SPDX-License-Identifier: GPL-3.0-or-later
"""Playing the capture that the receiver's flags name, and saying why it gave no burst."""

import argparse
import math
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, suppress

import numpy as np

from ...design import load_design
from ...radio import recording
from ...radio.capture import Capture, open_capture
from ...radio.conversion import Conversion
from ...radio.feed import Feed
from ...radio.samples import from_bytes
from ...radio.streaming import POLL_SECONDS
from ...radio.survey import Survey
from ...tcmnoma_python import _internal
from . import radio_app
from .reception import RECOGNISED

# At the link's rate. It stands in for the last burst's guard, should a tool have trimmed it.
_PADDING = 4096


def _open(arguments: argparse.Namespace, files: ExitStack) -> Capture:
    path = arguments.sigmf or radio_app.capture_path(arguments)
    if path and not (path.is_fifo() or path.is_char_device()):
        radio_app.refuse_flags(arguments, ("timeout",), "a recording")
    as_raw = path and path.suffix == ".sigmf-data" and not path.with_suffix(".sigmf-meta").exists()
    if path and (arguments.sigmf or (recording.is_recording(path) and not as_raw)):
        capture = recording.open_recording(path, files)
    else:
        capture = open_capture(path, arguments.format, files)
    if not capture.raw:
        radio_app.refuse_flags(arguments, ("format",), f"{capture.name}, which names its own")
    return capture


class Playback:
    """Flags come before the capture's metadata."""

    def __init__(self, arguments: argparse.Namespace, files: ExitStack) -> None:
        self._arguments = arguments
        self._capture = _open(arguments, files)
        self._survey = Survey(self._capture.part)
        self._own_rate = arguments.capture_rate or self._capture.rate
        self.rate: float | None = self._own_rate or arguments.rate
        self._centre = self._find_centre()
        self.conversions = self._find_conversions()
        self.feed = Feed()

    def _find_centre(self) -> float | None:
        flags, centres = self._arguments, self._capture.frequencies
        if flags.capture_frequency is not None:
            return flags.capture_frequency
        if flags.frequency is not None and len(centres) > 1:
            raise ValueError(
                f"{self._capture.name} has parts at {centres[0]:.10g} and {centres[1]:.10g} Hz: "
                "give the one to use as --capture-frequency"
            )
        return centres[0] if centres else None

    def _find_conversions(self) -> list[Conversion]:
        """Without --rate, the link may have the capture's rate or the default one."""
        flags, rate = self._arguments, self.rate or radio_app.DEFAULT_RATE
        unknown = flags.frequency is None or self._centre is None
        offset = 0 if unknown else flags.frequency - self._centre
        conversions = [Conversion(flags.rate or rate, rate, offset, flags.swap_iq).check()]
        if not flags.rate and not math.isclose(rate, radio_app.DEFAULT_RATE, rel_tol=50e-6):
            usual = Conversion(radio_app.DEFAULT_RATE, rate, offset, flags.swap_iq)
            with suppress(ValueError):
                conversions.insert(0, usual.check())
        return conversions

    def play(self, ended: threading.Event, silent: Callable[[], bool]) -> Iterator[None]:
        """Feed the flowgraph until it has ended, and yield often."""
        for samples in self._samples(silent):
            while not self.feed.offer(samples) and not ended.is_set():
                yield
            if ended.is_set():
                break
            yield
        complete = not ended.is_set()
        self.feed.end()
        while not ended.wait(POLL_SECONDS):
            yield
        if self.feed.error or not complete:
            reason = repr(self.feed.error) if self.feed.error else "the receiver ended"
            raise OSError(f"{self._capture.name} was not played to its end: {reason}")

    def _samples(self, silent: Callable[[], bool]) -> Iterator[np.ndarray]:
        for data in self._capture.pieces:
            samples = from_bytes(data, self._capture.part)
            if data and silent():
                self._survey.see(data, samples)
            yield samples
        ratio = max(each.rate / each.link_rate for each in self.conversions)
        yield np.zeros(math.ceil(_PADDING * ratio), np.complex64)

    def explain_silence(self) -> str:
        seen = f"no burst was found in {self._capture.name}: {self._survey.describe(self.rate)}"
        tried = self.conversions[0]
        if found := self._survey.search(tried, self._capture.raw, self._holds_bursts()):
            return f"{seen}\nbursts appear with {' '.join(self._remedies(tried, *found))}"
        suspects = ["--format"] * self._capture.raw + ["--rate", "--capture-rate", "--frequency"]
        return (
            f"{seen}\ncheck {', '.join(suspects)}, --capture-frequency, --swap-iq and "
            "--fft-size, and that the signal is neither too weak nor clipped"
        )

    def _holds_bursts(self) -> Callable[[np.ndarray], bool]:
        flags, design = self._arguments, load_design(self._arguments.design)

        def holds_bursts(samples: np.ndarray) -> bool:
            decoder = _internal.BurstDecoder(design, flags.fft_size, flags.prefix)
            # The zeros finish a burst of which the excerpt has only the head.
            pieces = [*np.array_split(samples, 16), np.zeros(2**19, np.complex64)]
            reports = (report for piece in pieces for report in decoder.push(piece))
            return any(report.status in RECOGNISED for report in reports)

        return holds_bursts

    def _remedies(self, tried: Conversion, name: str | None, found: Conversion) -> Iterator[str]:
        if name:
            yield f"--format {name}"
        if found.swap_iq != tried.swap_iq:
            yield "--swap-iq" if found.swap_iq else "no --swap-iq"
        offset = found.offset
        if found.link_rate != tried.link_rate and self._own_rate:
            yield f"--rate {found.link_rate:.10g}"
        elif found.link_rate != tried.link_rate:
            scale = tried.link_rate / found.link_rate
            offset *= scale
            yield f"--capture-rate {found.rate * scale:.10g}"
        if found.offset != tried.offset:
            yield self.retuning(tried, offset - tried.offset)

    def retuning(self, tried: Conversion, further: float) -> str:
        """The flags for a link that lies `further` Hz above where it was looked for."""
        offset, frequency = round(tried.offset + further, -3), self._arguments.frequency
        if self._centre is not None:
            return f"--frequency {self._centre + offset:.10g}"
        if frequency is not None:
            return f"--capture-frequency {frequency - offset:.10g}"
        return f"--frequency {max(offset, 0):.10g} --capture-frequency {max(0, -offset):.10g}"
