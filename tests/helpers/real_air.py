# SPDX-License-Identifier: GPL-3.0-or-later
"""What a shared band and motion add, in NumPy. Levels are in dB over a burst's mean power."""

from functools import partial

import numpy as np
from gnuradio import tcmnoma
from gnuradio.tcmnoma.tcmnoma_python import _internal
from impairments import POWER, digitise, noise, shift, traffic
from scipy import signal
from tcmnoma_testing import BurstEncoder

RATE = 1e6
SPACING = 1 / 128  # of the carriers, in cycles a sample
HEADROOM_DB = 22  # so that no interferer clips


def amplitude(level_db):
    return (POWER * 10 ** (level_db / 10)) ** 0.5


def plain(bursts, rng, offset):
    return shift(np.concatenate(bursts), offset)


def pulses(bursts, rng, offset, length, level_db):
    """One pulse of noise in each burst, anywhere."""
    hit = [burst.copy() for burst in bursts]
    for burst in hit:
        first = rng.integers(len(burst) - length)
        burst[first : first + length] += noise(rng, length, amplitude(level_db) ** 2)
    return shift(np.concatenate(hit), offset)


def carrier(bursts, rng, offset, carriers, level_db):
    """`carriers` says where it may lie, in spacings from the signal's centre, on either side."""
    samples = np.concatenate(bursts)
    frequency = rng.choice(carriers) * rng.choice([-1, 1]) * SPACING
    return shift(samples + shift(np.full(len(samples), amplitude(level_db)), frequency), offset)


def neighbour(bursts, rng, offset, hertz, level_db, duty=1.0):
    """Another link. Its transmitter interpolates, and our receiver decimates, by 4."""
    samples = np.concatenate(bursts)
    encoder = BurstEncoder(tcmnoma.load_design("turbo"))
    other = []
    while sum(map(len, other)) < len(samples) + 20_000:
        burst = encoder.encode(traffic(rng, 1, 494)[0])
        other += [burst, np.zeros(round(rng.exponential(len(burst) * (1 / duty - 1))), burst.dtype)]
    other = np.concatenate(other)[rng.integers(20_000) :][: len(samples)]
    away = rng.choice([-1, 1]) * hertz / RATE + rng.uniform(-1, 1) * SPACING
    heard = signal.resample_poly(shift(signal.resample_poly(other, 4, 1), away / 4), 1, 4)
    return shift(samples, offset) + heard * 10 ** (level_db / 20)


def jakes(rng, count, doppler):
    """A Rayleigh gain with the classical spectrum, as a sum of 32 waves."""
    times = np.arange(0, count + 32, 32)
    turns = doppler * np.cos(rng.uniform(0, 2 * np.pi, (32, 1))) * times + rng.random((32, 1))
    return np.interp(np.arange(count), times, np.exp(2j * np.pi * turns).sum(axis=0)) / 32**0.5


def fading(bursts, rng, offset, spread, hertz):
    """Twelve paths with an exponential profile whose r.m.s. delay is `spread` seconds.

    Each burst meets a new channel, and is then brought back to its power.
    """
    steps = np.arange(12)
    powers = np.exp(-steps / 2) / np.exp(-steps / 2).sum()
    delays = steps * spread * RATE / np.sqrt(powers @ steps**2 - (powers @ steps) ** 2)
    taps = np.arange(-12, 24) - delays[:, None]
    filters = np.sinc(taps) * np.cos(np.pi * np.clip(taps / 24, -0.5, 0.5)) ** 2
    faded = []
    for burst in bursts:
        heard = sum(
            power**0.5 * jakes(rng, len(burst), hertz / RATE) * np.convolve(burst, path, "same")
            for power, path in zip(powers, filters, strict=True)
        )
        faded.append(heard * np.linalg.norm(burst) / np.linalg.norm(heard))
    return shift(np.concatenate(faded), offset)


BETWEEN, OUTSIDE = np.arange(48) + 0.5, np.arange(49, 56, 0.25)
CASES = {
    "10-sample impulse, +30 dB": partial(pulses, length=10, level_db=30),
    "300-sample pulse, +10 dB": partial(pulses, length=300, level_db=10),
    "carrier between tones, +20 dB": partial(carrier, carriers=BETWEEN, level_db=20),
    "carrier outside the band, +20 dB": partial(carrier, carriers=OUTSIDE, level_db=20),
    "link 800 kHz away, +20 dB": partial(neighbour, hertz=800e3, level_db=20),
    "link 800 kHz away half the time, +20 dB": partial(neighbour, hertz=8e5, level_db=20, duty=0.5),
    "Jakes, 1 us, 100 Hz": partial(fading, spread=1e-6, hertz=100),
    "Jakes, 50 ns, 100 Hz": partial(fading, spread=50e-9, hertz=100),
}


def lost_bursts(case, rng, count, snr_db=25, design="turbo", size=494):
    """How many of `count` bursts lose a packet, with a carrier offset of up to 5%."""
    design = tcmnoma.load_design(design)
    encoder, sent = BurstEncoder(design), traffic(rng, count, size)
    bursts = [encoder.encode(packets) for packets in sent]
    heard = np.pad(case(bursts, rng, rng.uniform(-0.05, 0.05)), 500)
    reports = _internal.BurstDecoder(design).push(digitise(heard, rng, snr_db, -10, -HEADROOM_DB))
    return count - sum(report.packets in sent for report in reports)
