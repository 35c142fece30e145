#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-3.0-or-later
"""The 5G LDPC code with probabilistic amplitude shaping (PAS, arXiv 1502.02733), for rates.py.

The I and Q axes each carry Gray amplitude-shift keying. Bit level 0 is the sign, and the levels
from 1 on select the amplitude, coarsest first. A constant-composition distribution matcher sets the
first amplitude levels, which are systematic bits of the code. The other levels are uniform, and
carry parity and further data.

As a program, this ranks the settings for one rate and channel.
"""

import argparse
import contextlib
import itertools
import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from gnuradio.tcmnoma.sim.ldpc import ITERATIONS
from gnuradio.tcmnoma.tcmnoma_python import _internal
from numpy.typing import NDArray
from scipy.optimize import brentq
from scipy.special import gammaln, softmax

Array = NDArray[Any]
USERS, LARGEST_BLOCK, BATCH = 6, 8448, 10
TABLE_STEPS = 1000  # for a sample of 1, in the table of LLRs; it adds noise at -68 dB


class Settings(NamedTuple):
    order: str  # the bit levels of one axis, in the order in which the codeword fills them
    shaped: int  # the number of amplitude levels that the matcher sets
    code_rate: float


# The best that were found, by channel and rate: by search() on AWGN, and by hand on fading.
BEST_SETTINGS: dict[str, dict[float, Settings]] = {
    "awgn": {
        1.5: Settings("10", 1, 0.73),
        2: Settings("10", 1, 0.67),
        3: Settings("2130", 3, 0.85),
        4.5: Settings("2310", 3, 0.85),
        6: Settings("1023", 2, 0.85),
        7.5: Settings("32104", 3, 0.8448),
    },
    "rayleigh": {
        1.5: Settings("10", 1, 0.56),
        2: Settings("10", 1, 0.58),
        3: Settings("102", 1, 0.58),
        4.5: Settings("2103", 2, 0.7),
        6: Settings("21034", 2, 0.7),
        7.5: Settings("210345", 2, 0.7),
    },
}


class Errors(NamedTuple):
    frame_errors: int
    bit_errors: int  # in the code's message, before the inverse matcher


def gray_amplitudes(levels: int) -> Array:
    """The odd integer for each label, as in TS 38.211. Bit i of a label is level i."""
    labels, value = np.arange(2**levels), np.zeros(2**levels)
    for level in reversed(range(levels)):
        value = (1 - 2 * (labels >> level & 1)) * (2 ** (levels - 1 - level) - value)
    return value


def matcher_bits(counts: Array) -> float:
    """log2 of the number of sequences with this composition."""
    return float(gammaln(counts.sum() + 1) - gammaln(counts + 1).sum()) / math.log(2)


def composition(energies: Array, length: int, bits: int) -> Array:
    """The Maxwell-Boltzmann composition of the lowest energy that still carries `bits`."""

    def counts(exponent: float) -> Array:
        edges = np.cumsum(softmax(-exponent * energies / energies.min()))
        return np.diff(np.rint(edges * length).astype(int), prepend=0)

    if not 0 <= bits <= matcher_bits(counts(0)):
        raise ValueError(f"a matcher of length {length} cannot carry {bits} bits")
    low, high = 0.0, 10.0
    for _ in range(40):
        middle = (low + high) / 2
        low, high = (middle, high) if matcher_bits(counts(middle)) >= bits else (low, middle)
    return counts(low)


class CodeBlock:
    """The baseline's encoder and decoder on bits and LLRs: QPSK carries each bit separately."""

    def __init__(self, message_bits: int, sent_bits: int) -> None:
        self._format = _internal.LdpcFormat(1, 1, message_bits, sent_bits // 2, 2)
        beliefs = self._format.llrs(np.ones((1, sent_bits // 2, 1), "F") * (1 + 1j), None, 1, 0)[0]
        self.punctured = int(np.argmax(beliefs != 0))  # the first message bits are not sent

    def encode(self, message: Array) -> Array:
        symbols = self._format.encode(message[:, None])[..., 0]
        return np.hstack([symbols.real < 0, symbols.imag < 0])

    def decode(self, llrs: Array) -> Array:
        """From log(P(0) / P(1)). At this noise variance, a QPSK sample equals its LLR."""
        i, q = np.split(llrs, 2, axis=1)
        return self._format.decode((i + 1j * q)[..., None], None, 2**1.5, ITERATIONS)[0][:, 0]


class ShapedLdpc:
    """Has what rates.py needs of a `sim.Link`. One matcher serves all code blocks of a frame.

    A random sequence of the composition stands for the matcher's output. The matcher is
    invertible, so a frame is wrong exactly if the decoded message is wrong.
    """

    def __init__(self, rate: float, frame_bits: int, channel: str, settings: Settings) -> None:
        self.rate, self.frame_bits, self.channel = rate, frame_bits, channel
        self.settings, self.order = settings, [int(level) for level in settings.order]
        levels, shaped = len(self.order), settings.shaped
        self.symbols = round(USERS * frame_bits / rate)
        self.energy_per_bit = self.symbols / (USERS * frame_bits)

        total = round(settings.code_rate * 2 * self.symbols * levels)
        blocks = math.ceil(total / LARGEST_BLOCK)
        self.message_bits = total // blocks
        self.lengths = [2 * len(part) for part in np.array_split(range(self.symbols), blocks)]
        self.codes = [CodeBlock(self.message_bits, levels * length) for length in self.lengths]
        last = max((self.order.index(level) + 1 for level in range(1, shaped + 1)), default=0)
        if self.codes[0].punctured + last * self.lengths[0] > self.message_bits:
            raise ValueError(f"parity bits would fall on a shaped level of {settings}")

        uniform_bits = blocks * self.message_bits - shaped * 2 * self.symbols
        labels, amplitudes = np.arange(2**levels), gray_amplitudes(levels)
        letters = labels >> 1 & 2**shaped - 1
        energies = np.bincount(letters, amplitudes**2)
        self.counts = composition(energies, 2 * self.symbols, USERS * frame_bits - uniform_bits)
        self.prior = self.counts[letters] / self.counts[letters].sum()
        self.points = amplitudes / math.sqrt(2 * self.prior @ amplitudes**2)
        self.bits = labels >> np.arange(levels)[:, None] & 1  # [level][label]

    @property
    def label(self) -> str:
        order, shaped, code_rate = self.settings
        return (
            f"Shaped 5G LDPC, {4 ** len(order)}-QAM, code rate {code_rate:g}, "
            f"level order {order}, {shaped} shaped"
        )

    def parameters(self) -> dict[str, Any]:
        return {"bits_per_tone": self.rate}

    def transmit(self, rng: np.random.Generator, frames: int) -> Iterator[tuple[Array, Array]]:
        """Each code block's messages and real samples, with one row for each frame."""
        sequence = np.repeat(np.arange(len(self.counts), dtype=np.uint8), self.counts)
        matched = rng.permuted(np.tile(sequence, (frames, 1)), axis=1)
        parts = np.split(matched, np.cumsum(self.lengths)[:-1], axis=1)
        for code, length, letters in zip(self.codes, self.lengths, parts, strict=True):
            message = rng.integers(2, size=(frames, self.message_bits), dtype=np.uint8)
            for level in range(1, self.settings.shaped + 1):
                first = code.punctured + self.order.index(level) * length
                message[:, first : first + length] = letters >> level - 1 & 1
            sent = code.encode(message).reshape(frames, -1, length).view(np.uint8)
            labels = sum(sent[:, at] << level for at, level in enumerate(self.order))
            yield message, self.points[labels]

    def demap(self, received: Array, gains: Array, noise_var: float) -> Array:
        """The exact log(P(0) / P(1)) with the prior, of the shape (levels, samples)."""
        scale = np.float32(noise_var**-0.5)
        costs = self.points.astype("f")[:, None] * (gains.astype("f") * scale)  # [label][sample]
        costs -= received.astype("f") * scale
        costs *= costs
        costs -= np.log(self.prior + 1e-300).astype("f")[:, None]
        np.subtract(costs.min(axis=0), costs, out=costs)
        likelihoods = np.exp(np.maximum(costs, np.float32(-60), out=costs), out=costs)
        llrs = []
        while len(likelihoods) > 1:  # from the last level to the first
            zero, one = likelihoods.reshape(2, -1, len(received))
            llrs.append(np.log(zero.sum(axis=0) / one.sum(axis=0)))
            likelihoods = zero + one
        return np.array(llrs[::-1])

    def run(self, ebn0_db: float, frames: int, seed: int = 0) -> Errors:
        rng, noise_var = np.random.default_rng(seed), self.energy_per_bit / 10 ** (ebn0_db / 10)
        deviation, wrong = math.sqrt(noise_var / 2), np.zeros(frames, int)
        grid = np.arange(-TABLE_STEPS * 5, TABLE_STEPS * 5 + 1) / TABLE_STEPS
        table = self.demap(grid, np.ones_like(grid), noise_var)[self.order]  # for AWGN
        for first in range(0, frames, BATCH):
            batch = wrong[first : first + BATCH]
            blocks = self.transmit(rng, len(batch))
            for code, (message, sent) in zip(self.codes, blocks, strict=True):
                noise = rng.normal(0, deviation, sent.shape)
                if self.channel == "rayleigh":  # neighbours are I and Q of one symbol
                    gains = rng.rayleigh(0.5**0.5, sent[:, ::2].shape).repeat(2, axis=1)
                    rows = zip(gains * sent + noise, gains, strict=True)
                    llrs = [self.demap(*row, noise_var)[self.order] for row in rows]
                else:
                    nearest = np.rint((sent + noise - grid[0]) * TABLE_STEPS).astype(int)
                    llrs = [table.take(row, axis=1, mode="clip") for row in nearest]
                batch += np.sum(code.decode(np.reshape(llrs, (len(batch), -1))) != message, axis=1)
        return Errors(int(np.count_nonzero(wrong)), int(wrong.sum()))

    def limit_db(self) -> float:
        """The SNR from which an ideal code of this rate works with bit-metric decoding.

        There, the sum of H(bit | received) over the levels equals the parity bits in a sample.
        It is found by numerical integration, without the demapper above.
        """
        parity = len(self.order) - len(self.codes) * self.message_bits / (2 * self.symbols)
        noise, noise_weights = np.polynomial.hermite.hermgauss(24)
        powers = np.exp(np.arange(-9, 3, 0.5)) if self.channel == "rayleigh" else np.ones(1)
        used = self.prior > 0
        points, prior, bits = self.points[used], self.prior[used], self.bits[:, used]

        def equivocation(snr: float) -> float:
            distances = math.sqrt(snr) * (points[:, None] - points)[:, None] + noise[:, None]
            posterior = softmax(np.log(prior) - distances**2, axis=2)  # [sent][noise][point]
            right = posterior @ (bits.T[:, :, None] == bits).transpose(0, 2, 1)
            return float(-prior @ np.log2(right).sum(axis=2) @ noise_weights) / math.sqrt(math.pi)

        def excess(snr_db: float) -> float:
            values = [equivocation(power * 10 ** (snr_db / 10)) for power in powers]
            return float(np.average(values, weights=powers * np.exp(-powers))) - parity

        return float(brentq(excess, 3 * self.rate - 5, 3 * self.rate + 7, xtol=1e-3))


def waterfall_db(link: ShapedLdpc, snr_db: float, batches: int) -> float:
    """The SNR for a FER of 20%, by stochastic approximation from a first guess."""
    for batch in range(batches):
        seen = link.run(snr_db + 10 * math.log10(link.energy_per_bit), BATCH, batch)
        snr_db += (seen.frame_errors / BATCH - 0.2) * 0.8 / (batch + 3)
    return snr_db


def search(rate: float, frame_bits: int, channel: str) -> None:
    """Rank QAM orders, shaped levels and code rates, and then the level orders of the best."""

    def possible(candidates: list[Settings]) -> Iterator[ShapedLdpc]:
        for settings in candidates:
            with contextlib.suppress(ValueError):
                yield ShapedLdpc(rate, frame_bits, channel, settings)

    def ranked(guesses: dict[ShapedLdpc, float], batches: int) -> list[tuple[float, ShapedLdpc]]:
        found = [(waterfall_db(link, snr, batches), link) for link, snr in guesses.items()]
        return sorted(found, key=lambda entry: entry[0])

    fewest = int(rate / 2) + 1
    candidates = [
        Settings("".join(map(str, [*range(shaped, -1, -1), *range(shaped + 1, levels)])), shaped, r)
        for levels in range(max(fewest, 2), min(fewest + 2, 6) + 1)
        for shaped in range(1, min(levels, 4))
        for r in [*np.arange(40, 93, 3) / 100, 0.8448]  # the last fills two blocks of 1024-QAM
    ]
    limits = {link: link.limit_db() for link in possible(candidates)}
    near = min(limits.values()) + 0.25
    found = ranked({link: snr + 0.7 for link, snr in limits.items() if snr < near}, 6)
    snr, best = found[0]
    orders = ["".join(order) for order in itertools.permutations(best.settings.order)]
    links = list(possible([best.settings._replace(order=order) for order in orders]))
    found = ranked(dict.fromkeys(links[:: len(links) // 12 + 1], snr), 6)[:3] + found[:4]
    for snr, link in ranked({link: snr for snr, link in found}, 20):
        print(f"{snr:.2f} dB (limit {link.limit_db():.2f}): {link.label}", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="Rank the settings of shaped LDPC.")
    parser.add_argument("rate", type=float, help="bits per subcarrier")
    parser.add_argument("frame_bits", type=int, help="bits per user in a frame")
    parser.add_argument("channel", choices=["awgn", "rayleigh"])
    search(**vars(parser.parse_args()))
