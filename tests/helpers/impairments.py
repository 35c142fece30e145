# SPDX-License-Identifier: GPL-3.0-or-later
"""What lies between two radios, in NumPy, and traffic to send through it."""

import numpy as np
from scipy import signal, special

POWER = 10**-1.2  # of a burst, at the default back-off
OCCUPIED = 3 / 4  # of the band: the SNR on the subcarriers is this much better than overall

# Paths at 0, 3, 7 and 14 samples, with a mean power gain of 1 on the subcarriers in use.
ECHOES = np.zeros(15, complex)
ECHOES[[0, 3, 7, 14]] = 1, 0.5j, -0.3 + 0.1j, 0.15
ECHOES /= np.sqrt(np.mean(np.abs(np.fft.fft(ECHOES, 128)[np.r_[-48:0, 1:49]]) ** 2))


def noise(rng, count, power):
    return rng.standard_normal(2 * count, np.float32).view(np.complex64) * (power / 2) ** 0.5


def resample(samples, ppm, delay=0.0):
    """As a receiver whose clock is fast by `ppm` sees them; by a 32-tap windowed sinc."""
    taps, phases = np.arange(-15, 17), 4096
    away = taps[:, None] - np.arange(phases) / phases
    table = np.sinc(away) * special.i0(7 * np.sqrt(1 - (away / 16) ** 2)) / special.i0(7)
    times = np.arange(int(len(samples) * (1 + ppm * 1e-6))) / (1 + ppm * 1e-6) - delay
    whole, phase = np.divmod(np.rint(times * phases).astype(np.int64), phases)
    padded = np.pad(samples.astype(np.complex64), 32)
    return sum(
        padded[whole + tap + 32] * weights[phase]
        for tap, weights in zip(taps, table.astype(np.float32), strict=True)
    )


def shift(samples, cycles):
    return samples * np.exp(2j * np.pi * cycles * np.arange(len(samples)))


def quantise(samples, bits=12):
    full = 2 ** (bits - 1)
    parts = np.rint(samples.astype(np.complex64).view(np.float32) * full)
    return (np.clip(parts, -full, full - 1) / full).view(np.complex64)


def propagate(samples, offset=0, ppm=0, taps=(1,), delay=500):
    """`offset` is the CFO, as a fraction of the sample rate."""
    x = np.pad(signal.convolve(samples, taps), (int(delay), 500))
    if ppm or delay % 1:
        x = resample(x, ppm, delay % 1)
    return shift(x, offset).astype(np.complex64)


def digitise(samples, rng, snr_db=20, dc_db=None, gain_db=0):
    """`snr_db` is on the data subcarriers. Gives 12-bit samples."""
    x = samples * np.exp(2j * np.pi * rng.random())
    x += noise(rng, len(x), POWER / OCCUPIED * 10 ** (-snr_db / 10))
    if dc_db is not None:
        x += np.sqrt(POWER * 10 ** (dc_db / 10)) * np.exp(2j * np.pi * rng.random())
    return quantise(x * 10 ** (gain_db / 20))


def impair(samples, rng, snr_db=20, offset=0, ppm=0, taps=(1,), dc_db=None, gain_db=0, delay=500):
    return digitise(propagate(samples, offset, ppm, taps, delay), rng, snr_db, dc_db, gain_db)


def traffic(rng, bursts, size=119, users=6):
    return [[rng.bytes(size) for _ in range(users)] for _ in range(bursts)]
