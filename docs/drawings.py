#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-3.0-or-later
"""Draw the pictures of how-it-works.md from the presets, into a given folder or images/."""

import sys
from pathlib import Path
from typing import Any

import numpy as np
from gnuradio import tcmnoma
from gnuradio.tcmnoma.cli.design.plots import draw_trellis
from gnuradio.tcmnoma.design.exit_chart import gaussian
from gnuradio.tcmnoma.design.mapping import users_on
from gnuradio.tcmnoma.design.parts import Parts
from gnuradio.tcmnoma.design.trellis import next_states
from gnuradio.tcmnoma.sim.plots import save_figure
from matplotlib.figure import Figure

PAPER, TURBO = tcmnoma.load_design("paper"), tcmnoma.load_design("turbo")
# One row per user, and two bits per time unit. The page explains the second time unit.
BITS = np.array(
    [[1, 0, 0, 1], [1, 1, 1, 0], [0, 1, 1, 1], [0, 0, 0, 1], [1, 0, 0, 0], [0, 1, 1, 1]]
)
BITS = np.hstack([BITS, np.roll(BITS, 1, axis=0)])


def panels(columns: int, width: float, height: float, **options: Any) -> Any:
    return Figure(figsize=(width, height), layout="constrained").subplots(1, columns, **options)


def box(axes: Any, x: float, y: float, text: str, colour: str = "0.92") -> None:
    style = {"boxstyle": "round,pad=0.45", "facecolor": colour, "edgecolor": "0.3"}
    axes.text(x, y, text, ha="center", va="center", bbox=style)


def dots(axes: Any, points: Any, size: float, colour: Any, **style: Any) -> None:
    axes.scatter(np.real(points), np.imag(points), size, colour, **style)
    axes.set(aspect="equal", xticks=[], yticks=[])


def labels(design: tcmnoma.Design, bits: Any) -> Any:
    """Return the labels that the encoder sends, with shape (time units, subcarriers)."""
    points = np.array([design.constellation(k) for k in range(design.tones)])
    return abs(tcmnoma.encode(design, bits[None])[0, :, :, None] - points).argmin(axis=2)


def users_on_subcarriers() -> Any:
    table, graph = panels(2, 9, 2.8)
    table.imshow(PAPER.mapping, cmap="Blues", vmax=1.8)
    table.set_xticks(range(6), range(1, 7))
    table.set_yticks(range(4), range(1, 5))
    table.set(xlabel="user", ylabel="subcarrier", title="The mapping F")
    for k, row in enumerate(PAPER.mapping):
        for user, entry in enumerate(row):
            table.text(user, k, str(entry), ha="center", va="center")
        for user in users_on(row):
            graph.plot([user, 0.25 + 1.5 * k], [1, 0], f"C{k}")
        box(graph, 0.25 + 1.5 * k, 0, f"subcarrier\n{k + 1}")
    for user in range(PAPER.users):
        box(graph, user, 1, f"user {user + 1}", "w")
    graph.set(xlim=(-0.6, 5.6), ylim=(-0.25, 1.2), title="The same mapping as a graph")
    graph.axis("off")
    return graph


def one_time_unit() -> Any:
    axes = panels(4, 10, 4.4, sharex=True, sharey=True)
    symbols = ["".join(map(str, row[2:4])) for row in BITS]
    sent = "    ".join(f"user {user}: {bits}" for user, bits in enumerate(symbols, 1))
    axes[0].figure.suptitle(sent, family="monospace")
    for k, (panel, label) in enumerate(zip(axes, labels(PAPER, BITS)[1], strict=True)):
        users, points = users_on(PAPER.mapping[k]), PAPER.constellation(k)
        word = " ".join(symbols[user] for user in users)
        panel.set_title(
            f"subcarrier {k + 1}\nusers   {', '.join(str(user + 1) for user in users)}\n"
            f"word    {word}\nparity  {label & 1}\nlabel   {label}",
            family="monospace",
            loc="left",
            fontsize=10,
        )
        allowed = np.arange(len(points)) % 2 == label % 2
        dots(panel, points[~allowed], 8, "0.85")
        dots(panel, points[allowed], 10, f"C{label & 1}")
        dots(panel, points[label], 150, "none", edgecolors="C3", linewidths=2)
        panel.set_xlabel(f"sends {points[label].real:.2f} {points[label].imag:+.2f}j")
    return axes[0]


def trellis() -> Any:
    axes, code = panels(1, 9, 4.2), Parts.of(PAPER).tones[0]
    sent = labels(PAPER, BITS)[:, 0]
    draw_trellis(axes, code, len(sent), alpha=0.2)
    following, path = next_states(code.parity_checks, len(code.codewords) // 2), [0]
    for label in sent:
        path.append(following[path[-1], label >> 1])
    axes.plot(path, "C3o-", linewidth=2.5, zorder=4)
    data = len(sent) - PAPER.tail_units
    axes.axvspan(data, len(sent), color="0.9", zorder=0)
    axes.set_title("tail", x=(data + len(sent)) / 2 / len(sent) - 0.03)
    return axes


def two_layers() -> Any:
    inner, outer = panels(2, 10, 3.9, width_ratios=[1, 1.6])
    points, label = PAPER.constellation(0), labels(PAPER, BITS)[1, 0]
    y, radius = points[label] + 0.16 - 0.1j, 0.42
    allowed = points[label % 2 :: 2]
    dots(inner, allowed, 12, "0.75")
    dots(inner, allowed[abs(allowed - y) < radius], 30, "C0", label="candidates")
    dots(inner, y, 70, "C3", marker="x", label="received")
    ring = y + radius * np.exp(2j * np.pi * np.linspace(0, 1, 100))
    inner.plot(ring.real, ring.imag, "C3", linewidth=1)
    inner.legend(loc="upper center", bbox_to_anchor=(0.5, 0), ncols=2, frameon=False)
    inner.set_title("Inner layer, on one subcarrier")
    steps = [
        ("survivors", "the λ best paths so far", "w"),
        ("inner layer", "list each subcarrier's candidate points", "#d6e6f4"),
        ("cross-check", "keep combinations that agree on all symbols", "#d6e6f4"),
        ("outer layer", "add distances, merge paths, keep the λ best", "#fde3c8"),
    ]
    for row, (name, words, colour) in enumerate(steps):
        box(outer, 0.2, -row, name, colour)
        outer.text(0.36, -row, words, va="center")
    arrow = {"arrowstyle": "->"}
    for row in range(3):
        outer.annotate("", (0.2, -row - 0.78), (0.2, -row - 0.22), arrowprops=arrow)
    back = arrow | {"connectionstyle": "arc3,rad=-0.2"}
    outer.annotate("", (0.11, 0), (0.1, -3), arrowprops=back)
    outer.text(-0.05, -1.5, "next time unit", rotation=90, va="center")
    outer.set(xlim=(-0.08, 1.05), ylim=(-3.4, 0.4), title="One time unit of the decoder")
    outer.axis("off")
    return outer


def iteration() -> Any:
    loop, fall = panels(2, 10, 3.6)
    for k, x in enumerate((0.14, 0.86), 1):
        box(loop, x, 0.5, f"subcarrier {k}\nBCJR", "#d6e6f4")
        loop.annotate("samples", (x, 0.38), (x, 0.1), ha="center", arrowprops={"arrowstyle": "->"})
    for y, start, end, text in (
        (0.57, 0.28, 0.72, "permutation"),
        (0.43, 0.72, 0.28, "inverse permutation"),
    ):
        loop.annotate("", (end, y), (start, y), arrowprops={"arrowstyle": "->"})
        loop.text(0.5, y + (y - 0.5) * 0.7, text, ha="center", va="center")
    loop.text(0.5, 0.8, "extrinsic information on user 1's symbols", ha="center")
    loop.set_title("Two subcarriers that share a user")
    loop.axis("off")
    random = np.random.RandomState(1)
    bits = random.randint(2, size=(40, 6, 1000))
    x = tcmnoma.encode(TURBO, bits)
    noise, counts = gaussian(random, x.shape), range(1, 13)
    for ebn0_db in 4.0, 5.0, 6.0:
        noise_var = tcmnoma.noise_variance(ebn0_db, TURBO.energy_per_bit())
        y = x + np.sqrt(noise_var) * noise
        wrong = [(tcmnoma.decode(TURBO, y, noise_var, iterations=n) != bits).mean() for n in counts]
        fall.plot(counts, wrong, "o-", label=f"Eb/N0 = {ebn0_db} dB")
    fall.set(xlabel="iterations", ylabel="BER", title="turbo, 40 frames of 1000 bits per user")
    fall.legend(frameon=False)
    return fall


def near_and_far() -> Any:
    cell, random = tcmnoma.NearFar("turbo-1.5", "turbo", 0.05), np.random.RandomState(1)
    far, near = (random.randint(2, size=(1, 6, bits)) for bits in (2000, 4000))
    strong, x = np.sqrt(0.95) * tcmnoma.encode(cell.far, far), cell.encode(far, near)
    noise = gaussian(random, x.shape)
    views = {
        "The strong layer": strong,
        "Both layers, as sent": x,
        "Far user, SNR 4.8 dB": x + 10 ** (-4.8 / 20) * noise,
        "Near user, SNR 22.8 dB, after SIC": x + 10 ** (-22.8 / 20) * noise - strong,
    }
    axes = panels(4, 10, 3)
    for panel, (title, samples) in zip(axes, views.items(), strict=True):
        dots(panel, samples[0, :, 0], 14 if samples is strong else 1, "C0")
        panel.set(xlim=(-2.6, 2.6), ylim=(-2.6, 2.6))
        panel.set_title(title, fontsize=9)
    return axes[0]


if __name__ == "__main__":
    folder = Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).with_name("images")
    for draw in users_on_subcarriers, one_time_unit, trellis, two_layers, iteration, near_and_far:
        save_figure(draw(), folder / f"how-{draw.__name__.replace('_', '-')}.png")
