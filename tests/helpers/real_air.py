# SPDX-License-Identifier: GPL-3.0-or-later
"""What a shared band and motion add, in NumPy. Levels are in dB over a burst's mean power."""

from functools import partial

import numpy as np
from gnuradio import tcmnoma
from gnuradio.tcmnoma.tcmnoma_python import _internal
from impairments import ECHOES, POWER, digitise, noise, shift, traffic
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


def paths(bursts, rng, offset, delays, powers, hertz):
    """Rayleigh paths, with delays in samples. The bursts keep their random power."""
    faded = [
        sum(
            power**0.5 * jakes(rng, len(burst), hertz / RATE) * np.roll(burst, delay)
            for delay, power in zip(delays, powers, strict=True)
        )
        for burst in bursts
    ]
    return shift(np.concatenate(faded), offset)


def carrier_on_multipath(bursts, rng, offset, level_db):
    return carrier([np.convolve(np.concatenate(bursts), ECHOES)], rng, offset, [13.7], level_db)


def settling(bursts, rng, offset, hertz, samples, taps=(1,)):
    """Each burst's carrier starts off frequency, and settles with a time constant of `samples`."""
    turns = hertz / RATE * samples * (1 - np.exp(-np.arange(len(bursts[0])) / samples))
    sent = np.ravel(bursts * np.exp(2j * np.pi * turns))
    return shift(np.convolve(sent, taps), offset)


def fsk_packet(bursts, rng, offset, level_db, bits=15):
    """A packet at 10 kbit/s in each burst's payload, on any frequency in the band."""
    hit = np.array(bursts)
    for burst in hit:
        frequency = rng.uniform(-0.3, 0.3) + 0.02 * np.repeat(rng.choice([-1, 1], bits), 100)
        first = rng.integers(700, len(burst) - len(frequency))
        packet = np.exp(2j * np.pi * np.cumsum(frequency))
        burst[first : first + len(packet)] += amplitude(level_db) * packet
    return shift(hit.ravel(), offset)


def keyed(bursts, rng, offset, level_db, dwell, duty, hold=1):
    """A CW that is on or off for `dwell` samples at a time, and hops after `hold` of these."""
    samples = np.concatenate(bursts)
    slots = np.arange(len(samples)) // dwell
    frequency = rng.uniform(-0.37, 0.37, slots[-1] + 1)[slots // hold]
    on = (rng.random(slots[-1] + 1) < duty)[slots]
    wave = np.exp(2j * np.pi * np.cumsum(frequency))
    return shift(samples + amplitude(level_db) * on * wave, offset)


def cell(bursts, rng, offset, level_db):
    """Like a lightly loaded LTE cell: 72 subcarriers, of which most symbols use few or none."""
    samples = np.concatenate(bursts)
    count = len(samples) // 137 + 1
    load = np.resize([1, 1, 0, 0, 1 / 6, 0, 0, 1 / 6, 0, 0, 0, 1 / 6, 0, 0], count)[:, None]
    values = noise(rng, count * 72, 1).reshape(count, 72) * (rng.random((count, 72)) < load)
    symbols = np.fft.ifft(values, 128) * 128 / 72**0.5
    heard = shift(np.c_[symbols[:, -9:], symbols].ravel()[: len(samples)], -0.15)
    return shift(samples + amplitude(level_db) * heard, offset)


def overflow(bursts, rng, offset, share):
    """Every other burst loses its end, and the next one follows at once."""
    kept = round(len(bursts[0]) * (1 - share))
    return plain([b if n % 2 else b[:kept] for n, b in enumerate(bursts)], rng, offset)


def images(bursts, rng, offset, level_db, one_radio=False, taps=(1,)):
    """I/Q imbalance at both ends. With one radio there is no CFO, and the two images add."""
    first, second = 10 ** (level_db / 20) * np.exp(2j * np.pi * rng.random(2) * (not one_radio))
    sent = np.concatenate(bursts)
    heard = shift(np.convolve(sent + first * sent.conj(), taps), 0 if one_radio else offset)
    return heard + second * heard.conj()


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

# Each with its SNR and design. Most of their bursts need the second round of estimation.
THREE_PATHS = partial(paths, delays=(0, 1, 2), powers=(0.7, 0.25, 0.05))
HARD_CASES = {
    "settling from 500 Hz in 1 ms": (partial(settling, hertz=500, samples=1000), 25, "turbo-6"),
    "settling from 2 kHz in 1 ms": (partial(settling, hertz=2000, samples=1000), 20, "turbo"),
    "settling from 2 kHz in 0.3 ms": (partial(settling, hertz=2000, samples=300), 20, "turbo"),
    "settling from 2 kHz in 5 ms, multipath": (
        partial(settling, hertz=-2000, samples=5000, taps=ECHOES),
        20,
        "turbo",
    ),
    "FSK packet, -10 dB": (partial(fsk_packet, level_db=-10), 30, "turbo-6"),
    "keyed CW, -10 dB": (partial(keyed, level_db=-10, dwell=300, duty=0.5, hold=30), 30, "turbo-6"),
    "hopping CW, 0 dB": (partial(keyed, level_db=0, dwell=600, duty=1), 25, "turbo"),
    "LTE-like cell, -5 dB": (partial(cell, level_db=-5), 25, "turbo"),
    "CW, +20 dB, multipath": (partial(carrier_on_multipath, level_db=20), 20, "turbo"),
    "three paths, 300 Hz": (partial(THREE_PATHS, hertz=300), 25, "turbo"),
    "four paths in 12 us, 300 Hz": (
        partial(paths, delays=(0, 3, 7, 12), powers=(0.4, 0.3, 0.2, 0.1), hertz=300),
        25,
        "turbo",
    ),
    "last 15% of every other burst cut": (partial(overflow, share=0.15), 25, "turbo"),
    "the same cut at 6 bits": (partial(overflow, share=0.15), 30, "spc-6"),
    "I/Q images, -25 dB, one radio": (partial(images, level_db=-25, one_radio=True), 30, "turbo-6"),
    "I/Q images, -20 dB, multipath": (partial(images, level_db=-20, taps=ECHOES), 30, "turbo-6"),
}


def lost_bursts(case, rng, count, snr_db=25, design="turbo", size=494):
    """How many of `count` bursts lose a packet, with a carrier offset of up to 5%."""
    design = tcmnoma.load_design(design)
    encoder, sent = BurstEncoder(design), traffic(rng, count, size)
    bursts = [encoder.encode(packets) for packets in sent]
    heard = np.pad(case(bursts, rng, rng.uniform(-0.05, 0.05)), 500)
    reports = _internal.BurstDecoder(design).push(digitise(heard, rng, snr_db, -10, -HEADROOM_DB))
    return count - sum(report.packets in sent for report in reports)
