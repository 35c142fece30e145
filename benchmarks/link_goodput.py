#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-3.0-or-later
"""Goodput against SNR of our packet link and of GNU Radio's OFDM link, with the outage bound.

Goodput is the delivered packet bits per transmitted sample. The SNR is the mean on the occupied
subcarriers. Each point is the best preset or modulation, on the same channel realisations. The
counts are kept in link-goodput.csv, and only missing curves are measured.
"""

import argparse
import csv
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
from gnuradio import blocks, gr, tcmnoma
from gnuradio.tcmnoma.design.presets import LINK_PACKET_BYTES, MCS
from gnuradio.tcmnoma.sim.channels import SimulatedChannel
from gnuradio.tcmnoma.sim.plots import save_figure
from gnuradio.tcmnoma.tcmnoma_python import _internal
from matplotlib.figure import Figure
from scipy import signal
from stock_ofdm import ARGUMENTS, FFT_SIZE, SUBCARRIERS, StockLink, stock_links
from tcmnoma_testing import BurstEncoder

SNRS_DB = range(34, 0, -4)
BURSTS, SEED = 100, 2
CFO = 0.3 / FFT_SIZE  # in cycles per sample
OCCUPIED = SUBCARRIERS / FFT_SIZE
TAPS, PRECURSORS = 32, 8
# The title and the settings. At these sample rates, every path is within the cyclic prefix.
CHANNELS = {
    "awgn": ("AWGN", {}),
    "tdl-a": ("TDL-A, 30 ns, 20 Msample/s", {"delay_spread": 30e-9, "rate": 20e6}),
    "tdl-c": ("TDL-C, 300 ns, 5 Msample/s", {"delay_spread": 300e-9, "rate": 5e6}),
    "tdl-d": ("TDL-D, 30 ns, 20 Msample/s", {"delay_spread": 30e-9, "rate": 20e6}),
}
STOCK_PREFIXES = {"awgn": 8, "tdl-a": 16, "tdl-c": 24, "tdl-d": 16}  # ours is always 16


class OurLink(NamedTuple):
    preset: str

    def __str__(self) -> str:
        return self.preset

    def send(self, rng: np.random.Generator, count: int) -> tuple[list[bytes], np.ndarray]:
        design = tcmnoma.load_design(self.preset)
        sent = [[rng.bytes(LINK_PACKET_BYTES) for _ in range(design.users)] for _ in range(count)]
        bursts = np.array(list(map(BurstEncoder(design).encode, sent)))
        return [packet for packets in sent for packet in packets], bursts

    def receive(self, samples: np.ndarray) -> list[bytes]:
        reports = _internal.BurstDecoder(tcmnoma.load_design(self.preset)).push(samples)
        return [packet for report in reports for packet in report.packets if packet]


Link = OurLink | StockLink
# The label and the colour.
LINKS = {
    "tcmnoma": ("TCM-NOMA, best preset", "tab:blue"),
    "stock-tuned": ("GNU Radio's OFDM, tuned", "tab:orange"),
    "stock": ("GNU Radio's OFDM, unchanged", "tab:gray"),
}


class Point(NamedTuple):
    snr_db: int
    samples: int
    packet_bytes: int
    packets: int
    delivered: int
    settings: str

    @property
    def goodput(self) -> float:
        return 8 * self.packet_bytes * self.delivered / self.samples


Curves = dict[tuple[str, str], list[Point]]  # by channel and link


@cache
def impulse_responses(channel: str, count: int, seed: int) -> np.ndarray:
    """One for each burst, as (burst, tap), from the time-domain model of the BER app's --ofdm."""
    if channel == "awgn":
        return np.tile(signal.unit_impulse(TAPS, PRECURSORS, np.complex64), (count, 1))
    model = SimulatedChannel(channel, 1, 1, True, CHANNELS[channel][1]).core
    impulses = np.tile(signal.unit_impulse(model.grid()[0], PRECURSORS, np.complex64), count)
    top, sink = gr.top_block(), blocks.vector_sink_c()
    top.connect(blocks.vector_source_c(impulses), model.burst_channel(seed), sink)
    top.run()
    return np.array(sink.data(), np.complex64).reshape(count, -1)[:, :TAPS]


def propagate(
    bursts: np.ndarray, responses: np.ndarray, snr_db: float, rng: np.random.Generator
) -> np.ndarray:
    """Sends the bursts back to back. Their power is measured without the zeros between them."""
    power, length = np.mean(np.abs(bursts[bursts != 0]) ** 2), bursts.shape[1]
    heard = signal.fftconvolve(bursts, responses / power**0.5, axes=1)
    heard *= np.exp(2j * np.pi * CFO * np.arange(heard.shape[1])).astype(np.complex64)
    samples = np.zeros(bursts.size + 2000, np.complex64)
    for index, burst in enumerate(heard):
        first = 1000 + index * length
        samples[first : first + len(burst)] += burst * complex(np.exp(2j * np.pi * CFO * first))
    noise = rng.standard_normal(2 * len(samples), np.float32).view(np.complex64)
    return samples + noise * (10 ** (-snr_db / 10) / OCCUPIED / 2) ** 0.5


def measure(link: Link, channel: str, snr_db: int, count: int, seed: int) -> Point:
    rng = np.random.default_rng([seed, snr_db])
    packets, bursts = link.send(rng, count)
    samples = propagate(bursts, impulse_responses(channel, count, seed), snr_db, rng)
    sent = set(packets)
    delivered = sum(packet in sent for packet in link.receive(samples))
    return Point(snr_db, bursts.size, len(packets[0]), len(packets), delivered, str(link))


@cache
def peak_goodput(link: Link) -> float:
    packets, bursts = link.send(np.random.default_rng(0), 1)
    return 8 * sum(map(len, packets)) / bursts.size


def candidates(name: str, channel: str, snr_db: int) -> Sequence[Link]:
    """Fastest first."""
    if name == "tcmnoma":
        return [OurLink(preset) for preset in sorted(MCS, key=lambda it: -MCS[it].bits_per_tone)]
    return stock_links(name == "stock-tuned", snr_db, STOCK_PREFIXES[channel])


def measure_curve(channel: str, name: str) -> list[Point]:
    """The SNR falls, so a link that is faster than the last best one is not tried again."""
    fastest, points = 0, []
    for snr_db in SNRS_DB:
        best = None
        for index, link in list(enumerate(candidates(name, channel, snr_db)))[fastest:]:
            if best and peak_goodput(link) <= best.goodput:
                break
            point = measure(link, channel, snr_db, BURSTS, SEED)
            if not best or point.goodput > best.goodput:
                best, fastest = point, index
        assert best
        print(f"{channel}, {name}, {snr_db} dB: {best.goodput:.2f}, {best.settings}", flush=True)
        points.append(best)
        if not best.delivered:
            break
    return points


def outage_bound(channel: str, snr_db: float) -> float:
    """The most goodput of one fixed rate with an ideal code and no overhead, on the same bursts.

    A burst arrives if its mean of log2(1 + SNR |h|^2) over the subcarriers is at least the rate.
    """
    spectra = np.fft.fft(impulse_responses(channel, BURSTS, SEED), FFT_SIZE)
    powers = np.abs(spectra[:, ARGUMENTS["occupied_carriers"][0]]) ** 2
    rates = np.sort(np.log2(1 + 10 ** (snr_db / 10) * powers).mean(axis=1))
    return OCCUPIED * np.max(rates * (1 - np.arange(BURSTS) / BURSTS))


def read(path: Path) -> Curves:
    curves: Curves = {}
    rows = list(csv.reader(path.read_text().splitlines()))[1:] if path.exists() else []
    for channel, name, *counts, settings in rows:
        curves.setdefault((channel, name), []).append(Point._make([*map(int, counts), settings]))
    return curves


def write(curves: Curves, path: Path) -> None:
    with path.open("w", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(["channel", "link", *Point._fields])
        writer.writerows([*key, *point] for key in sorted(curves) for point in curves[key])


def plot(curves: Curves, path: Path) -> None:
    shown = {name: CHANNELS[name][0] for name in CHANNELS if any(key[0] == name for key in curves)}
    figure = Figure(figsize=(3 + 3.5 * len(shown), 4), layout="constrained")
    panels = figure.subplots(1, len(shown), sharey=True, squeeze=False)
    snrs_db = np.linspace(min(SNRS_DB), max(SNRS_DB))
    for axes, (channel, title) in zip(panels.ravel(), shown.items(), strict=True):
        bound = [outage_bound(channel, snr_db) for snr_db in snrs_db]
        axes.plot(snrs_db, bound, "k", label="Shannon's limit, or outage bound")
        for name, (label, colour) in LINKS.items():
            if points := curves.get((channel, name)):
                if name == "stock-tuned":  # tuning includes leaving the link as it is
                    stock = {point.snr_db: point for point in curves.get((channel, "stock"), [])}
                    points = [
                        max(p, stock.get(p.snr_db, p), key=lambda p: p.goodput) for p in points
                    ]
                line = [point.snr_db for point in points], [point.goodput for point in points]
                axes.plot(*line, "o-", color=colour, markersize=3.5, label=label)
        axes.set(xlabel="Mean SNR, $E_s/N_0$ (dB)", ylabel="Goodput (packet bits per sample)")
        axes.set(xticks=SNRS_DB, ylim=(0, 6))
        axes.set_title(title, loc="left")
        axes.label_outer()
        axes.grid(alpha=0.3)
    panels[0, min(1, len(shown) - 1)].legend(loc="upper left", fontsize="small")
    save_figure(panels[0, 0], path)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="for link-goodput.csv and link-goodput.png")
    parser.add_argument("--link", choices=LINKS, help="measure only this link, and replace it")
    parser.add_argument("--channel", choices=CHANNELS, help="the same for a channel")
    arguments = parser.parse_args()
    arguments.folder.mkdir(parents=True, exist_ok=True)
    path = arguments.folder / "link-goodput.csv"
    curves = read(path)
    for channel in [arguments.channel] if arguments.channel else CHANNELS:
        for name in [arguments.link] if arguments.link else LINKS:
            if arguments.channel or arguments.link or (channel, name) not in curves:
                curves[channel, name] = measure_curve(channel, name)
                write(curves, path)
    plot(curves, path.with_suffix(".png"))


if __name__ == "__main__":
    main()
