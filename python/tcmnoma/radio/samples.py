# SPDX-License-Identifier: GPL-3.0-or-later
"""Complex samples as bytes: I and then Q. `part` is the NumPy type of each of the two."""

import numpy as np

FORMATS: dict[str, np.dtype] = {
    "cf32": np.dtype("<f4"),
    "cf64": np.dtype("<f8"),
    "ci32": np.dtype("<i4"),
    "ci16": np.dtype("<i2"),
    "ci8": np.dtype("i1"),
    "cu8": np.dtype("u1"),
}
INT24 = np.dtype("V3")  # little-endian, as in WAV files


def _scale_and_zero(part: np.dtype) -> tuple[float, float]:
    if part.kind == "f":
        return 1, 0
    limits = np.iinfo(part)
    return (limits.max, 0) if part.kind == "i" else (limits.max / 2, limits.max / 2)


def from_bytes(data: bytes, part: np.dtype) -> np.ndarray:
    """Return complex64 samples with a full scale of 1. An incomplete last sample is ignored."""
    parts = np.frombuffer(data, part, len(data) // (2 * part.itemsize) * 2)
    if part == INT24:
        parts = np.pad(parts.view(np.uint8).reshape(-1, 3), [(0, 0), (1, 0)]).view("<i4").ravel()
    scale, zero = _scale_and_zero(parts.dtype)
    with np.errstate(over="ignore", invalid="ignore"):
        values = parts.astype(np.float32, copy=False)
    if parts.dtype.kind != "f":
        values = (values - np.float32(zero)) * np.float32(1 / scale)
    return values.view(np.complex64)


def to_bytes(samples: np.ndarray, part: np.dtype) -> bytes:
    """The samples must be complex64, within full scale."""
    parts = samples.view(np.float32)
    if part.kind != "f":
        scale, zero = _scale_and_zero(part)
        parts = np.rint(parts * scale + zero)
    return parts.astype(part, copy=False).tobytes()
