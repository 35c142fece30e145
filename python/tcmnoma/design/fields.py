# SPDX-License-Identifier: GPL-3.0-or-later
"""Checks on the fields of a design file. Each error names the field and the remedy."""

import re
from typing import Any

import numpy as np

from ..checks import counted, whole

_NOT_TEXT = "[\x00-\x1f\x7f-\x9f\ud800-\udfff]"  # control characters and surrogates


def check_fields(name: str, value: object, required: set[str], optional: set[str]) -> None:
    known = ", ".join(sorted(required | optional))
    if not isinstance(value, dict):
        raise ValueError(f"{name} is {value!r:.40}: use an object with the fields {known}")
    if unknown := sorted(value.keys() - required - optional):
        raise ValueError(f"{name} has the unknown field {unknown[0]!r:.40}: use only {known}")
    if missing := sorted(required - value.keys()):
        raise ValueError(f"{name} lacks the field {missing[0]!r}: add it")


def require_text(name: str, value: object, longest: int) -> str:
    """Return the value if it is one line of text that a design file can hold."""
    if not isinstance(value, str) or len(value) > longest or re.search(_NOT_TEXT, value):
        raise ValueError(f"{name} is {value!r:.40}: use a line of up to {longest} characters")
    return value


def integer(name: str, value: object, low: int, high: int) -> int:
    """Like `whole`, but it also accepts 2.0, as some JSON writers store integers."""
    exact = isinstance(value, float) and value.is_integer()
    return whole(name, int(value) if exact else value, low, high)  # type: ignore[call-overload]


def list_of(name: str, value: object, longest: int, shortest: int = 1) -> list[Any]:
    if not isinstance(value, list) or not shortest <= len(value) <= longest:
        size = longest if shortest == longest else f"{shortest} to {longest}"
        found = f"is {value!r:.40}"
        if isinstance(value, list):
            found = f"has {counted(len(value), 'entry', 'entries')}"
        raise ValueError(f"{name} {found}: use a list of length {size}")
    return value


def shortest_float(value: float) -> int | float:
    """The number with the fewest digits that gives the same float32."""
    return int(value) if value == int(value) else float(str(np.float32(value)))


def parse_octal(name: str, value: object) -> int:
    if not isinstance(value, str) or not re.fullmatch("[0-7]{1,4}", value.strip()):
        raise ValueError(f'{name} is {value!r:.40}: use up to four octal digits as text, like "23"')
    return int(value, 8)
