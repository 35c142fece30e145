# SPDX-License-Identifier: GPL-3.0-or-later
"""How a curve is drawn: the colour shows its scheme, and line and marker show its conditions."""

import re
from collections.abc import Sequence
from itertools import cycle
from typing import Any

from .labels import RADIO, Parameters, conditions

COLOURS = {
    "turbo": "tab:blue",
    "spc": "navy",
    "paper": "tab:red",
    "paper-fading": "maroon",
    "paper-shared": "tab:cyan",
    "balanced": "tab:purple",
    "lattice": "tab:olive",
    "ofdma": "tab:gray",
    "ofdma-ldpc": "tab:orange",
    "ofdma-tcm16": "tab:brown",
    "ofdma-tcm64": "tab:pink",
    "scma": "tab:green",
    "scma-file": "darkslategray",
}
_SPARE_COLOURS = [
    *("magenta", "indigo", "darkturquoise", "goldenrod", "limegreen"),
    *("lightcoral", "cornflowerblue", "darkolivegreen", "peru", "mediumvioletred"),
]
_MARKERS, _LINES = "osD^P*X", ("-", "--", "-.", (0, (5, 1, 1, 1, 1, 1)))
_SCHEME_KEYS = (
    *("scheme", "source", "fingerprint", "bits_per_tone", "outer_code", "hard_decisions"),
    *("decoder", "survivors", "radius", "iterations", "states"),
    *("group", "near_share", "near_gain_db"),
)


def _fixed_colour(parameters: Parameters) -> str | None:
    """The presets of one family, such as turbo and turbo-1.5, have the same colour."""
    name = f"{parameters.get('design', parameters['scheme'])}{parameters.get('states', '')}"
    if name == "scma" and not str(parameters.get("codebook")).startswith("built-in"):
        name = "scma-file"
    return None if "source" in parameters else COLOURS.get(re.sub(r"-[\d.]+$", "", name))


def _is_variant(curve: Parameters) -> bool:
    """Such as turbo-2 or paper with 5 survivors: it leaves the colour to the plain preset."""
    tuned = bool(curve.get("radius")) or curve.get("survivors", 25) != 25
    return tuned or str(curve.get("design", "turbo")) not in COLOURS


def _colours(curves: Sequence[Parameters], cases: list[int], by_case: bool) -> list[str]:
    """A scheme has its fixed colour, unless another has that colour under the same conditions."""
    schemes = [repr([curve.get(key) for key in _SCHEME_KEYS]) for curve in curves]
    if by_case:  # a measured curve, whose case is -1, goes with the first simulated one
        schemes = [f"{scheme}{max(case, 0)}" for scheme, case in zip(schemes, cases, strict=True)]
    chosen: dict[str, str] = {}
    taken: set[tuple[str, int]] = set()
    spare = cycle(_SPARE_COLOURS)
    for index in sorted(range(len(curves)), key=lambda index: _is_variant(curves[index])):
        scheme, colour = schemes[index], _fixed_colour(curves[index])
        if scheme in chosen:
            continue
        own = {0 if by_case else c for s, c in zip(schemes, cases, strict=True) if s == scheme}
        if colour is None or any((colour, case) in taken for case in own):
            colour = next(spare)
        chosen[scheme] = colour
        taken |= {(colour, case) for case in own}
    return [chosen[scheme] for scheme in schemes]


def curve_styles(curves: Sequence[Parameters], size: float) -> list[dict[str, Any]]:
    """Matplotlib's line properties for each curve, with markers of `size` points.

    If there are more conditions than line styles, every simulated curve gets its own colour.
    """
    simulated = [conditions(curve) for curve in curves if curve["channel"] != RADIO]
    distinct = list(dict.fromkeys(map(tuple, simulated)))
    cases = [-1 if c["channel"] == RADIO else distinct.index(tuple(conditions(c))) for c in curves]
    colours = _colours(curves, cases, len(distinct) > len(_LINES))
    styles = []
    for index, (colour, case) in enumerate(zip(colours, cases, strict=True)):
        style = {"color": colour, "marker": _MARKERS[index % len(_MARKERS)], "markersize": size}
        style |= {"linestyle": _LINES[case % len(_LINES)], "linewidth": size / 3}
        if case < 0:
            style |= {"linestyle": ":", "markersize": 2 * size, "markeredgewidth": size / 2.5}
            style |= {"marker": _MARKERS[index % 3], "markerfacecolor": "none", "zorder": 2.5}
        styles.append(style)
    return styles
