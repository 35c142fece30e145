#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-3.0-or-later
"""The tables and plots of docs/rates.md: each rate's threshold and error floor, and pairs of rates
for near and far users.

Every count is kept in rates.csv in the output folder, and is not measured again.
"""

import argparse
import csv
import io
import itertools
import math
from pathlib import Path
from typing import Any

import numpy as np
from gnuradio import tcmnoma
from gnuradio.tcmnoma import sim
from gnuradio.tcmnoma.design.limits import broadcast_limit, ofdma_limit, shannon_limit_db
from gnuradio.tcmnoma.design.presets import MCS
from gnuradio.tcmnoma.sim.flowgraph import derive_seed
from gnuradio.tcmnoma.sim.labels import describe_rate, with_phrase
from gnuradio.tcmnoma.sim.plots import save_figure
from gnuradio.tcmnoma.sim.styles import COLOURS
from gnuradio.tcmnoma.text import read_text, write_text
from matplotlib.figure import Figure

# Bits per user in the standard's largest LDPC block, which beats the two blocks of a longer frame.
LDPC_MAX_FRAME_BITS = 1408
PRESET_AT = {mcs.bits_per_tone: name for name, mcs in MCS.items()}
SNR_PAIRS = [(4.8, 22.8), (8.5, 22.8), (8.5, 11.5)]  # the far and the near users' SNR
FER, STEP_DB = 1e-2, 0.1
FLOOR_DB, FLOOR_FRAMES = 1.5, 40_000
COLUMNS = ["scheme", "channel", "frame_bits", "snr_db", "frames", "frame_errors", "bit_errors"]


class CountStore:
    def __init__(self, path: Path) -> None:
        self._path = path
        rows = list(csv.reader(read_text(path, 1 << 24).splitlines()))[1:] if path.exists() else []
        self._rows = {tuple(row[:4]): [int(count) for count in row[4:]] for row in rows}

    def count(self, link: sim.Link, snr_db: float, most: int, enough: int) -> tuple[int, int]:
        """Return frame errors and frames, after `enough` frame errors or `most` frames."""
        name = with_phrase(link.label, describe_rate(link.modem.bits_per_tone))
        key = name, link.channel, str(link.frame_bits), f"{snr_db:.2f}"
        frames, failed, wrong = self._rows.get(key, [0, 0, 0])
        while frames < most and failed < enough:
            batch = min(max(frames // 2, 100), most - frames)
            ebn0_db = round(snr_db, 2) + 10 * math.log10(link.energy_per_bit)
            seen = link.run(ebn0_db, batch, derive_seed(*key, frames))
            frames, failed, wrong = (
                frames + batch,
                failed + seen.frame_errors,
                wrong + seen.bit_errors,
            )
            self._rows[key] = [frames, failed, wrong]
            text, rows = io.StringIO(), [[*key, *counts] for key, counts in self._rows.items()]
            csv.writer(text, lineterminator="\n").writerows([COLUMNS, *rows])
            write_text(self._path, text.getvalue())
        return failed, frames

    def threshold(self, link: sim.Link, start_db: float) -> float:
        """Raise the SNR in steps until the FER is low enough, and interpolate."""
        before = math.nan
        for step in itertools.count(round(start_db / STEP_DB)):
            failed, frames = self.count(link, step * STEP_DB, 5000, 60)
            level = math.log(max(failed, 0.5) / frames / FER)
            if level < 0:
                break
            before = level
        return (step - level / (level - before)) * STEP_DB


def shannon_snr_db(rate: float, fading: bool = False) -> float:
    return shannon_limit_db(rate, fading) + 10 * math.log10(rate)


def measure_rates(store: CountStore, channel: str) -> dict[float, list[float]]:
    """Print a table, and return the SNR thresholds of TCM-NOMA and LDPC for each rate."""
    fading = channel == "rayleigh"
    print(f"\n{channel}: preset, rate, Shannon, TCM-NOMA, LDPC, lead, errors at +{FLOOR_DB} dB")
    found: dict[float, list[float]] = {}
    for name, (rate, bits, *_) in MCS.items():
        ours = sim.Link(sim.TcmNoma(tcmnoma.load_design(name)), bits, channel)
        theirs = sim.Link(sim.OfdmaLdpc(rate, fading), min(bits, LDPC_MAX_FRAME_BITS), channel)
        limit = shannon_snr_db(rate, fading)
        found[rate] = [store.threshold(link, limit + 0.4 + 0.1 * rate) for link in (ours, theirs)]
        snr, rival = found[rate]
        failed, frames = store.count(ours, snr + FLOOR_DB, FLOOR_FRAMES, 30)
        print(
            f"| `{name}` | {rate:g} | {limit:.2f} | {snr:.2f} | {rival:.2f} | {rival - snr:+.2f}"
            f" | {failed} in {frames:,} |",
            flush=True,
        )
    return found


def plot_rates(found: dict[float, list[float]], path: Path) -> None:
    figure = Figure(figsize=(10, 4.4), layout="constrained")
    whole, gaps = figure.subplots(1, 2, width_ratios=[3, 2])
    rates = np.linspace(0.8, 6.6, 100)
    whole.plot([shannon_snr_db(rate) for rate in rates], rates, "k", label="Shannon's limit")
    limits = np.array([shannon_snr_db(rate) for rate in found])
    styles = {"TCM-NOMA": ("o-", "turbo"), "OFDMA with 5G LDPC": ("s--", "ofdma-ldpc")}
    thresholds = np.transpose([*found.values()])
    for (label, (style, scheme)), snrs in zip(styles.items(), thresholds, strict=True):
        whole.plot(snrs, list(found), style, color=COLOURS[scheme], label=label, markersize=5)
        gaps.plot(list(found), snrs - limits, style, color=COLOURS[scheme], markersize=5)
    for rate, snrs in found.items():
        name = f"{PRESET_AT[rate]}, {MCS[PRESET_AT[rate]].frame_bits} bits"
        whole.annotate(name, (max(snrs) + 0.6, rate - 0.2), color=COLOURS["turbo"])
    whole.set(xlabel="SNR, $E_s/N_0$ (dB)", ylabel="Bits per subcarrier", xlim=(-1.5, 28))
    whole.set_title("SNR for a frame error rate of 1e-2 on AWGN", loc="left")
    whole.legend(frameon=False)
    gaps.set(xlabel="Bits per subcarrier", ylabel="Gap (dB)", ylim=(0, None), xticks=list(found))
    gaps.set_title("Gap to Shannon's limit (lower is better)", loc="left")
    for axes in whole, gaps:
        axes.grid(alpha=0.3)
    save_figure(whole, path)


def measure_pairs(
    store: CountStore, needs: dict[float, float], far_db: float, near_db: float
) -> list[tuple[float, float]]:
    """The pairs of rates at which both groups have a FER under 1e-2, and either group alone."""
    pairs = [
        (max(rate for rate in needs if needs[rate] < far_db), 0.0),
        (0.0, max(rate for rate in needs if needs[rate] < near_db)),
    ]
    on_four_subcarriers = [
        rate for rate in needs if tcmnoma.load_design(PRESET_AT[rate]).tones == 4
    ]
    for far, near in itertools.product(on_four_subcarriers, repeat=2):
        sinr = 10 ** (needs[far] / 10)
        most = (1 - sinr / 10 ** (far_db / 10)) / (1 + sinr)
        least = 10 ** ((needs[near] - near_db) / 10)
        if least > most:
            continue
        share = float(f"{math.sqrt(least * most):.2g}")
        cell = tcmnoma.NearFar(PRESET_AT[far], PRESET_AT[near], share)
        counts = []
        for group, bits in ("far", 1000), ("near", cell.near_bits(1000)):
            users = sim.UserGroup(cell=cell, group=group, near_gain_db=near_db - far_db)
            counts.append(store.count(sim.Link(users, bits), far_db, 3000, 60))
        cells = [far_db, near_db, f"{far:g}, {near:g}", share]
        cells += [f"{failed} in {frames}" for failed, frames in counts]
        cells += [f"{limit(far, far_db, near_db):.2f}" for limit in (ofdma_limit, broadcast_limit)]
        print("| " + " | ".join(map(str, cells)) + " |", flush=True)
        if all(failed < FER * frames for failed, frames in counts):
            pairs.append((far, near))
    return pairs


def draw_pairs(axes: Any, pairs: list[tuple[float, float]], far_db: float, near_db: float) -> None:
    far = np.linspace(0, math.log2(1 + 10 ** (far_db / 10)), 100)
    for limit, style, label in (
        (broadcast_limit, "k", "Broadcast capacity"),
        (ofdma_limit, "C1--", "OFDMA with ideal codes"),
    ):
        axes.plot(far, [limit(rate, far_db, near_db) for rate in far], style, label=label)
    axes.plot(*zip(*pairs, strict=True), "C0o", clip_on=False, label="Simulated, FER under 1e-2")
    axes.set(xlabel="Far users' bits per subcarrier", xlim=(0, 3.2), ylim=(0, 8))
    axes.set_title(f"SNR: far {far_db} dB, near {near_db} dB")
    axes.grid(alpha=0.3)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="for rates.csv, rates.png and near-far.png")
    folder = parser.parse_args().folder
    folder.mkdir(parents=True, exist_ok=True)
    store = CountStore(folder / "rates.csv")
    found = measure_rates(store, "awgn")
    plot_rates(found, folder / "rates.png")

    print("\nSNRs, rates, power allocation, far and near frame errors, OFDMA bound, capacity")
    needs = {rate: ours for rate, (ours, _) in found.items()}
    panels = Figure(figsize=(10, 3.8), layout="constrained").subplots(
        1, len(SNR_PAIRS), sharey=True
    )
    for axes, snrs in zip(panels, SNR_PAIRS, strict=True):
        draw_pairs(axes, measure_pairs(store, needs, *snrs), *snrs)
    panels[0].set_ylabel("Near users' bits per subcarrier")
    panels[-1].legend(frameon=False)
    save_figure(panels[0], folder / "near-far.png")
    measure_rates(store, "rayleigh")


if __name__ == "__main__":
    main()
