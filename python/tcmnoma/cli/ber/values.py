# SPDX-License-Identifier: GPL-3.0-or-later
"""Reading the values of the simulation apps' flags: numbers, ranges and lists."""

import argparse
import math
import os
from collections.abc import Callable
from typing import Any

from ...sim.sweep import MAX_POINTS
from ..common import warn


def choice(*names: str) -> Callable[[str], str]:
    def convert(text: str) -> str:
        if text.lower() not in names:
            raise argparse.ArgumentTypeError(f"{text!r} is unknown: use {', '.join(names)}")
        return text.lower()

    return convert


def number(text: str) -> float:
    try:
        value = float(text.replace("\N{MINUS SIGN}", "-"))
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise argparse.ArgumentTypeError(f"{text!r} is not a number: write one such as 6.5")
    return value


def whole_number(text: str) -> int:
    """A whole number, which may be written as 1e6."""
    try:
        value = int(text)
    except ValueError:
        real = number(text)
        value = int(real) if real.is_integer() else -1
    if not 0 <= value < 2**64:
        raise argparse.ArgumentTypeError(f"{text!r:.40} is not a whole number from 0 to 2^64 - 1")
    return value


def count(text: str) -> int:
    value = whole_number(text)
    if not 1 <= value < 2**31:
        raise argparse.ArgumentTypeError(f"{text} is out of range: use 1 to 2^31 - 1")
    return value


def ratio(text: str) -> float:
    above, slash, below = text.partition("/")
    if slash and number(below) == 0:
        raise argparse.ArgumentTypeError(f"{text!r} divides by 0: write a ratio such as 50/1800")
    return number(above) / (number(below) if slash else 1)


def _steps(first: float, last: float, step: float) -> float:
    """How many steps fit from first to last; negative if the range does not rise."""
    return (last - first) / step + 1e-9 if step > 0 and last >= first else -1


def decibels(text: str) -> list[float]:
    """One value, or first:last:step. MATLAB's first:step:last is used if only it gives a range."""
    parts = [number(part) for part in text.split(":")]
    if len(parts) == 1:
        return parts
    first, last, step, *extra = *parts, 1.0
    could_swap = len(parts) == 3 and _steps(first, step, last) >= 1
    swapped = could_swap and _steps(first, last, step) < 1
    if swapped:
        last, step = step, last
    steps = _steps(first, last, step)
    if len(extra) > 1 or steps < 0:
        raise argparse.ArgumentTypeError(
            f"{text!r} is not a rising range: write first:last:step, such as 6:12:0.5"
        )
    if steps >= MAX_POINTS:
        raise argparse.ArgumentTypeError(f"{text!r} has over {MAX_POINTS} points: use fewer")
    values = [first + index * step for index in range(int(steps) + 1)]
    if swapped:
        warn(
            f"reading {text} in MATLAB's order, from {first:g} to {last:g} in steps of {step:g};"
            f" the order here is first:last:step, {first:g}:{last:g}:{step:g}"
        )
    hint = ""
    if could_swap and not swapped and step > last:
        hint = (
            f"; the order is first:last:step, so for steps of {last:g} up to {step:g}"
            f" write {first:g}:{step:g}:{last:g}"
        )
    if last - values[-1] > 1e-6:
        warn(f"{text} ends at {values[-1]:g}, short of {last:g}{hint}")
    elif hint and len(values) == 2:
        warn(f"{text} has only the points {first:g} and {last:g}{hint}")
    return values


def add_list(group: Any, flag: str, convert: Callable[[str], Any], name: str, text: str) -> None:
    """Add a flag whose values are separated by spaces or commas. The flag may be repeated."""

    class Extend(argparse.Action):
        def __call__(self, parser: Any, namespace: Any, words: Any, flag: Any = None) -> None:
            values = getattr(namespace, self.dest) or []
            parts = [
                part
                for word in words
                for part in ([word] if os.path.isfile(word) else map(str.strip, word.split(",")))
                if part
            ]
            try:
                if not parts:
                    raise argparse.ArgumentTypeError("the value is empty: give one")
                setattr(namespace, self.dest, values + [convert(part) for part in parts])
            except argparse.ArgumentTypeError as error:
                raise argparse.ArgumentError(self, str(error)) from None

    group.add_argument(flag, action=Extend, nargs="+", metavar=name, help=text)
