# SPDX-License-Identifier: GPL-3.0-or-later
"""Version 2 of docs/file-transfer.md in NumPy. It shares nothing with the product."""

import hashlib

import numpy as np


def word(high, low):
    z = ((high << 32 | low) + 0x9E3779B97F4A7C15) % 2**64
    z = (z ^ z >> 30) * 0xBF58476D1CE4E5B9 % 2**64
    z = (z ^ z >> 27) * 0x94D049BB133111EB % 2**64
    return z ^ z >> 31


def multiply(a, b):
    a, product = a.astype(int), 0
    for bit in range(8):
        product ^= a * (b >> bit & 1)
        a = a << 1 ^ 0x11D * (a >> 7)
    return product


def shuffled(number, count):
    size = next(2**half for half in range(1, 17) if 4**half >= count)
    while True:
        high, low = divmod(number, size)
        for step in range(256, 260):
            high, low = low, (high ^ word(low, step)) % size
        number = high * size + low
        if number < count:
            return number


def symbol(blocks, number):
    if number < len(blocks):
        return blocks[shuffled(number, len(blocks))].tobytes()
    centre = word(number, 0) % len(blocks)
    band = blocks[max(0, centre - 512) : centre + 512]
    factors = [(word(number, 1 + i // 8) >> 8 * (i % 8)) % 256 or 1 for i in range(len(band))]
    terms = multiply(band, np.array(factors)[:, None])
    return np.bitwise_xor.reduce(terms).astype(np.uint8).tobytes()


def packet(files, first, count):
    table = b"".join(len(f).to_bytes(4, "big") + hashlib.sha256(f).digest()[:16] for f in files)
    bundle = table + b"".join(files)
    blocks = np.frombuffer(bundle + bytes(-len(bundle) % 96), np.uint8).reshape(-1, 96)
    label = bytes([2, len(files)]) + sum(map(len, files)).to_bytes(5, "big")
    label += hashlib.sha256(table).digest()[:3] + first.to_bytes(4, "big")
    return label + b"".join(symbol(blocks, number) for number in range(first, first + count))
