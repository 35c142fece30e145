#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-3.0-or-later
"""Measures the OFDM modulator and demodulator: SNR loss, SNR estimate, speed, PAPR and spectrum.

All SNRs are on the data subcarriers.
"""

import argparse
import math
import sys
import time
from pathlib import Path
from typing import Any

import numpy as np
from gnuradio import blocks, gr, tcmnoma
from gnuradio.tcmnoma import radio, sim
from matplotlib.figure import Figure
from scipy import signal

sys.path.insert(0, str(Path(__file__).resolve().parent.parent / "tests" / "helpers"))
from flowgraphs import ROOT, wire
from frame_link import count_errors, demodulate, over_ofdm, sending
from impairments import OCCUPIED, POWER, noise, propagate

CFO = 0.0312  # of the sample rate
STEP_DB = 0.3
TURBO = sim.TcmNoma(tcmnoma.load_design("turbo"))
SHAPE = TURBO.time_units(1000), TURBO.tones


def bursts(frames: int, backoff_db: float = 12) -> np.ndarray:
    """Bursts of `turbo`, as (frames, samples)."""
    top, sink = gr.top_block(), blocks.vector_sink_c()
    modulator = radio.modulator(*SHAPE[::-1], backoff_db=backoff_db)
    wire(top.connect, [*sending(TURBO, frames), (modulator, 1), (sink, 0)])
    top.run()
    return np.array(sink.data(), np.complex64).reshape(frames, -1)


def errors(modem: Any, bits: int, frames: int, way: list[Any]) -> int:
    """Bit errors of SCMA, and frame errors of the other schemes, with the lost frames."""
    counts = count_errors(modem, sending(modem, frames, bits) + way, bits)
    unseen = frames - counts.frames
    if isinstance(modem, sim.Scma):
        return int(counts.bit_errors + unseen * modem.users * bits // 2)
    return int(counts.frame_errors + unseen)


def loss(frames: int) -> None:
    """Interpolates the count through OFDM between two counts with perfect CSI."""
    cell = tcmnoma.NearFar("turbo-1.5", "turbo", 0.05)
    far, near = (sim.UserGroup(cell=cell, group=g, near_gain_db=0) for g in ("far", "near"))
    cases = {
        "turbo": (TURBO, 1000, 9.45),
        "SCMA": (sim.Scma(sim.load_codebook()), 1000, 14),
        "far users": (far, 1000, 4.2),
        "turbo-1": (sim.TcmNoma(tcmnoma.load_design("turbo-1")), 1000, 0.9),
        "near users": (near, cell.near_bits(1000), 22.3),
    }
    print(f"Errors in {frames} frames on AWGN")
    for name, (modem, bits, snr_db) in cases.items():
        worse, same = (
            errors(modem, bits, frames, [(tcmnoma.channel(modem.tones, snr_db - less, 1), 1)])
            for less in (STEP_DB, 0)
        )
        print(f"  {name} at {snr_db} dB: perfect CSI {same}, and {worse} at {STEP_DB} dB less")
        for cfo in 0, CFO:
            way = over_ofdm(modem, snr_db, [blocks.rotator_cc(2 * np.pi * cfo)], bits=bits)
            count = errors(modem, bits, frames, way)
            enough = min(count, same) > 0 and worse > same
            lost_db = STEP_DB * math.log(count / same, worse / same) if enough else math.nan
            print(f"    OFDM with CFO {cfo}: {count}, a loss of {lost_db:.2f} dB", flush=True)


def multipath(frames: int) -> None:
    print(f"Frame errors of turbo in {frames} frames on TDL-C with 1 us and 1 Msample/s")
    for ofdm, ebn0_db in (False, 11.7), (False, 12), (True, 12):
        link = sim.Link(TURBO, 1000, "tdl-c", delay_spread=1e-6, ofdm=ofdm)
        way = "OFDM" if ofdm else "perfect CSI"
        print(f"  {way}, Eb/N0 {ebn0_db} dB: {link.run(ebn0_db, frames).frame_errors}", flush=True)


def estimate(frames: int) -> None:
    print(f"With a CFO of {CFO} and an SFO of 20 ppm")
    rng, sent = np.random.default_rng(1), propagate(bursts(frames).ravel(), CFO, 20, delay=300.4)
    for snr_db in -1, 0, 1, 3, 10, 20, 30, 35:
        samples = sent + noise(rng, len(sent), POWER / OCCUPIED * 10 ** (-snr_db / 10))
        reports = demodulate(samples, SHAPE).report
        found = [report["snr_db"] for report in reports if report["status"] == "decoded"]
        print(
            f"  {snr_db} dB: {len(found)} of {frames} frames, whose SNR reads "
            f"{np.mean(found):.2f} dB with a deviation of {np.std(found):.2f}",
            flush=True,
        )


def speed(_: int) -> None:
    print("Msample per CPU second")
    rng, count, sent = np.random.default_rng(1), 20_000_000, propagate(bursts(50).ravel(), CFO)
    heard = sent + noise(rng, len(sent), POWER / OCCUPIED / 100)
    chains = {
        "modulator": [
            blocks.vector_source_c(noise(rng, 4000, 1), True, 4),
            radio.modulator(*SHAPE[::-1]),
            blocks.head(8, count),
            blocks.null_sink(8),
        ],
        "demodulator at 20 dB": [
            blocks.vector_source_c(heard, True),
            blocks.head(8, count),
            radio.demodulator(*SHAPE[::-1]),
            blocks.null_sink(32),
        ],
    }
    for name, chain in chains.items():
        top, start = gr.top_block(), time.process_time()
        top.connect(*chain)
        top.run()
        print(f"  {name}: {count / 1e6 / (time.process_time() - start):.1f}")


def plot(frames: int) -> None:
    """Draws docs/images/burst-spectrum.png from samples interpolated four times."""
    figure = Figure(figsize=(9, 3.3), layout="constrained")
    left, right = figure.subplots(1, 2)
    for backoff_db in 12, 9, 6:
        sent = bursts(frames, backoff_db)
        smooth = signal.resample(sent, 4 * sent.shape[1], axis=1)
        powers = np.abs(smooth[:, 256:-256]) ** 2
        symbols = powers.reshape(-1, 4 * 144).max(axis=1) / powers.mean()
        papr = np.sort(10 * np.log10(symbols))
        label = f"back-off {backoff_db} dB"
        left.semilogy(papr, 1 - np.arange(len(papr)) / len(papr), label=label)
        at, density = signal.welch(sent.ravel(), nperseg=1024, return_onesided=False, detrend=False)
        density = 10 * np.log10(density / np.median(density[abs(at) < 0.35]))
        if backoff_db == 12:  # the others look the same
            right.plot(np.fft.fftshift(at), np.fft.fftshift(density), linewidth=0.8)
        print(
            f"  {label}: 0.1% of OFDM symbols have a PAPR above {np.quantile(papr, 0.999):.1f} dB;"
            f" {np.mean(np.abs(sent) > 0.99999):.1e} of the samples clip;"
            f" {density[abs(at) > 0.49].mean():.1f} dB at the edge of the band"
        )
    left.set(xlabel="PAPR of an OFDM symbol, dB", ylabel="Fraction above", ylim=(1e-4, 1))
    right.set(xlabel="Frequency / sample rate", ylabel="Power density, dB", xlim=(-0.5, 0.5))
    left.legend(loc="lower left")
    left.grid(alpha=0.3)
    right.grid(alpha=0.3)
    figure.savefig(ROOT / "docs" / "images" / "burst-spectrum.png", dpi=100)


def main() -> None:
    parts = {part.__name__: part for part in (loss, multipath, estimate, speed, plot)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=parts)
    parser.add_argument("--frames", type=int, default=1000, help="frames per point (1000)")
    arguments = parser.parse_args()
    for name in [arguments.only] if arguments.only else parts:
        parts[name](arguments.frames)


if __name__ == "__main__":
    main()
