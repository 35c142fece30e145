# SPDX-License-Identifier: GPL-3.0-or-later
"""Plots of error rates and goodput. Matplotlib is imported only when one is drawn."""

from __future__ import annotations

import io
import math
import os
import re
import textwrap
from collections.abc import Iterable, Sequence
from itertools import cycle
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ..text import write_bytes
from .capacity import Capacity, capacity_of
from .labels import (
    conditions,
    describe_rate,
    distinct_labels,
    printable,
    shared_conditions,
    with_phrase,
)
from .results import Curve, Results, load_results, merge_curves
from .styles import curve_styles

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MAKER = "gr-tcmnoma plot"  # in each file's metadata, so that the app replaces only its own plots
FORMATS = (".png", ".svg", ".pdf")
RATES = {
    "ber": "Bit error rate",
    "fer": "Frame error rate",
    "goodput": "Goodput (bits per subcarrier)",
}
AXES = {"ebn0": "$E_b/N_0$ (dB)", "snr": "SNR, $E_s/N_0$ (dB)"}
_COLUMN_INCHES, _COLUMN_POINTS, _COLUMN_LETTERS = 3.5, 8, 52
_SCREEN_POINTS, _SCREEN_LETTERS = 10, 48
_DPI = 110
_LONGEST_LABEL = 200
_NEAR_LIMIT_DB = 3
_ENVELOPES = ("lightgray", "khaki", "lightblue", "thistle")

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
    """Put a legend beside the axes, unless the style gives another place."""
    style = {"loc": "upper left", "bbox_to_anchor": (1, 1), "fontsize": 9} | style
    legend = axes.legend(handles=handles, frameon=False, **style)
    for text in legend.get_texts():
        text.set_parse_math(False)  # labels hold users' names for designs and codebooks
    return legend


def save_figure(axes: Any, path: str | Path) -> None:
    """Save the figure that holds these axes, in the format that the suffix names."""
    from .figure import Figure

    suffix = Path(path).suffix.lower()
    metadata = {"Software" if suffix == ".png" else "Creator": MAKER}
    image = io.BytesIO()
    with Figure.publishable():
        axes.figure.savefig(image, format=suffix[1:], dpi=_DPI, metadata=metadata)
    write_bytes(path, image.getvalue())


def plot_results(
    results: Source | Iterable[Source],
    show: str | Sequence[str] = "ber",
    against: str | None = None,
    column: bool = False,
) -> Figure:
    """Plot error rates with their 95% confidence intervals, or goodput, and Shannon's limit.

    Args:
        results: results, the path of a results file, a curve, or a list of these. Curves with
            the same parameters are joined.
        show: "ber", "fer" or "goodput"; a list of them gives one panel for each. Goodput is the
            information bits per subcarrier in those users' frames that arrive without errors.
        against: "ebn0" or "snr", in dB. None is SNR for goodput, or if all results swept the SNR.
        column: make the figure 3.5 inches wide with 8-point text, for a journal's column.

    Returns:
        A Matplotlib figure. A notebook displays it, and its `savefig` writes it to a file.
    """
    return draw_figure(results, show, against, column)


def draw_figure(
    results: Source | Iterable[Source],
    show: str | Sequence[str] = "ber",
    against: str | None = None,
    column: bool = False,
    detail: tuple[float, float] | None = None,
) -> Figure:
    """As `plot_results`. A `detail` range in dB is drawn again, enlarged, in further panels."""
    curves, swept = _gather(results)
    rates = [
        _choose("show", name, RATES) for name in ([show] if isinstance(show, str) else show or [""])
    ]
    usual = "snr" if "goodput" in rates else swept
    against = _choose("against", usual if against is None else against, AXES)
    if "goodput" in rates and against != "snr":
        raise ValueError(f"goodput is plotted against the SNR, not {against!r}: use 'snr'")
    for curve in curves:
        if "goodput" in rates and any(row["goodput"] is None for row in curve.rows()):
            raise ValueError(
                f"{curve.label!r} has no goodput, because results files of versions 1 and 2 lack "
                "each user's frame errors: show 'fer', or measure the curve again"
            )
        if against == "snr" and curve.energy_per_bit is None:
            raise ValueError(f"{curve.label!r} has no SNR, as in a version 1 file: use 'ebn0'")

    panels, styles = _new_panels(len(rates), column, detail), _styles(curves, 3 if column else 4)
    whose = "Far users' " if all("group" in curve.parameters for curve in curves) else ""
    handles = []
    for side in panels.T:
        for axes, rate in zip(side, rates, strict=True):
            if rate == "goodput":
                handles += _draw_goodput(axes, curves, styles)
            else:
                handles += _draw_error_rates(axes, curves, styles, rate, against)
                handles += _draw_limits(axes, curves, against)
        side[-1].set_xlabel(whose + AXES[against])
    for axes, rate in zip(panels[:, 0], rates, strict=True):
        axes.set_ylabel(RATES[rate])
    if detail:
        for axes in panels[:, 1]:
            for line in axes.lines:  # also the marks of points without errors, outside the range
                line.set_clip_on(True)
        panels[0, 1].set_xlim(detail)
        panels[0, 1].set_title("Detail", loc="left", fontsize=11)
    handles = list({handle.get_label(): handle for handle in handles}.values())
    title = shared_conditions([curve.parameters for curve in curves])
    _annotate(panels[0, 0], handles, title, column)
    return panels[0, 0].figure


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


def _new_panels(count: int, column: bool, detail: tuple[float, float] | None) -> np.ndarray:
    from .figure import Figure

    size = (_COLUMN_INCHES, 0.5 + 2.2 * count) if column else (10, 2.2 + 3.2 * count)
    points = _COLUMN_POINTS if column else _SCREEN_POINTS
    figure = Figure(figsize=(12, size[1]) if detail else size, layout="constrained")
    widths = {"width_ratios": [5, 3] if detail else [1]}
    panels = figure.subplots(
        count, 2 if detail else 1, sharex="col", sharey="row", squeeze=False, gridspec_kw=widths
    )
    for axes in panels.flat:
        axes.grid(alpha=0.3, linewidth=0.6)
        axes.tick_params(which="both", labelsize=points)
        for label in axes.xaxis.label, axes.yaxis.label:
            label.set_fontsize(points)
    return panels


def _styles(curves: list[Curve], size: float) -> list[dict[str, Any]]:
    """The line properties and label of each curve. A rate that all share is left to the title."""
    parameters = [curve.parameters for curve in curves]
    rates = [describe_rate(each["bits_per_tone"]) for each in parameters]
    labels = distinct_labels([curve.label for curve in curves], parameters)
    styles = curve_styles(parameters, size)
    for style, label, rate in zip(styles, labels, rates, strict=True):
        text = printable(label if len(label) <= _LONGEST_LABEL else label[:_LONGEST_LABEL] + "…")
        shared = len(set(rates)) == 1
        style["label"] = text.replace(f", {rate}", "") if shared else with_phrase(text, rate)
    return styles


def _values(curve: Curve, against: str, *keys: str) -> np.ndarray:
    """The positions of a curve's points on an axis, and then their values under each key."""
    rows = sorted([curve.position(row, against), *map(row.get, keys)] for row in curve.rows())
    return np.array(rows, float).reshape(-1, 1 + len(keys)).T


def _draw_error_rates(
    axes: Any, curves: list[Curve], styles: list[dict[str, Any]], rate: str, against: str
) -> list[Any]:
    """A point without errors has no place on a log scale, so it is marked on the lower edge."""
    axes.set_yscale("log")
    trials = "bits" if rate == "ber" else "frames"
    handles, error_free, falls, lowest, marked = [], [], [], 0.5, 0
    size = 3 * styles[0]["linewidth"]
    for curve, style in zip(curves, styles, strict=True):
        keys = rate, f"{rate}_low", f"{rate}_high", trials, "bits"
        x, y, low, high, count, bits = _values(curve, against, *keys)
        seen, colour = y > 0, style["color"]
        handles += axes.plot(x, np.where(seen, y, np.nan), **style)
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
            error_free += bits[~seen].tolist()
    if error_free:
        label = f"No errors in {min(error_free):,.0f} bits"
        label += " or more" if len(set(error_free)) > 1 else ""
        handles += axes.plot([], [], "kv", fillstyle="none", markersize=size + 1, label=label)
    edge = 10 ** math.floor(math.log10(lowest / 1.5))
    for ends, last, colour in falls:  # or the steepest curve would seem to stop above the others
        axes.plot(ends, [last, edge], ":", color=colour, alpha=0.6, linewidth=size / 4)
    axes.set_ylim(edge, 1.3)
    return handles


def _draw_limits(axes: Any, curves: list[Curve], against: str) -> list[Any]:
    """A limit far from all points is only named in the legend, so that it squeezes no curves."""
    cases = {
        (curve.parameters["bits_per_tone"], capacity)
        for curve in curves
        if (capacity := capacity_of(curve.parameters)) is not None
    }
    left, right = axes.dataLim.intervalx
    handles = []
    for rate, capacity in sorted(cases):
        limit = capacity.snr_db(rate) - (0 if against == "snr" else 10 * math.log10(rate))
        label = f"Shannon limit at {describe_rate(rate)}, {capacity.channel}, {limit:.2f} dB"
        if left - limit > max((right - left) / 2, _NEAR_LIMIT_DB):
            handles += axes.plot([], [], " ", label=f"{label} (left of the plot)")
            continue
        handles.append(axes.axvline(limit, color="black", linestyle=":", linewidth=1, label=label))
        axes.update_datalim([(limit, 1)], updatey=False)
    axes.autoscale(axis="x")
    return handles


def _draw_goodput(axes: Any, curves: list[Curve], styles: list[dict[str, Any]]) -> list[Any]:
    """Curves under the same channel conditions get an envelope: the best choice at each SNR."""
    handles, capacities = [], set[Capacity | None]()
    rivals: dict[str, list[np.ndarray]] = {}
    for curve, style in zip(curves, styles, strict=True):
        points = _values(curve, "snr", "goodput")
        handles += axes.plot(*points, **style)
        capacities.add(capacity_of(curve.parameters))
        if "group" not in curve.parameters and points.size:  # near and far users send together
            channel = ", ".join(filter(None, conditions(curve.parameters)[:-1]))
            rivals.setdefault(channel, []).append(points)
    left, right = axes.get_xlim()
    snr_db = np.linspace(left, right, 500)
    for index, (channel, group) in enumerate(rivals.items()):
        if len(group) > 1:
            # Beyond its last point, a curve delivers at least what it did there.
            places = np.concatenate([points[0] for points in group])
            x = np.union1d(places, np.linspace(places.min(), places.max(), 500))
            best = np.max([np.interp(x, snr, goodput, left=0) for snr, goodput in group], axis=0)
            label = "Envelope" + (f", {channel}" if len(rivals) > 1 else "")
            colour, width = _ENVELOPES[index % len(_ENVELOPES)], 5 * styles[0]["linewidth"]
            handles += axes.plot(x, best, color=colour, linewidth=width, zorder=1.8, label=label)
    top = 1.25 * max((curve.net_bits_per_tone or 1) for curve in curves)
    for capacity, line in zip(sorted(filter(None, capacities))[::-1], cycle(("-", "--", "-."))):
        style = {"color": "black", "linestyle": line, "linewidth": 1}
        label = f"Shannon limit, {capacity.channel}"
        handles += axes.plot(snr_db, bound := capacity.bits_per_tone(snr_db), label=label, **style)
        top = max(top, 1.1 * bound[0])
    axes.set(xlim=(left, right), ylim=(0, top))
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


def _annotate(axes: Any, handles: list[Any], title: str, column: bool) -> None:
    """Add the title and the legend, and make the figure tall enough for them."""
    figure, letters = axes.figure, _COLUMN_LETTERS if column else _SCREEN_LETTERS
    for handle in handles:
        handle.set_label(_wrap(handle.get_label(), letters))
    if column:
        axes.set_title(_wrap(title, letters - 4), loc="left", fontsize=_COLUMN_POINTS)
        place = {"loc": "lower center", "bbox_to_anchor": (0.5, 0), "labelspacing": 0.3}
        legend = add_legend(figure, handles, fontsize=_COLUMN_POINTS - 1, **place)
    else:
        axes.set_title(_wrap(title, 62), loc="left", fontsize=11, y=1)
        legend = add_legend(figure, handles, loc="upper right", bbox_to_anchor=(1, 0.96))
    width, height = legend.get_window_extent().size / figure.dpi + 0.1
    if column:
        figure.set_figheight(figure.get_figheight() + height)
        share = height / figure.get_figheight()
        figure.get_layout_engine().set(rect=(0, share, 1, 1 - share))
    else:
        figure.set_figheight(max(figure.get_figheight(), height / 0.94))
        figure.get_layout_engine().set(rect=(0, 0, 1 - width / figure.get_figwidth(), 1))


def save_plot(
    results: Source | Iterable[Source], path: str | Path, quick: bool = False, **options: Any
) -> None:
    """A PNG file is laid out for a screen, and a PDF or SVG file for a journal's column."""
    column = Path(path).suffix.lower() != ".png"
    figure = draw_figure(results, column=column, **options)
    if quick and not column:
        _prepare_quick_drawing(figure)
    save_figure(figure.axes[0], path)


def _prepare_quick_drawing(figure: Figure) -> None:
    """Avoid Matplotlib's slow typesetting of formulas, and the trial drawing for the layout."""
    raised = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
    for axes in figure.axes:
        axes.xaxis.label.set_text(re.sub("[$_]", "", axes.get_xlabel()))
        if axes.get_yscale() == "log":
            axes.yaxis.set_major_formatter(
                lambda value, _: "10" + str(round(math.log10(value))).translate(raised)
            )
            axes.yaxis.set_minor_formatter("")
    figure.set_dpi(_DPI)
    figure.get_layout_engine().execute(figure)
    figure.set_layout_engine(None)
