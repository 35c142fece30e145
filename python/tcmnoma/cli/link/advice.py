# SPDX-License-Identifier: GPL-3.0-or-later
"""Which flags to change when the receiver's settings do not match the signal."""

from collections.abc import Iterator

from ...radio.conversion import Conversion
from ...radio.playback import Playback
from ...radio.reception import Listener


def _retuning(playback: Playback, tried: Conversion, further: float) -> str:
    """The flags for a link that lies `further` Hz above the frequency that was tried."""
    offset = round(tried.offset + further, -3)
    if playback.centre is not None:
        return f"--frequency {playback.centre + offset:.10g}"
    if playback.frequency is not None:
        return f"--capture-frequency {playback.frequency - offset:.10g}"
    return f"--frequency {max(offset, 0):.10g} --capture-frequency {max(0, -offset):.10g}"


def _flags(
    playback: Playback, tried: Conversion, sample_format: str | None, found: Conversion
) -> Iterator[str]:
    if sample_format:
        yield f"--format {sample_format}"
    if found.swap_iq != tried.swap_iq:
        yield "--swap-iq" if found.swap_iq else "no --swap-iq"
    offset = found.offset
    if found.link_rate != tried.link_rate and playback.capture_rate:
        yield f"--rate {found.link_rate:.10g}"
    elif found.link_rate != tried.link_rate:
        scale = tried.link_rate / found.link_rate
        offset *= scale
        yield f"--capture-rate {found.rate * scale:.10g}"
    if found.offset != tried.offset:
        yield _retuning(playback, tried, offset - tried.offset)


def remedy(listener: Listener, playback: Playback | None, frequency: float) -> str | None:
    """A sentence with flags that are known to do better, if there are any."""
    reception = listener.best
    tried, off_frequency = listener.receptions[reception], reception.last.get("off_frequency")
    if playback and not reception.good:
        found = playback.survey.search(tried, listener.link, bool(reception.heard))
        if found and (found[0] or not off_frequency):  # a measured CFO is better than a guess
            return f"bursts appear with {' '.join(_flags(playback, tried, *found))}"
    if not off_frequency:
        return None
    cfo = off_frequency.frequency_offset * tried.link_rate
    if playback:
        return f"receive them with {_retuning(playback, tried, cfo)}"
    return f"receive them with --frequency {frequency + round(cfo):.10g}"


def no_burst(playback: Playback | None, has_remedy: bool) -> str:
    """What the receiver saw, and without a remedy also what to check."""
    if not playback:
        seen, flags = "no burst was found", "--gain, --antenna"
    else:
        capture = playback.capture
        seen = f"no burst was found in {capture.name}: {playback.survey.describe(playback.rate)}"
        flags = "--format, " * bool(capture.formats) + "--capture-rate, --capture-frequency"
    if has_remedy:
        return seen
    return (
        f"{seen}\ncheck --frequency, --rate, {flags}, --swap-iq and --fft-size, "
        "and that the signal is neither too weak nor clipped"
    )
