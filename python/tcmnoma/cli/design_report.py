# SPDX-License-Identifier: GPL-3.0-or-later
"""A design as text and as plots."""

import numpy as np
from matplotlib.figure import Figure

from ..design.distances import tone_distances
from ..design.exit_chart import ExitMeter
from ..design.limits import shannon_limit_db
from ..design.partition import level_distances
from ..design.parts import Parts, Points
from ..sim.plots import save_figure
from ..tcmnoma_python import Design


def describe(design: Design) -> str:
    lines = [
        f"Design {design.name} (fingerprint {design.fingerprint:08x})",
        f"Made by: {design.origin or 'not recorded'}",
        f"{design.users} users on {design.tones} tones, {design.users_per_tone} on each;"
        f" {design.symbol_bits} bits a symbol; {2**design.registers} states a tone;"
        f" a tail of {design.tail_units} time units",
        "Mapping: " + " ".join("".join(map(str, row)) for row in design.mapping),
        "Distances are squared, for one tone alone at mean power 1. Bits are user.bit.",
    ]
    for number, tone in enumerate(Parts.of(design).tones):
        points = design.constellation(number).astype(complex)

        bits = [f"{user + 1}.{bit + 1}" for user, bit in tone.bit_order]
        coded = len(tone.parity_checks) - 1
        lines += [
            "",
            f"Tone {number + 1}",
            "  parity checks  " + " ".join(f"{check:02o}" for check in tone.parity_checks),
            f"  coded bits     {' '.join(bits[:coded])}",
            f"  uncoded bits   {' '.join(bits[coded:]) or 'none'}",
            "  by level       " + " ".join(f"{least:.3f}" for least in level_distances(points)),
            *_distances(points, tone.parity_checks),
        ]
        if any(tone.permutation_seeds):
            lines.append("  permutation seeds " + " ".join(map(str, tone.permutation_seeds)))
    return "\n".join(lines)


def _distances(points: Points, parity_checks: list[int]) -> list[str]:
    try:
        found = tone_distances(points, parity_checks)
    except ValueError as error:
        return [f"  {error}"]
    return [
        f"  δ²min {found.parallel:.4f}   δ²free {found.diverging:.4f}   d²free {found.free:.4f}",
        f"  {found.parallel_branches} parallel branches; otherwise the shortest error event"
        f" has {found.shortest_event} points, with product distance {found.product:.3g}",
    ]


def plot_partition(design: Design, path: str) -> None:
    """A row for each tone, and a column for each of the first levels of its tree."""
    levels = min(4, design.users_per_tone * design.symbol_bits)
    figure = Figure(figsize=(3 * levels + 1, 3 * design.tones + 0.4), layout="constrained")
    figure.suptitle(f"Partition of {design.name}: a colour for each subset", parse_math=False)
    grid = figure.subplots(design.tones, levels, squeeze=False, sharex=True, sharey=True)
    for tone, row in enumerate(grid):
        points = design.constellation(tone)
        least = level_distances(points.astype(complex))
        for level, axes in enumerate(row, 1):
            subset = np.arange(len(points)) % 2**level
            palette, top = ("tab10", 9) if level < 4 else ("tab20", 19)
            axes.scatter(points.real, points.imag, 16, subset, cmap=palette, vmin=0, vmax=top)
            axes.set_title(f"tone {tone + 1}, level {level}: Δ² = {least[level]:.3f}", fontsize=10)
            axes.set_aspect("equal")
    save_figure(axes, path)


def plot_exit_chart(design: Design, path: str) -> None:
    shares = np.linspace(0, 1, 21).tolist()
    meter = ExitMeter(design, 20_000, seed=1)
    limit_db = shannon_limit_db(design.users * design.symbol_bits / design.tones)
    figure = Figure(figsize=(6, 6), layout="constrained")
    axes = figure.subplots()
    for above_db in (0, 0.6, 1.2, 2.4):
        ebn0_db = round(limit_db + above_db, 1)
        axes.plot(shares, meter.curve(design, ebn0_db, shares), label=f"Eb/N0 = {ebn0_db} dB")
    axes.plot([0, 1], [0, 1], "k:")
    axes.set(
        xlabel="a priori information", ylabel="extrinsic information", xlim=(0, 1), ylim=(0, 1)
    )
    axes.set_title(f"EXIT curves of {design.name}, AWGN", parse_math=False)
    axes.grid(alpha=0.3)
    axes.legend()
    save_figure(axes, path)
