# SPDX-License-Identifier: GPL-3.0-or-later
"""Checks on numbers that users pass, with errors that name the value and the remedy."""

from numbers import Integral, Real


def whole(name: str, value: object, low: int, high: int) -> int:
    """Return the value if it is a whole number from low to high."""
    if isinstance(value, bool) or not isinstance(value, Integral) or not low <= int(value) <= high:
        raise ValueError(f"{name} is {value!r:.40}: use a whole number from {low} to {high}")
    return int(value)


def real(name: str, value: object) -> float:
    """Return the value if it is one real number."""
    if getattr(value, "shape", None) == ():
        value = value.item()  # type: ignore[attr-defined]
    if isinstance(value, bool) or not isinstance(value, Real) or not abs(value) < 1e300:  # type: ignore[operator]
        raise ValueError(f"{name} is {value!r:.40}: use one finite, real number")
    return float(value)
