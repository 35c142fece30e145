# SPDX-License-Identifier: GPL-3.0-or-later
"""Plots of error rates. Matplotlib is imported only when one is drawn."""

import io
import itertools
import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ..design.limits import shannon_limit_db
from .results import Curve

MAKER = "gr-tcmnoma plot"  # in each file's metadata, which tells ours from others
FORMATS = (".png", ".svg", ".pdf")
_MARKERS = "osD^P*X"


def printable(text: str) -> str:
    return "".join(letter if letter.isprintable() else "?" for letter in text)


def describe_channel(parameters: dict[str, Any]) -> str:
    if parameters["channel"] == "awgn":
        text = "AWGN"
    elif parameters["doppler"]:
        text = f"Rayleigh, Doppler {parameters['doppler']:.3g} of the symbol rate"
    else:
        text = "Independent Rayleigh"
    text += ", interleaved" if parameters["interleave"] else ""
    return f"{text}, {parameters['frame_bits']} bits a user and frame"


def new_axes(title: str, x_label: str, y_label: str) -> Any:
    from matplotlib.figure import Figure

    axes = Figure(figsize=(10, 5.4), layout="constrained").subplots()
    axes.set_title(title, loc="left", fontsize=11)
    axes.set(xlabel=x_label, ylabel=y_label)
    axes.grid(alpha=0.3)
    return axes


def add_legend(axes: Any, handles: Sequence[Any]) -> None:
    legend = axes.legend(handles=handles, loc="upper left", bbox_to_anchor=(1, 1), fontsize=9)
    legend.set_frame_on(False)
    for text in legend.get_texts():
        text.set_parse_math(False)  # labels hold users' names for designs and codebooks


def save_figure(axes: Any, path: str | Path) -> None:
    suffix = Path(path).suffix.lower()
    metadata = {"Software" if suffix == ".png" else "Creator": MAKER}
    image = io.BytesIO()
    axes.figure.savefig(image, format=suffix[1:], dpi=110, metadata=metadata)
    Path(path).write_bytes(image.getvalue())


def _add_survivors_panel(figure: Any, curves: Sequence[Curve]) -> None:
    """Draw the same points against the number of survivors, with a line for each Eb/N0."""
    figure.set_figheight(8.5)
    grid = figure.add_gridspec(2, 1)
    figure.axes[0].set_subplotspec(grid[0])
    axes = figure.add_subplot(grid[1], xlabel="Survivors", ylabel="Bit error rate", yscale="log")
    axes.grid(alpha=0.3)
    lines: dict[float, list[tuple[int, float]]] = {}
    for curve in curves:
        for row in filter(lambda row: row["ber"], curve.rows()):
            lines.setdefault(row["ebn0_db"], []).append((curve.parameters["survivors"], row["ber"]))
    for ebn0_db, line in sorted(lines.items()):
        axes.plot(*np.transpose(line), "o-", markersize=4, label=f"{ebn0_db:g} dB")
    add_legend(axes, axes.lines)


def plot_curves(curves: Sequence[Curve], path: str | Path, by_survivors: bool = False) -> None:
    """Draw BER against Eb/N0 with 95% intervals, and the Shannon limit of each rate."""
    title = describe_channel(curves[0].parameters)
    axes = new_axes(title, "$E_b/N_0$ (dB)", "Bit error rate")
    axes.set_yscale("log")
    handles, bounds = [], False
    for index, (curve, marker) in enumerate(zip(curves, itertools.cycle(_MARKERS))):
        rows, colour = curve.rows(), f"C{index}"
        x, ber, low, high = (
            np.array([row[key] for row in rows], float)
            for key in ("ebn0_db", "ber", "ber_low", "ber_high")
        )
        seen = ber > 0
        label = printable(curve.label)
        handles += axes.plot(
            x,
            np.where(seen, ber, np.nan),
            marker=marker,
            markersize=4,
            color=colour,
            linestyle="-" if curve.parameters["scheme"] == "tcm-noma" else "--",
            label=label if len(label) <= 60 else label[:59] + "…",
        )
        axes.vlines(x[seen], low[seen], high[seen], color=colour, alpha=0.45, linewidth=1)
        axes.plot(x[~seen], high[~seen], "v", color=colour, fillstyle="none")
        bounds |= not seen.all()
    if bounds:
        handles += axes.plot([], [], "kv", fillstyle="none", label="No errors: upper bound")

    limits = {(curve.parameters["bits_per_tone"], curve.parameters["channel"]) for curve in curves}
    for rate, channel in sorted(limits):
        limit = shannon_limit_db(rate, fading=channel != "awgn")
        label = f"Shannon limit at {rate:.3g} bits a tone, {limit:.2f} dB"
        handles.append(axes.axvline(limit, color="black", linestyle=":", label=label))
        axes.set_xlim(left=min(axes.get_xlim()[0], limit - 0.03 * np.ptp(axes.get_xlim())))

    values = [row["ber"] or row["ber_high"] for curve in curves for row in curve.rows()]
    axes.set_ylim(10 ** math.floor(math.log10(min(values, default=1e-5) / 1.5)), 1)
    add_legend(axes, handles)
    if by_survivors:
        _add_survivors_panel(axes.figure, curves)
    save_figure(axes, path)
