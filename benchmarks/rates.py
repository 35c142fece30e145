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
from gnuradio.tcmnoma.design.presets import MCS, fastest_preset
from gnuradio.tcmnoma.files.transfer import DEFAULT_FRAME_BITS
from gnuradio.tcmnoma.sim.flowgraph import derive_seed
from gnuradio.tcmnoma.sim.labels import describe_rate, with_phrase
from gnuradio.tcmnoma.sim.plots import save_figure
from gnuradio.tcmnoma.sim.styles import COLOURS
from gnuradio.tcmnoma.text import read_text, write_text
from matplotlib.figure import Figure
from shaped_ldpc import BEST_SETTINGS, ShapedLdpc

# Bits per user in the standard's largest LDPC block, which beats the two blocks of a longer frame.
LDPC_MAX_FRAME_BITS = 1408
PRESET_AT = {
    mcs.bits_per_tone: name for name, mcs in MCS.items() if fastest_preset(mcs.link_snr_db) == name
}
FRAME_BITS = {mcs.bits_per_tone: mcs.frame_bits for mcs in MCS.values()}
CURVES = {  # the label, line style and colour of each scheme
    "spc": ("TCM-NOMA, spc presets", "D-", "darkviolet"),
    "turbo": ("TCM-NOMA, turbo presets", "o-", COLOURS["turbo"]),
    "ldpc": ("5G LDPC", "s--", COLOURS["ofdma-ldpc"]),
    "shaped": ("5G LDPC with shaping", "^:", "saddlebrown"),
}
SNR_PAIRS = [(4.8, 22.8), (8.5, 22.8), (8.5, 11.5)]  # the far and the near users' SNR
FER, STEP_DB = 1e-2, 0.1
MOST_FRAMES, ENOUGH_ERRORS = 2277, 30  # for each step; the batches add up to 2277 frames
FLOOR_DB, FLOOR_FRAMES = 1.5, {"turbo": 40_000, "spc": 100_000}
COLUMNS = ["scheme", "channel", "frame_bits", "snr_db", "frames", "frame_errors", "bit_errors"]

Thresholds = dict[str, dict[float, float]]  # the SNR in dB, by scheme and by rate


class CountStore:
    def __init__(self, path: Path) -> None:
        self._path = path
        rows = list(csv.reader(read_text(path, 1 << 24).splitlines()))[1:] if path.exists() else []
        self._rows = {tuple(row[:4]): [int(count) for count in row[4:]] for row in rows}

    def count(
        self, link: sim.Link | ShapedLdpc, snr_db: float, most: int, enough: int
    ) -> tuple[int, int]:
        """Return frame errors and frames, after `enough` frame errors or `most` frames."""
        name = with_phrase(link.label, describe_rate(link.parameters()["bits_per_tone"]))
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

    def threshold(self, link: sim.Link | ShapedLdpc, guess_db: float) -> float:
        """Find the two steps of SNR between which the FER crosses its target, and interpolate."""

        def level(step: int) -> float:
            failed, frames = self.count(link, step * STEP_DB, MOST_FRAMES, ENOUGH_ERRORS)
            return math.log(max(failed, 0.5) / frames / FER)

        step = round(guess_db / STEP_DB)
        while level(step) < 0:
            step -= 1
        while level(step + 1) >= 0:
            step += 1
        return (step + level(step) / (level(step) - level(step + 1))) * STEP_DB


def shannon_snr_db(rate: float, fading: bool = False) -> float:
    return shannon_limit_db(rate, fading) + 10 * math.log10(rate)


def measure_ldpc(store: CountStore, channel: str) -> Thresholds:
    """Print a table of the shaped code, and return the thresholds with and without shaping."""
    fading = channel == "rayleigh"
    print(f"\n{channel}: rate, LDPC, shaped LDPC, its limit with bit-metric decoding, settings")
    found: Thresholds = {"ldpc": {}, "shaped": {}}
    for rate, bits in FRAME_BITS.items():
        plain = sim.Link(sim.OfdmaLdpc(rate, fading), min(bits, LDPC_MAX_FRAME_BITS), channel)
        guess_db = shannon_snr_db(rate, fading) + (1 + rate / 4 if fading else 0.5 + rate / 5)
        found["ldpc"][rate] = store.threshold(plain, guess_db)
        if rate in BEST_SETTINGS[channel]:
            shaped = ShapedLdpc(rate, bits, channel, BEST_SETTINGS[channel][rate])
            limit = shaped.limit_db()
            found["shaped"][rate] = snr = store.threshold(shaped, limit + (1.1 if fading else 0.7))
            row = f"| {rate:g} | {found['ldpc'][rate]:.2f} | {snr:.2f} | {limit:.2f} |"
            print(row, shaped.label, "|", flush=True)
    return found


def measure_rates(store: CountStore, channel: str) -> Thresholds:
    """Print a table of the presets, and return the thresholds of all schemes."""
    found = measure_ldpc(store, channel)
    print(
        f"\n{channel}: preset, rate, frame length, Shannon, threshold, LDPC, shaped LDPC, "
        f"lead over the better of them, errors at +{FLOOR_DB} dB"
    )
    for name, mcs in MCS.items():
        rate = mcs.bits_per_tone
        link = sim.Link(sim.TcmNoma(tcmnoma.load_design(name)), mcs.frame_bits, channel)
        snr = store.threshold(link, getattr(mcs, f"{channel}_snr_db") - 0.15)
        family = name.split("-")[0]
        found.setdefault(family, {})[rate] = snr
        failed, frames = store.count(link, snr + FLOOR_DB, FLOOR_FRAMES[family], 30)
        if family == "spc" and failed >= 5:  # too close to the target of 1e-4 for so few frames
            failed, frames = store.count(link, snr + FLOOR_DB, 4 * FLOOR_FRAMES[family], 100)
        floors = f"{failed} in {frames:,}"
        if family == "spc":  # whose permutations depend on the length
            longer = sim.Link(link.modem, DEFAULT_FRAME_BITS, channel)
            failed, frames = store.count(longer, snr + FLOOR_DB, FLOOR_FRAMES[family] // 2, 30)
            floors += f"; {failed} in {frames:,}"
        rivals = [found[scheme].get(rate, math.inf) for scheme in ("ldpc", "shaped")]
        snrs = [shannon_snr_db(rate, channel == "rayleigh"), snr, *rivals]
        print(
            f"| `{name}` | {rate:g} | {mcs.frame_bits} |",
            *(f"{value:.2f} |" if value < math.inf else "|" for value in snrs),
            f"{round(min(rivals), 2) - round(snr, 2):+.2f} | {floors} |",
            flush=True,
        )
    return found


def plot_rates(awgn: Thresholds, rayleigh: Thresholds, path: Path) -> None:
    figure = Figure(figsize=(10, 4.4), layout="constrained")
    whole, *gaps = figure.subplots(1, 3, width_ratios=[5, 4, 4])
    rates = np.linspace(0.8, 8, 100)
    whole.plot([shannon_snr_db(rate) for rate in rates], rates, "k", label="Shannon's limit")
    for scheme, (label, line, colour) in CURVES.items():
        style = {"color": colour, "markersize": 5}
        whole.plot(list(awgn[scheme].values()), list(awgn[scheme]), line, label=label, **style)
        for axes, found, fading in zip(gaps, (awgn, rayleigh), (False, True), strict=True):
            gap = [snr - shannon_snr_db(rate, fading) for rate, snr in found[scheme].items()]
            axes.plot(list(found[scheme]), gap, line, **style)
    whole.set(xlabel="SNR, $E_s/N_0$ (dB)", ylabel="Bits per subcarrier", ylim=(0.5, 9))
    whole.set_title("Thresholds on AWGN", loc="left")
    whole.legend(frameon=False, loc="upper left")
    for axes, channel in zip(gaps, ("AWGN", "Rayleigh fading"), strict=True):
        axes.set(xlabel="Bits per subcarrier", ylabel="Gap to Shannon's limit (dB)", ylim=(0, None))
        axes.set_xticks([1, 2, 3, 4.5, 6, 7.5], ["1", "2", "3", "4.5", "6", "7.5"])
        axes.set_title(f"Gap on {channel}", loc="left")
    figure.supxlabel(
        "SNR for a frame error rate of 1%. A smaller gap is better. Frames have "
        f"{min(FRAME_BITS.values())} to {max(FRAME_BITS.values())} bits per user.",
        fontsize="medium",
    )
    for axes in whole, *gaps:
        axes.grid(alpha=0.3)
    save_figure(whole, path)


def measure_pairs(store: CountStore, far_db: float, near_db: float) -> list[tuple[float, float]]:
    """The pairs of rates at which both groups have a FER under 1e-2, and either group alone."""
    needs = {rate: MCS[name].awgn_snr_db for rate, name in PRESET_AT.items()}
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
    awgn = measure_rates(store, "awgn")
    plot_rates(awgn, measure_rates(store, "rayleigh"), folder / "rates.png")

    print("\nSNRs, rates, power allocation, far and near frame errors, OFDMA bound, capacity")
    panels = Figure(figsize=(10, 3.8), layout="constrained").subplots(
        1, len(SNR_PAIRS), sharey=True
    )
    for axes, snrs in zip(panels, SNR_PAIRS, strict=True):
        draw_pairs(axes, measure_pairs(store, *snrs), *snrs)
    panels[0].set_ylabel("Near users' bits per subcarrier")
    panels[-1].legend(frameon=False)
    save_figure(panels[0], folder / "near-far.png")


if __name__ == "__main__":
    main()
