#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-3.0-or-later
"""Counts the bursts that the packet link loses to noise, to interference and to fading.

The impairments are simulated in NumPy, by the tests' helpers. All SNRs are on the data subcarriers.
"""

import argparse
import math
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from gnuradio import tcmnoma
from gnuradio.tcmnoma.design.presets import MCS
from gnuradio.tcmnoma.radio.blocks import SURVIVORS
from gnuradio.tcmnoma.tcmnoma_python import _internal
from tcmnoma_testing import BurstEncoder

sys.path.insert(0, str(Path(__file__).resolve().parent.parent / "tests" / "helpers"))
from burst_model import Model
from impairments import ECHOES, digitise, noise, propagate, shift, traffic
from real_air import CASES as REAL_AIR
from real_air import HARD_CASES, lost_bursts, plain

CHANNELS = {"flat": np.ones(1), "multipath": ECHOES}
CASES = [
    ("turbo", 4000, "flat"),
    ("turbo", 4000, "multipath"),
    ("turbo", 1000, "flat"),
    ("turbo", 1000, "multipath"),
    ("paper", 1000, "flat"),
]
BATCH = 50  # bursts
TARGET = 0.01
DC_DB = -10

# Sends a batch at an SNR, and tells which packets were lost: (burst, user).
Trial = Callable[[float], np.ndarray]


class Point(NamedTuple):
    snr_db: float
    lost: int
    packets: int
    burst_errors: int

    @property
    def rate(self) -> float:
        return max(self.lost, 0.5) / self.packets

    def __str__(self) -> str:
        return f"{self.snr_db:.2f} dB: {self.lost}/{self.packets} in {self.burst_errors} bursts"


def on_the_air(design: Any, bursts: list[list[bytes]], taps: np.ndarray, sign: int) -> np.ndarray:
    encoder = BurstEncoder(design)
    samples = np.concatenate([encoder.encode(packets) for packets in bursts])
    return propagate(samples, 0.0487 * sign, 50 * sign, taps, 321.3)


def real_link(design: Any, bits: int, taps: np.ndarray, rng: np.random.Generator) -> Trial:
    bursts = traffic(rng, BATCH, bits // 8 - 6, design.users)
    signals = [on_the_air(design, bursts, taps, sign) for sign in (1, -1)]
    decoder = _internal.BurstDecoder(design, survivors=SURVIVORS)

    def trial(snr_db: float) -> np.ndarray:
        lost = np.ones((BATCH, design.users), bool)
        for report in decoder.push(digitise(signals[rng.integers(2)], rng, snr_db, DC_DB)):
            if report.status == "decoded":
                sent = bursts[report.sequence]
                lost[report.sequence] = [a != b for a, b in zip(report.packets, sent, strict=True)]
        return lost

    return trial


def perfect_link(design: Any, bits: int, taps: np.ndarray, rng: np.random.Generator) -> Trial:
    """The same values on the same subcarriers, decoded with the true CSI and noise variance."""
    sent = rng.integers(0, 2, (BATCH, design.users, bits), np.uint8)
    signal = tcmnoma.encode(design, sent)
    model, elements = Model(), signal[0].size
    symbols = 2 + model.header_symbols + np.arange(math.ceil(elements / model.data))
    subcarriers = np.concatenate([model.subcarriers(symbol) for symbol in symbols])[:elements]
    response = np.fft.fft(taps, model.fft_size)[model.frequencies[subcarriers]]
    csi = np.resize(response, signal.shape).astype(np.complex64)

    def trial(snr_db: float) -> np.ndarray:
        noise_var = 10 ** (-snr_db / 10)
        received = csi * signal + noise(rng, signal.size, noise_var).reshape(signal.shape)
        decoded = tcmnoma.decode(design, received, noise_var, csi, survivors=SURVIVORS)
        return (decoded != sent).any(axis=2)

    return trial


def measure(trial: Trial, snr_db: float, bursts: int) -> Point:
    lost = trial(snr_db)
    while len(lost) < bursts and lost.any(axis=1).sum() < 40:
        lost = np.concatenate([lost, trial(snr_db)])
    return Point(snr_db, int(lost.sum()), lost.size, int(lost.any(axis=1).sum()))


def threshold(trial: Trial, snr_db: float, bursts: int) -> tuple[float, Point, Point]:
    """The SNR for the target, interpolated between the points 0.25 dB apart around it."""
    before = after = measure(trial, snr_db, bursts)
    step = 0.25 if before.rate > TARGET else -0.25
    while (after.rate > TARGET) == (step > 0):
        if after.snr_db > 40:
            raise SystemExit(f"the link has an error floor: {after}")
        before, after = after, measure(trial, after.snr_db + step, bursts)
    part = math.log(before.rate / TARGET) / math.log(before.rate / after.rate)
    return before.snr_db + step * part, before, after


def loss(rng: np.random.Generator, bursts: int) -> None:
    print("SNR for a packet error rate of 1% (packets lost/sent)")
    for name, bits, channel in CASES:
        case = (tcmnoma.load_design(name), bits, CHANNELS[channel], rng)
        perfect = threshold(perfect_link(*case), 9.5, bursts)
        real = threshold(real_link(*case), math.floor(4 * perfect[0]) / 4 + 0.25, bursts)
        print(f"  {name}, {bits} bits, {channel}: loss {real[0] - perfect[0]:.2f} dB")
        for label, (snr_db, before, after) in (("perfect", perfect), ("receiver", real)):
            print(f"    {label:8} {snr_db:5.2f} dB  ({before}; {after})", flush=True)


def detection(rng: np.random.Generator, bursts: int) -> None:
    print("Bursts found with a good header")
    # The receiver has another design, so that it stops after each header.
    decoder = _internal.BurstDecoder(tcmnoma.load_design("paper"))
    design, packets = tcmnoma.load_design("turbo"), traffic(rng, BATCH)
    for channel, taps in CHANNELS.items():
        signals = [on_the_air(design, packets, taps, sign) for sign in (1, -1)]
        for snr_db in (4, 2.5, 1, 0):
            found, batches = 0, math.ceil(bursts / BATCH)
            for batch in range(batches):
                reports = decoder.push(digitise(signals[batch % 2], rng, snr_db, DC_DB))
                found += len({r.sequence for r in reports if r.status == "other_design"})
            print(f"  {channel}, {snr_db} dB: {found} of {batches * BATCH}", flush=True)


def count_lost(case: Any, rng: np.random.Generator, bursts: int, *settings: Any) -> str:
    """Each batch of 20 bursts draws its own CFO and interferer."""
    batches = math.ceil(bursts / 20)
    return f"{sum(lost_bursts(case, rng, 20, *settings) for _ in range(batches))}/{20 * batches}"


def rates(rng: np.random.Generator, bursts: int) -> None:
    print("Bursts lost on AWGN, with 4000 and 1000 bits per user")
    for name, mcs in MCS.items():
        lost = [count_lost(plain, rng, bursts, mcs.link_snr_db, name, size) for size in (494, 119)]
        print(f"  {name} at {mcs.link_snr_db} dB: {', '.join(lost)}", flush=True)


def impaired(rng: np.random.Generator, bursts: int) -> None:
    print("Bursts of turbo lost at 15, 25 and 35 dB")
    for name, case in REAL_AIR.items():
        # The same disturbances at each SNR.
        seed = rng.integers(2**32)
        lost = [count_lost(case, np.random.default_rng(seed), bursts, snr) for snr in (15, 25, 35)]
        print(f"  {name}: {', '.join(lost)}", flush=True)


def second_round(rng: np.random.Generator, bursts: int) -> None:
    print("Bursts lost to what the first round of estimation cannot follow")
    for name, (case, snr_db, design) in HARD_CASES.items():
        lost = count_lost(case, rng, bursts, snr_db, design)
        print(f"  {name}; {design} at {snr_db} dB: {lost}", flush=True)


def false_packets(rng: np.random.Generator, _: int) -> None:
    print("In 1e8 samples without a burst")
    count = 10**6
    sources: dict[str, Callable[[], np.ndarray]] = {
        "noise": lambda: noise(rng, count, 0.1),
        "zeros": lambda: np.zeros(count),
        "CW": lambda: shift(np.ones(count), rng.uniform(-0.5, 0.5)),
        "CW in noise": lambda: sources["CW"]() + sources["noise"](),
    }
    for name, source in sources.items():
        decoder = _internal.BurstDecoder(tcmnoma.load_design("turbo"))
        reports = [report for _ in range(100) for report in decoder.push(source())]
        packets = sum(packet is not None for report in reports for packet in report.packets)
        print(f"  {name}: {packets} packets, {len(reports)} reports", flush=True)


def main() -> None:
    parts = {
        "rates": rates,
        "real-air": impaired,
        "second-round": second_round,
        "loss": loss,
        "detection": detection,
        "false-packets": false_packets,
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=parts)
    parser.add_argument("--bursts", type=int, default=1000, help="the most per point (1000)")
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    for name in [arguments.only] if arguments.only else parts:
        parts[name](np.random.default_rng(arguments.seed), arguments.bursts)


if __name__ == "__main__":
    main()
