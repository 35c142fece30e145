# SPDX-License-Identifier: GPL-3.0-or-later
"""What the OFDM demodulator finds in a recording of bursts that were sent back to back."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np
import pmt
from gnuradio import blocks

from ..radio.feed import Feed
from .stages import Stage, run_stages

_LARGEST_SFO = 200e-6


def _messages(inbox: Any) -> list[Any]:
    """Those that a Message Debug block has stored, and those still queued when it ended."""
    stored = [inbox.get_message(index) for index in range(inbox.num_messages())]
    port = pmt.intern("store")
    stored += [inbox.delete_head_nowait(port) for _ in range(inbox.nmsgs(port))]
    return [pmt.to_python(message) for message in stored]


def mean_snr_db(reports: Sequence[dict[str, Any]]) -> float:
    """The SNR on the data subcarriers of these bursts together."""
    noise = sum(report["noise_power"] for report in reports)
    return signal_db(reports) - 10 * math.log10(max(noise, 1e-30) / len(reports))


def signal_db(reports: Sequence[dict[str, Any]]) -> float:
    """The mean received power on a subcarrier, without the noise."""
    power = sum(report["signal_power"] for report in reports) / len(reports)
    return 10 * math.log10(max(power, 1e-30))


class Reception:
    """Runs a recording through a demodulator and the stages after it.

    reports: the demodulator's report on each burst that it found.
    heard: those of the bursts that gave a frame, by frame number.
    errors: each user's bit errors by frame number, if the last stage is an error counter.
    """

    def __init__(self, samples: np.ndarray, demodulator: Any, stages: Sequence[Stage]) -> None:
        self.samples = samples
        feed, reports, outcomes = Feed(), blocks.message_debug(), blocks.message_debug()
        feed.offer(samples)
        feed.end()
        messages = [(demodulator, "report", reports, "store")]
        if stages[-1][0].has_msg_port(pmt.intern("frames")):
            messages.append((stages[-1][0], "frames", outcomes, "store"))
        run_stages([(feed, 1), (demodulator, 2), *stages], messages)
        self.reports: list[dict[str, Any]] = _messages(reports)
        self.heard = {each["frame"]: each for each in self.reports if each["status"] == "decoded"}
        self.errors = {meta["frame"]: errors for meta, errors in _messages(outcomes)}

    def unbroken(self, burst_samples: int, tolerance: int) -> set[int]:
        """The frames that reached the demodulator with no underrun or overflow in them.

        Not every driver reports these, but both change the distance between two bursts. So a
        frame is unbroken if the nearest heard bursts around it are at their original distance.
        """
        frames: set[int] = set()
        for (first, before), (last, after) in pairwise(self.heard.items()):
            expected = (last - first) * burst_samples
            error = abs(after["sample"] - before["sample"] - expected)
            if error <= tolerance + _LARGEST_SFO * expected:
                frames.update(range(first, last))
        return frames
