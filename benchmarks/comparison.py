#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-3.0-or-later
"""The comparison of docs/baselines.md: TCM-NOMA, coded SCMA and OFDMA at 1.5 bits per subcarrier.

The counts are kept in comparison.csv, and a point that is there is not measured again.
"""

import argparse
import csv
import itertools
import math
import tempfile
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from gnuradio import blocks, gr, tcmnoma
from gnuradio.tcmnoma import sim
from gnuradio.tcmnoma.design.limits import shannon_limit_db
from gnuradio.tcmnoma.sim.plots import save_figure
from gnuradio.tcmnoma.sim.stages import derive_seed
from gnuradio.tcmnoma.sim.styles import COLOURS
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

RATE, USERS, TONES, FRAME_BITS, TIME_UNITS = 1.5, 6, 4, 1000, 1000
TARGET, BATCH, ENOUGH_ERRORS, MOST_FRAMES, MOST_TDL_FRAMES = 1e-2, 100, 60, 4000, 3000
GRID = {"rate": 15.36e6, "fft_size": 1024, "prefix": 72}  # NR's 15 kHz numerology
TURBO, SCMA, ONE_PASS, OFDMA = "turbo-1.5", "SCMA with LDPC", "SCMA, one pass", "OFDMA with LDPC"
OUTAGE = "Outage bound"
STYLES = {TURBO: "turbo", SCMA: "scma", OFDMA: "ofdma-ldpc"}


class Channel(NamedTuple):
    title: str
    settings: dict[str, Any]
    first_db: dict[str, float]  # for each scheme
    step_db: float


def tdl(title: str, delay_spread: float, step_db: float) -> Channel:
    first_db = dict.fromkeys([*STYLES, OUTAGE], 4.0)
    return Channel(title, {"delay_spread": delay_spread, **GRID}, first_db, step_db)


CHANNELS = {
    "awgn": Channel("AWGN", {}, {TURBO: 3, SCMA: 3.6, OFDMA: 3.6, ONE_PASS: 5.8}, 0.15),
    "rayleigh": Channel("Rayleigh", {}, {TURBO: 4.6, SCMA: 5.2, OFDMA: 4.8, ONE_PASS: 7.4}, 0.2),
    "tdl-a": tdl("TDL-A, 30 ns", 30e-9, 3.0),
    "tdl-c": tdl("TDL-C, 300 ns", 300e-9, 2.0),
}


class Point(NamedTuple):
    snr_db: float
    frames: int
    frame_errors: int
    user_frame_errors: int  # summed over the users

    @property
    def fer(self) -> float:
        return self.frame_errors / self.frames

    @property
    def bler(self) -> float:
        return self.user_frame_errors / self.frames / USERS


class OnePassScma(sim.Scma):
    """A scheme with its own receiver does not iterate with the outer decoder."""

    def receiver(self, *settings: Any) -> gr.basic_block:
        return super().receiver(*settings)


def make_link(scheme: str, name: str) -> sim.Link:
    link = partial(sim.Link, frame_bits=FRAME_BITS, channel=name, **CHANNELS[name].settings)
    if scheme == TURBO:
        return link(sim.TcmNoma(tcmnoma.load_design(TURBO)))
    if scheme == OFDMA:
        return link(sim.OfdmaLdpc(RATE, fading=name != "awgn"))
    if scheme == ONE_PASS:  # without iterations, the weak users of the fading codebook fail
        return link(OnePassScma(sim.load_codebook("built-in")), outer_code="ldpc")
    codebook = sim.load_codebook("built-in" if name == "awgn" else "built-in-fading")
    return link(sim.Scma(codebook), outer_code="ldpc")


def link_errors(link: sim.Link, snr_db: float, batch: int) -> tuple[int, int]:
    """The seed is the batch's number, so all schemes and SNRs get the same TDL realisations."""
    counts = link.run(snr_db + 10 * math.log10(link.energy_per_bit), BATCH, batch)
    return counts.frame_errors, sum(counts.user_frame_errors)


@cache
def outage_snrs_db(name: str, batch: int) -> np.ndarray:
    """For each frame of a batch, the SNR at which its mean of log2(1 + SNR |h|^2) is the rate."""
    settings = {"seed": derive_seed(batch, "channel"), **CHANNELS[name].settings}
    channel = tcmnoma.channel(TONES, 0, 1, name, time_units=TIME_UNITS, **settings)
    top, size = gr.top_block(), TONES * gr.sizeof_gr_complex
    with tempfile.NamedTemporaryFile() as file:
        sink, head = blocks.file_sink(size, file.name), blocks.head(size, BATCH * TIME_UNITS)
        top.connect(blocks.null_source(size), head, channel, blocks.null_sink(size))
        top.connect((channel, 1), sink)
        top.run()
        sink.close()
        powers = np.abs(np.fromfile(file.name, np.complex64).reshape(BATCH, -1)) ** 2
    snr = np.zeros((BATCH, 1), np.float32)
    for _ in range(8):  # Newton's method approaches the root of a concave function from below
        missing = RATE * math.log(2) - np.log1p(snr * powers).mean(axis=1, keepdims=True)
        snr += missing / np.mean(powers / (1 + snr * powers), axis=1, keepdims=True)
    return 10 * np.log10(snr.ravel())


def outages(name: str, snr_db: float, batch: int) -> tuple[int, int]:
    count = int(np.sum(outage_snrs_db(name, batch) > snr_db))
    return count, USERS * count


def measure(errors: Callable[[float, int], tuple[int, int]], name: str, snr_db: float) -> Point:
    """On TDL, the outages end a point, so that all schemes get the same number of frames."""
    totals, seen, paired = np.zeros(2, int), 0, OUTAGE in CHANNELS[name].first_db
    for batch in range((MOST_TDL_FRAMES if paired else MOST_FRAMES) // BATCH):
        totals += errors(snr_db, batch)
        seen = seen + outages(name, snr_db, batch)[0] if paired else totals[0]
        if seen >= ENOUGH_ERRORS:
            break
    return Point(snr_db, (batch + 1) * BATCH, *totals.tolist())


def measure_all(path: Path) -> dict[tuple[str, str], list[Point]]:
    """Each curve ends at its first point below the target."""
    rows = list(csv.reader(path.read_text().splitlines()))[1:] if path.exists() else []
    known = {(*row[:2], float(row[2])): Point(float(row[2]), *map(int, row[3:])) for row in rows}
    curves: dict[tuple[str, str], list[Point]] = {}
    for name, channel in CHANNELS.items():
        for scheme, first_db in channel.first_db.items():
            if scheme == OUTAGE:
                errors = partial(outages, name)
            else:
                errors = partial(link_errors, make_link(scheme, name))
            points = curves[name, scheme] = []
            while not points or points[-1].fer >= TARGET:
                snr_db = round(first_db + len(points) * channel.step_db, 2)
                if (name, scheme, snr_db) not in known:
                    known[name, scheme, snr_db] = measure(errors, name, snr_db)
                    with path.open("w", newline="") as file:
                        writer = csv.writer(file, lineterminator="\n")
                        writer.writerow(["channel", "scheme", *Point._fields])
                        writer.writerows([*key[:2], *point] for key, point in known.items())
                points.append(known[name, scheme, snr_db])
    return curves


def threshold(points: list[Point], rate: str, target: float = TARGET) -> str:
    """The SNR for the target, by interpolation of the logarithm. A count of 0 is taken as 0.5."""
    for low, high in itertools.pairwise(points):
        above, below = getattr(low, rate), getattr(high, rate) or 0.5 / high.frames
        if above >= target > below:
            fraction = math.log(above / target) / math.log(above / below)
            return f"{low.snr_db + fraction * (high.snr_db - low.snr_db):.2f}"
    return "not found"


def shannon_snr_db(name: str) -> float:
    return shannon_limit_db(RATE, name == "rayleigh") + 10 * math.log10(RATE)


def print_table(curves: dict[tuple[str, str], list[Point]]) -> None:
    print(
        "channel, scheme, SNR for FER 10%, FER 1% and BLER 1%, frame errors of the last two points"
    )
    for (name, scheme), points in curves.items():
        counts = ", ".join(f"{point.frame_errors} in {point.frames}" for point in points[-2:])
        snrs = threshold(points, "fer", 0.1), threshold(points, "fer"), threshold(points, "bler")
        print(name, scheme, *snrs, counts, sep=" | ")
    for name in "awgn", "rayleigh":
        print(f"{name} | Shannon's limit | {shannon_snr_db(name):.2f}")


def plot(curves: dict[tuple[str, str], list[Point]], path: Path) -> None:
    figure = Figure(figsize=(10, 7), layout="constrained")
    panels = figure.subplots(2, 2, sharey=True).ravel()
    for axes, (name, channel) in zip(panels, CHANNELS.items(), strict=True):
        for scheme, style in STYLES.items():
            points = curves[name, scheme]
            draw = partial(axes.semilogy, [point.snr_db for point in points], color=COLOURS[style])
            draw([point.fer or math.nan for point in points], "o-", markersize=3.5, label=scheme)
            draw([point.bler or math.nan for point in points], "--", linewidth=1)
        if bound := curves.get((name, OUTAGE)):
            axes.semilogy([p.snr_db for p in bound], [p.fer or math.nan for p in bound], "k")
        else:
            axes.axvline(shannon_snr_db(name), color="k")
        axes.set(xlabel="SNR, $E_s/N_0$ (dB)", ylim=(2e-3, 1))
        axes.set_title(channel.title, loc="left")
        axes.grid(alpha=0.3, which="both")
    for axes in panels[::2]:
        axes.set_ylabel("Error rate")
    handles = panels[0].get_legend_handles_labels()[0]
    handles.append(Line2D([], [], color="k", label="Shannon's limit, or outage bound"))
    handles.append(Line2D([], [], color="gray", marker="o", ms=3.5, label="FER of all users"))
    handles.append(Line2D([], [], color="gray", ls="--", lw=1, label="BLER per user"))
    panels[2].legend(handles=handles, loc="lower left", fontsize="small")
    save_figure(panels[0], path)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="for comparison.csv and comparison.png")
    folder = parser.parse_args().folder
    folder.mkdir(parents=True, exist_ok=True)
    curves = measure_all(folder / "comparison.csv")
    print_table(curves)
    plot(curves, folder / "comparison.png")


if __name__ == "__main__":
    main()
