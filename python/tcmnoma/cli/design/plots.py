# SPDX-License-Identifier: GPL-3.0-or-later
"""Plots of a design: its partitions, trellises and EXIT curves."""

from typing import Any

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from ...checks import counted
from ...design.exit_chart import ExitMeter
from ...design.kinds import kind_of
from ...design.limits import shannon_limit_db
from ...design.partition import level_distances
from ...design.parts import Parts, SubcarrierCode
from ...design.spc import SpcParts
from ...design.trellis import next_states
from ...sim.plots import save_figure
from ...tcmnoma_python import Design


def plot_partition(design: Design, path: str) -> None:
    """Plot a row for each subcarrier, and a column for each of the first partition levels."""
    tones = {
        f"{role}subcarrier {k + 1}": layer.constellation(k)
        for role, layer in kind_of(design).codes().items()
        for k in range(layer.tones)
    }
    levels = min(4, min(map(len, tones.values())).bit_length() - 2)
    figure = Figure(figsize=(3 * levels + 1, 3 * len(tones) + 0.4), layout="constrained")
    figure.suptitle(f"Set partitioning of {design.name}: one colour per subset", parse_math=False)
    grid = figure.subplots(len(tones), levels, squeeze=False, sharex=True, sharey=True)
    for (name, points), row in zip(tones.items(), grid, strict=True):
        least = level_distances(points.astype(complex))
        for level, axes in enumerate(row, 1):
            subset = np.arange(len(points)) % 2**level
            palette, top = ("tab10", 9) if level < 4 else ("tab20", 19)
            axes.scatter(points.real, points.imag, 16, subset, cmap=palette, vmin=0, vmax=top)
            axes.set_title(f"{name}\nlevel {level}: Δ² = {least[level]:.3f}", fontsize=9)
            axes.set_aspect("equal" if points.imag.any() else "auto")
    save_figure(axes, path)


def plot_trellises(design: Design, path: str) -> None:
    """Plot one time unit of each subcarrier's trellis."""
    tones = {
        f"{role}subcarrier {number}": code
        for role, layer in kind_of(design).codes().items()
        for number, code in enumerate(Parts.of(layer).tones, 1)
    }
    columns = min(len(tones), 3 if design.tones % 3 == 0 else 4)
    rows = -(-len(tones) // columns)
    figure = Figure(figsize=(max(3 * columns, 7), 5 * rows + 0.6), layout="constrained")
    figure.suptitle(
        f"Trellises of {design.name}: blue branches send parity bit 0, and orange ones 1",
        parse_math=False,
    )
    for number, (name, code) in enumerate(tones.items(), 1):
        axes = figure.add_subplot(rows, columns, number)
        branches = draw_trellis(axes, code)
        points = len(code.codewords) // 2 // branches
        axes.set_title(
            f"{name}\nparity checks {' '.join(code.octal_checks)}\n{branches} branches per state"
            f"\n{counted(points, 'point')} per branch",
            fontsize=9,
        )
    save_figure(axes, path)


def draw_trellis(axes: Any, code: SubcarrierCode, units: int = 1, alpha: float = 0.7) -> int:
    """Draw every branch of some time units, and return how many leave a state."""
    following = next_states(code.parity_checks, 2 ** (len(code.parity_checks) - 1))
    states = len(following)
    pairs = [(state, end) for state, row in enumerate(following) for end in np.unique(row)]
    for unit in range(units):
        lines = [[(unit, state), (unit + 1, end)] for state, end in pairs]
        colours = [f"C{state & 1}" for state, _ in pairs]
        width = min(1, 12 / states)
        axes.add_collection(LineCollection(lines, colors=colours, linewidths=width, alpha=alpha))
    axes.scatter(
        *np.meshgrid(range(units + 1), range(states)), min(14, 220 / states), "k", zorder=3
    )
    axes.set(xticks=range(units + 1), yticks=range(0, states, max(states // 16, 1)))
    axes.set(xlabel="time unit", ylabel="state", ylim=(states - 0.5, -0.5))
    axes.set_frame_on(False)
    return len(pairs) // states


def plot_exit_chart(design: Design, path: str) -> None:
    """Plot a panel for each layer, as if that layer were sent alone."""
    a_priori = np.linspace(0, 1, 21).tolist()
    layers = dict(zip(kind_of(design).codes(), design.layers or [design], strict=True))
    figure = Figure(figsize=(6 * len(layers), 6), layout="constrained")
    for number, (role, layer) in enumerate(layers.items(), 1):
        axes = figure.add_subplot(1, len(layers), number)
        spc = SpcParts.of(layer)
        inner = spc.real_trellises() if spc else layer
        # This makes N0 twice the layer's, since a real trellis alone has all the power.
        shift_db = 10 * np.log10(2 * layer.energy_per_bit() / inner.energy_per_bit()) if spc else 0
        meter = ExitMeter(inner, 20_000, seed=1)
        limit_db = shannon_limit_db(layer.users * layer.symbol_bits / layer.tones)
        for above_db in (0, 0.6, 1.2, 2.4):
            ebn0_db = round(limit_db + above_db, 1)
            axes.plot(
                a_priori,
                meter.curve(inner, ebn0_db - shift_db, a_priori),
                label=f"Eb/N0 = {ebn0_db} dB",
            )
        degrees = np.array([len(check) for check in spc.checks] if spc else [2])
        replies = np.array(a_priori)[:, None] ** (degrees - 1) @ degrees / degrees.sum()
        axes.plot(replies, a_priori, "k:", label="mean of the checks" if spc else None)
        axes.set(xlabel="a priori information per bit", ylabel="extrinsic information per bit")
        axes.set(xlim=(0, 1), ylim=(0, 1))
        axes.set_title(f"EXIT curves of {design.name}, {role}AWGN", parse_math=False)
        axes.grid(alpha=0.3)
        axes.legend()
    save_figure(axes, path)
