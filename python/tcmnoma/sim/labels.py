# SPDX-License-Identifier: GPL-3.0-or-later
"""Labels for curves and their conditions, made from the parameters in a results file."""

from collections.abc import Sequence
from typing import Any

from ..checks import counted

Parameters = dict[str, Any]
RADIO = "radio"  # the channel of a link that is measured on a radio, and not simulated
# Labels in results files of versions 1 and 2 have these phrases.
_EARLIER_WORDS = {
    " a tone": " per subcarrier",
    " bits a user and frame": " bits per user and frame",
    ", gain error ": ", CSI error ",
}


def printable(text: str) -> str:
    return "".join(letter if letter.isprintable() else "?" for letter in text)


def describe_rate(bits_per_tone: float) -> str:
    return f"{bits_per_tone:.3g} bit{'' if bits_per_tone == 1 else 's'} per subcarrier"


def _phrase(parameters: Parameters, key: str, form: str, unit: float = 1) -> str | None:
    return None if parameters.get(key) is None else form.format(parameters[key] / unit)


def _describe_channel(parameters: Parameters) -> str:
    channel = parameters["channel"]
    doppler = parameters["doppler"] and f"{parameters['doppler']:.3g} of the symbol rate"
    doppler = doppler or (parameters.get("doppler_hz") and f"{parameters['doppler_hz']:g} Hz")
    independent = not doppler and not parameters.get("ofdm")
    virtual = str(parameters.get("device")).startswith("Virtual ")
    name = {
        "awgn": "AWGN",
        "rayleigh": "independent Rayleigh" if independent else "Rayleigh",
        "block": "block fading",
        "rician": "Rician",
        "custom": f"channel {printable(str(parameters.get('channel_name'))):.60}",
        RADIO: f"measured on a {'virtual ' * virtual}radio",
    }.get(channel, channel.upper())
    details = [
        _phrase(parameters, "k_factor_db", "K-factor {:g} dB"),
        _phrase(parameters, "delay_spread", "delay spread {:g} ns", 1e-9),
        doppler and f"Doppler {doppler}",
    ]
    return " with ".join(filter(None, [name, " and ".join(filter(None, details))]))


def conditions(parameters: Parameters) -> list[str | None]:
    """One phrase for each kind of condition.

    A phrase is empty if the condition is the usual one, and None if this channel does not have it.
    """
    estimation = "estimated CSI" if parameters.get("ofdm") else ""
    return [
        _describe_channel(parameters),
        None if parameters["channel"] == RADIO else estimation,
        _phrase(parameters, "rate", "{:g} Msample/s", 1e6),
        _phrase(parameters, "fft_size", "FFT size {:g}"),
        _phrase(parameters, "prefix", "cyclic prefix {:g}"),
        "interleaved" if parameters["interleave"] else "",
        _phrase(parameters, "gain_error_db", "CSI error {:g} dB") or "",
        f"{counted(parameters['frame_bits'], 'bit')} per user and frame",
    ]


def with_phrase(label: str, phrase: str | None) -> str:
    """Add a phrase to a label that does not have it yet."""
    for earlier, present in _EARLIER_WORDS.items():
        label = label.replace(earlier, present)
    return label if not phrase or f", {phrase}" in label else f"{label}, {phrase}"


def shared_conditions(curves: Sequence[Parameters], label: str = "") -> str:
    """The rate and the conditions that all these curves share, except those that a label names."""
    phrases = [[*conditions(curve), describe_rate(curve["bits_per_tone"])] for curve in curves]
    kinds = [set(kind) - {None} for kind in zip(*phrases, strict=True)]
    shared = [phrase for kind in kinds if len(kind) == 1 for phrase in kind if phrase]
    text = ", ".join(phrase for phrase in shared if f", {phrase}" not in with_phrase(label, None))
    return text[:1].upper() + text[1:]


def distinct_labels(labels: Sequence[str], curves: Sequence[Parameters]) -> list[str]:
    """Add to each label the conditions that differ, and if necessary the rate or a number."""
    table = [conditions(parameters) for parameters in curves]
    for label, phrases, parameters in zip(labels, table, curves, strict=True):
        rates = {
            other["bits_per_tone"]
            for name, other in zip(labels, curves, strict=True)
            if name == label
        }
        phrases.append(describe_rate(parameters["bits_per_tone"]) if len(rates) > 1 else "")
    differs = [len(set(phrases) - {None}) > 1 for phrases in zip(*table, strict=True)]
    distinct: list[str] = []
    for label, phrases in zip(labels, table, strict=True):
        for phrase, needed in zip(phrases, differs, strict=True):
            label = with_phrase(label, phrase if needed else None)
        candidates = [label, *(f"{label} ({number + 2})" for number in range(len(distinct)))]
        distinct.append(next(text for text in candidates if text not in distinct))
    return distinct
