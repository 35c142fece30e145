# SPDX-License-Identifier: GPL-3.0-or-later
"""Numbers from and for users: checks whose errors name the remedy, and counts in messages."""

from numbers import Integral, Real


def whole(name: str, value: object, low: int, high: int) -> int:
    """Return the value if it is an integer from `low` to `high`, or raise ValueError."""
    if isinstance(value, bool) or not isinstance(value, Integral) or not low <= int(value) <= high:
        raise ValueError(f"{name} is {value!r:.40}: use a whole number from {low} to {high}")
    return int(value)


def real(name: str, value: object) -> float:
    """Return the value if it is one finite real number, or raise ValueError."""
    if getattr(value, "shape", None) == ():
        value = value.item()  # type: ignore[attr-defined]
    if isinstance(value, bool) or not isinstance(value, Real) or not abs(value) < 1e300:  # type: ignore[operator]
        raise ValueError(f"{name} is {value!r:.40}: use one finite, real number")
    return float(value)


def counted(count: float, singular: str, plural: str = "") -> str:
    """Return "1 bit", "0 bits" or "1.5 bits". Give `plural` if it is not `singular` + "s"."""
    number = f"{count}" if isinstance(count, Integral) else f"{count:g}"
    return f"{number} {singular if number == '1' else plural or singular + 's'}"
