# SPDX-License-Identifier: GPL-3.0-or-later
"""Plots of error rates. Matplotlib is imported only when one is drawn."""

import io
import math
import os
import re
import textwrap
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ..design.limits import shannon_limit_db
from ..text import write_bytes
from .labels import describe_rate, distinct_labels, printable, shared_conditions, with_rate
from .results import Curve, Results, load_results, merge_curves

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MAKER = "gr-tcmnoma plot"  # in each file's metadata, which tells ours from others
FORMATS = (".png", ".svg", ".pdf")
RATES = {"ber": "Bit error rate", "fer": "Frame error rate"}
AXES = {"ebn0": "$E_b/N_0$ (dB)", "snr": "SNR, $E_s/N_0$ (dB)"}
_MARKERS = "osD^P*X"
_COLUMN_INCHES, _COLUMN_POINTS, _COLUMN_LETTERS = 3.5, 8, 52
_SCREEN_POINTS, _SCREEN_LETTERS = 10, 48
_LONGEST_LABEL = 200

Source = Results | Curve | str | os.PathLike[str]


def new_axes(title: str, x_label: str, y_label: str) -> Any:
    """Axes for a screen, with room for `add_legend`."""
    from .figure import Figure

    axes = Figure(figsize=(10, 5.4), layout="constrained").subplots()
    axes.set_title(title, loc="left", fontsize=11)
    axes.set(xlabel=x_label, ylabel=y_label)
    axes.grid(alpha=0.3)
    return axes


def add_legend(axes: Any, handles: Sequence[Any], **style: Any) -> Any:
    """Beside the axes, unless the style places it."""
    style = {"loc": "upper left", "bbox_to_anchor": (1, 1), "fontsize": 9} | style
    legend = axes.legend(handles=handles, frameon=False, **style)
    for text in legend.get_texts():
        text.set_parse_math(False)  # labels hold users' names for designs and codebooks
    return legend


def save_figure(axes: Any, path: str | Path) -> None:
    """Save the figure that holds these axes, as the suffix says."""
    from .figure import Figure

    suffix = Path(path).suffix.lower()
    metadata = {"Software" if suffix == ".png" else "Creator": MAKER}
    image = io.BytesIO()
    with Figure.publishable():
        axes.figure.savefig(image, format=suffix[1:], dpi=110, metadata=metadata)
    write_bytes(path, image.getvalue())


def plot_results(
    results: Source | Iterable[Source],
    show: str | Sequence[str] = "ber",
    against: str | None = None,
    column: bool = False,
) -> "Figure":
    """Draw error rates with their 95% intervals, and the Shannon limit of each rate.

    Args:
        results: results, the path of a results file, a curve, or a list of these. Curves with
            the same parameters are joined.
        show: "ber" or "fer"; both, in a list, give a panel each.
        against: "ebn0" or "snr"; None for SNR if that is what all the results swept.
        column: make it 3.5 inches wide with 8-point text, for a journal's column.
    """
    curves, swept = _gather(results)
    rates = [
        _choose("show", name, RATES) for name in ([show] if isinstance(show, str) else show or [""])
    ]
    against = _choose("against", swept if against is None else against, AXES)
    for curve in curves:
        if against == "snr" and curve.energy_per_bit is None:
            raise ValueError(f"{curve.label!r} has no SNR, as in a version 1 file: use 'ebn0'")

    panels = _new_panels(len(rates), column)
    for axes, rate in zip(panels, rates, strict=True):
        axes.set_ylabel(RATES[rate])
        handles = _draw_curves(axes, curves, rate, against, 3 if column else 4)
        handles += _draw_limits(axes, curves, against)
    whose = "Far users' " if all("group" in curve.parameters for curve in curves) else ""
    panels[-1].set_xlabel(whose + AXES[against])
    _annotate(panels, handles, shared_conditions([curve.parameters for curve in curves]), column)
    return panels[0].figure


def _choose(name: str, value: object, known: dict[str, str]) -> str:
    if not isinstance(value, str) or value.lower() not in known:
        raise ValueError(f"{name} is {value!r:.40}: use {' or '.join(map(repr, known))}")
    return value.lower()


def _gather(sources: Source | Iterable[Source]) -> tuple[list[Curve], str]:
    """The curves, and the axis that they were swept along."""
    curves, swept = [], set()
    one = isinstance(sources, str) or not isinstance(sources, Iterable)
    for source in [sources] if one else sources:  # type: ignore[union-attr]
        if isinstance(source, str | os.PathLike):
            source = load_results(source)
        if isinstance(source, Results):
            curves += source.curves
        elif isinstance(source, Curve):
            curves.append(source)
        else:
            raise ValueError(f"cannot plot {source!r:.40}: give results, curves or files' paths")
        swept.add("snr" if source.by_snr else "ebn0")
    if not curves:
        raise ValueError("there are no curves to plot: give results, curves or files' paths")
    return merge_curves(curves), "snr" if swept == {"snr"} else "ebn0"


def _new_panels(count: int, column: bool) -> list[Any]:
    from .figure import Figure

    size = (_COLUMN_INCHES, 0.5 + 2.2 * count) if column else (10, 2.2 + 3.2 * count)
    points = _COLUMN_POINTS if column else _SCREEN_POINTS
    figure = Figure(figsize=size, layout="constrained")
    panels = list(figure.subplots(count, sharex=True, squeeze=False)[:, 0])
    for axes in panels:
        axes.set_yscale("log")
        axes.grid(alpha=0.3, linewidth=0.6)
        axes.tick_params(which="both", labelsize=points)
        for label in axes.xaxis.label, axes.yaxis.label:
            label.set_fontsize(points)
    return panels


def _draw_curves(axes: Any, curves: list[Curve], rate: str, against: str, size: float) -> list[Any]:
    """Points without errors have no rate to show, so they get a mark on the lower edge."""
    labels = distinct_labels([c.label for c in curves], [c.parameters for c in curves])
    trials = "bits" if rate == "ber" else "frames"
    handles, clean, falls, lowest, marked = [], [], [], 0.5, 0
    for index, (curve, label) in enumerate(zip(curves, labels, strict=True)):
        rows, colour = curve.rows(), f"C{index}"
        x, y, low, high, count = (
            np.array([row[key] for row in rows], float)
            for key in (f"{against}_db", rate, f"{rate}_low", f"{rate}_high", trials)
        )
        seen = y > 0
        label = printable(label if len(label) <= _LONGEST_LABEL else label[:_LONGEST_LABEL] + "…")
        handles += axes.plot(
            x,
            np.where(seen, y, np.nan),
            marker=_MARKERS[index % len(_MARKERS)],
            markersize=size,
            linewidth=size / 3,
            color=colour,
            linestyle="-" if curve.parameters["scheme"] == "tcm-noma" else "--",
            label=with_rate(label, curve.parameters),
        )
        axes.vlines(x[seen], low[seen], high[seen], color=colour, alpha=0.4, linewidth=size / 4)
        lowest = np.min(np.where(seen, y, 1 / count), initial=lowest)
        if not seen.all():
            axes.plot(
                x[~seen],
                np.zeros_like(x[~seen]),
                "v",
                color=colour,
                fillstyle="none",
                markeredgewidth=0.8,
                markersize=size + 1 + 3 * (marked % 4),  # nested, so that none hides another
                transform=axes.get_xaxis_transform(),
                clip_on=False,
                zorder=3,
            )
            axes.update_datalim([(value, 1) for value in x], updatey=False)
            falls += [
                (x[at : at + 2], y[at], colour) for at in np.flatnonzero(seen[:-1] > seen[1:])
            ]
            marked += 1
            clean += [row["bits"] for row in rows if not row[rate]]
    if clean:
        label = f"No errors in {min(clean):,} bits" + (" or more" if len(set(clean)) > 1 else "")
        handles += axes.plot([], [], "kv", fillstyle="none", markersize=size + 1, label=label)
    edge = 10 ** math.floor(math.log10(lowest / 1.5))
    for ends, last, colour in falls:  # or the steepest curve would seem to stop above the others
        axes.plot(ends, [last, edge], ":", color=colour, alpha=0.6, linewidth=size / 4)
    axes.set_ylim(edge, 1.3)
    return handles


def _draw_limits(axes: Any, curves: list[Curve], against: str) -> list[Any]:
    """Groups of near and far users share the power, so a lone link's limit is not theirs."""
    cases = {
        (curve.parameters["bits_per_tone"], curve.parameters["channel"] != "awgn")
        for curve in curves
        if "group" not in curve.parameters
    }
    handles = []
    for rate, fading in sorted(cases):
        limit = shannon_limit_db(rate, fading) + (10 * math.log10(rate) if against == "snr" else 0)
        where = " on Rayleigh" if fading else ""
        label = f"Shannon limit at {describe_rate(rate)}{where}, {limit:.2f} dB"
        handles.append(axes.axvline(limit, color="black", linestyle=":", linewidth=1, label=label))
        axes.update_datalim([(limit, 1)], updatey=False)
    axes.autoscale(axis="x")
    return handles


def _wrap(text: str, letters: int) -> str:
    """Break lines after commas, and within a phrase only if it is longer than a line."""
    lines: list[str] = []
    for phrase in re.split("(?<=,) ", text):
        if lines and len(lines[-1]) + len(phrase) < letters:
            lines[-1] += f" {phrase}"
        else:
            lines += textwrap.wrap(phrase, letters)
    return "\n".join(lines)


def _annotate(panels: list[Any], handles: list[Any], title: str, column: bool) -> None:
    """Add the title and the legend, and make the figure tall enough for them."""
    figure, letters = panels[0].figure, _COLUMN_LETTERS if column else _SCREEN_LETTERS
    for handle in handles:
        handle.set_label(_wrap(handle.get_label(), letters))
    if column:
        panels[0].set_title(_wrap(title, letters - 4), loc="left", fontsize=_COLUMN_POINTS)
        place = {"loc": "lower center", "bbox_to_anchor": (0.5, 0), "labelspacing": 0.3}
        legend = add_legend(figure, handles, fontsize=_COLUMN_POINTS - 1, **place)
    else:
        panels[0].set_title(_wrap(title, 70), loc="left", fontsize=11)
        legend = add_legend(figure, handles, loc="upper right", bbox_to_anchor=(1, 0.96))
    width, height = legend.get_window_extent().size / figure.dpi + 0.1
    if column:
        figure.set_figheight(figure.get_figheight() + height)
        share = height / figure.get_figheight()
        figure.get_layout_engine().set(rect=(0, share, 1, 1 - share))
    else:
        figure.set_figheight(max(figure.get_figheight(), height / 0.94))
        figure.get_layout_engine().set(rect=(0, 0, 1 - width / figure.get_figwidth(), 1))


def save_plot(results: Source | Iterable[Source], path: str | Path, **options: Any) -> None:
    """A PNG file is laid out for a screen, and a PDF or SVG file for a journal's column."""
    column = Path(path).suffix.lower() != ".png"
    save_figure(plot_results(results, column=column, **options).axes[0], path)
