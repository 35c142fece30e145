# SPDX-License-Identifier: GPL-3.0-or-later
"""Words for curves and their conditions, made from the parameters of a results file."""

from collections.abc import Sequence
from typing import Any

Parameters = dict[str, Any]


def printable(text: str) -> str:
    return "".join(letter if letter.isprintable() else "?" for letter in text)


def describe_rate(bits_per_tone: float) -> str:
    return f"{bits_per_tone:.3g} bit{'' if bits_per_tone == 1 else 's'} a tone"


def with_rate(label: str, parameters: Parameters) -> str:
    rate = f", {describe_rate(parameters['bits_per_tone'])}"
    return label if rate in label else label + rate


def _conditions(parameters: Parameters) -> list[str]:
    """One phrase for each kind of condition; empty where there is nothing to say."""
    if parameters["channel"] == "awgn":
        channel = "AWGN"
    elif parameters["doppler"]:
        channel = f"Rayleigh with Doppler {parameters['doppler']:.3g} of the symbol rate"
    else:
        channel = "independent Rayleigh"
    gain_error_db = parameters.get("gain_error_db")
    return [
        channel,
        "interleaved" if parameters["interleave"] else "",
        "" if gain_error_db is None else f"gain error {gain_error_db:g} dB",
        f"{parameters['frame_bits']} bits a user and frame",
    ]


def shared_conditions(curves: Sequence[Parameters], label: str = "") -> str:
    """The conditions that hold for all of these curves, but for those that a label names."""
    kinds = zip(*map(_conditions, curves), strict=True)
    shared = [phrases[0] for phrases in kinds if len(set(phrases)) == 1]
    text = ", ".join(phrase for phrase in shared if phrase and f", {phrase}" not in label)
    return text[:1].upper() + text[1:]


def distinct_labels(labels: Sequence[str], curves: Sequence[Parameters]) -> list[str]:
    """Add to each label the conditions that the curves do not share; if need be, rate or number."""
    conditions = [_conditions(parameters) for parameters in curves]
    for label, phrases, parameters in zip(labels, conditions, curves, strict=True):
        rates = {
            other["bits_per_tone"]
            for name, other in zip(labels, curves, strict=True)
            if name == label
        }
        phrases.append(describe_rate(parameters["bits_per_tone"]) if len(rates) > 1 else "")
    differs = [len(set(phrases)) > 1 for phrases in zip(*conditions, strict=True)]
    distinct: list[str] = []
    for label, phrases in zip(labels, conditions, strict=True):
        for phrase, needed in zip(phrases, differs, strict=True):
            if needed and phrase and f", {phrase}" not in label:
                label += f", {phrase}"
        candidates = [label, *(f"{label} ({number + 2})" for number in range(len(distinct)))]
        distinct.append(next(text for text in candidates if text not in distinct))
    return distinct
