# SPDX-License-Identifier: GPL-3.0-or-later
"""docs/burst-format.md in NumPy. It shares only the design's encoder with the product."""

import math
import struct
import zlib

import numpy as np
from gnuradio import tcmnoma

WORDS = np.random.RandomState(5489).randint(0, 2**32, 8191, np.uint32)


def qpsk(a, b):
    return ((1 - 2.0 * a) + 1j * (1 - 2.0 * b)) / np.sqrt(2)


def sealed(data):
    return data + struct.pack(">I", zlib.crc32(data))


def header(version, length, sequence, fingerprint):
    return sealed(struct.pack(">BBHI", version, length, sequence, fingerprint))


def frame_header(number, elements):
    return sealed(b"\x81" + (number % 2**36 * 2**20 + elements).to_bytes(7, "big"))


def description(header_bytes, tones, fingerprint, frame_bits, near_share):
    fields = [(tones, 2), (fingerprint, 4), (frame_bits, 3), (round(near_share * 1e7), 3)]
    return sealed(header_bytes[:8] + b"".join(n.to_bytes(size, "big") for n, size in fields))[8:]


def control_code(data, count):
    bits = np.unpackbits(np.frombuffer(data, np.uint8))
    outputs = (np.convolve(bits, [*map(int, f"{g:b}")]) % 2 for g in (0o171, 0o133))
    return np.resize(qpsk(*outputs), count)


def slot(packet):
    return sealed(b"\xff\xff" if packet is None else struct.pack(">H", len(packet)) + packet)


def frame_bits(design, slots, length, sequence):
    size = 125 * length
    bits = []
    for user, content in enumerate(slots):
        scrambler = WORDS[(4001 * user + 61 * sequence + np.arange(size)) % 8191].astype(np.uint8)
        bits.append(np.unpackbits(np.frombuffer(content.ljust(size, b"\0"), np.uint8) ^ scrambler))
    return np.pad(bits, ((0, 0), (0, -8 * size % design.symbol_bits)))


class Model:
    def __init__(self, fft_size=128, prefix=16):
        self.fft_size, self.prefix = fft_size, prefix
        self.used = 3 * fft_size // 4
        self.data = 11 * self.used // 12
        self.header_symbols = math.ceil(176 / self.data)
        self.frequencies = np.r_[-self.used // 2 : 0, 1 : self.used // 2 + 1]

    def subcarriers(self, symbol):
        """The subcarrier of each data value of an OFDM symbol."""
        stride = math.ceil(0.382 * self.data)
        while math.gcd(stride, self.data) > 1:
            stride += 1
        free = np.flatnonzero(np.arange(self.used) % 12 != 5 * symbol % 12)
        return free[(np.arange(self.data) * stride + symbol % 12) % self.data]

    def chips(self, symbol):
        words = WORDS[(symbol * self.used + np.arange(self.used)) % 8191]
        return qpsk(words >> 31, words >> 30 & 1)

    def modulate(self, header_bytes, frame, backoff_db=12):
        payload = np.pad(frame.ravel(), (0, -frame.size % self.data), constant_values=1)
        payload = payload.reshape(-1, self.data)
        if header_bytes[0] >= 2:
            for column in range(self.data):
                shift = len(payload) * (618 * column % 1000) // 1000
                payload[:, column] = np.roll(payload[:, column], shift)
        elements = np.r_[
            control_code(header_bytes, self.header_symbols * self.data), payload.ravel()
        ]
        training = self._body(self.chips(0))
        guard = np.zeros(self.fft_size // 2)
        parts = [guard, training[-2 * self.prefix :], training, training]
        for symbol, values in enumerate(elements.reshape(-1, self.data), 2):
            spectrum = self.chips(symbol)
            spectrum[self.subcarriers(symbol)] *= values
            body = self._body(spectrum)
            parts += [body[-self.prefix :], body]
        return (np.concatenate([*parts, guard]) * 10 ** (-backoff_db / 20)).astype(np.complex64)

    def burst(self, design, packets, sequence=0, version=2):
        slots = [slot(packet) for packet in packets]
        length = math.ceil(max(map(len, slots)) / 125)
        frame = tcmnoma.encode(design, frame_bits(design, slots, length, sequence)[None])
        return self.modulate(header(version, length, sequence, design.fingerprint), frame)

    def frame_burst(self, frame, number=0, fingerprint=0, frame_bits=0, near_share=0):
        """`frame` has the shape (time units, subcarriers)."""
        head = frame_header(number, frame.size)
        fields = description(head, frame.shape[1], fingerprint, frame_bits, near_share)
        return self.modulate(head, np.r_[control_code(fields, 268), frame.ravel()])

    def _body(self, spectrum):
        bins = np.zeros(self.fft_size, complex)
        bins[self.frequencies] = spectrum
        return np.fft.ifft(bins) * self.fft_size / np.sqrt(self.used)
