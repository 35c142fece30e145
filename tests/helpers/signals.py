# SPDX-License-Identifier: GPL-3.0-or-later
"""Designs, frames and reference results that several tests share."""

import contextlib
import functools
import itertools

import numpy as np
import tcmnoma_testing
from gnuradio import tcmnoma
from gnuradio.tcmnoma.design.build import Recipe, build_design
from gnuradio.tcmnoma.design.mapping import generate_mapping

preset = functools.cache(tcmnoma.load_design)


@functools.cache
def built(tones=4, tones_per_user=2, users=None, **recipe):
    return build_design(Recipe(mapping=generate_mapping(tones, tones_per_user, users), **recipe))


@contextlib.contextmanager
def simd(level):
    tcmnoma_testing.select_simd(level)
    try:
        yield
    finally:
        tcmnoma_testing.select_simd("best")


def gaussian(random, shape):
    return (random.normal(size=(*shape, 2)) @ [1, 1j] / np.sqrt(2)).astype(np.complex64)


def transmit(design, ebn0_db, frames, frame_bits=1000, seed=0, fading=False):
    """Returns bits, y, N0 and gains, from NumPy's channel rather than ours."""
    random = np.random.default_rng(seed)
    bits = random.integers(2, size=(frames, design.users, frame_bits), dtype=np.uint8)
    x = tcmnoma.encode(design, bits)
    noise_var = x[0].size / bits[0].size / 10 ** (ebn0_db / 10)
    gains = gaussian(random, x.shape) if fading else None
    y = (x * gains if fading else x) + np.float32(np.sqrt(noise_var)) * gaussian(random, x.shape)
    return bits, y, noise_var, gains


def error_rate(design, ebn0_db, frames, frame_bits=1000, fading=False, **options):
    errors = 0
    for first in range(0, frames, 250):
        count = min(250, frames - first)
        bits, *received = transmit(design, ebn0_db, count, frame_bits, 900 + first, fading)
        decoded = tcmnoma.decode(design, *received, frame_bits=frame_bits, **options)
        errors += np.count_nonzero(decoded != bits)
    return errors / (frames * design.users * frame_bits)


def distance(design, bits, y, gains=None):
    x = tcmnoma.encode(design, bits).astype(complex)
    return (abs(y - (1 if gains is None else gains) * x) ** 2).sum(axis=(1, 2))


def every_frame(design, frame_bits):
    words = itertools.product((0, 1), repeat=design.users * frame_bits)
    return np.array(list(words), np.uint8).reshape(-1, design.users, frame_bits)


def brute_force(design, frame_bits, y, gains=None):
    """Maximum likelihood, by trying every frame."""
    frames = every_frame(design, frame_bits)
    x = tcmnoma.encode(design, frames).astype(complex)
    gains = np.ones_like(y) if gains is None else gains
    costs = [(abs(one - h * x) ** 2).sum(axis=(1, 2)) for one, h in zip(y, gains, strict=True)]
    return frames[np.argmin(costs, axis=1)]
