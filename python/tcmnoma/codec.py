# SPDX-License-Identifier: GPL-3.0-or-later
"""Encoding and decoding of NumPy arrays, with the same C++ core as the blocks."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .checks import counted, real, whole
from .tcmnoma_python import Design, _internal

_INT_MAX = 2**31 - 1


def _require_design(design: object) -> None:
    if not isinstance(design, Design):
        raise ValueError(f"the design is {design!r:.40}: pass the result of load_design()")


def _require_frame(design: Design, frame_bits: int) -> None:
    """Refuse an invalid frame length before any array is copied."""
    design.time_units(min(frame_bits, _INT_MAX))


def encode(design: Design, bits: ArrayLike) -> NDArray[np.complex64]:
    """Encode all users' bits, and return the sum of their codewords.

    Args:
        bits: 0 and 1, with shape (frames, users, bits per user).

    Returns:
        complex64 with shape (frames, time units, subcarriers), including each frame's tail. The
        mean power is 1 on each subcarrier.
    """
    _require_design(design)
    array = np.asarray(bits)
    if array.ndim != 3 or array.shape[1] != design.users:
        raise ValueError(
            f"bits has shape {array.shape}: use (frames, {counted(design.users, 'user')},"
            " bits per user)"
        )
    _require_frame(design, array.shape[2])
    if array.dtype.kind not in "buif":
        raise ValueError(f"bits has type {array.dtype}: use the integers 0 and 1")
    if array.dtype != np.uint8 or array.max(initial=0) > 1:
        wrong = array[(array != 0) & (array != 1)]
        if wrong.size:
            raise ValueError(
                f"bits holds the value {wrong[0]}: use 0 and 1 only (numpy.unpackbits splits bytes)"
            )
    return _internal.encode(design, np.ascontiguousarray(array, np.uint8))


def decode(
    design: Design,
    y: ArrayLike,
    noise_var: float | None,
    gains: ArrayLike | None = None,
    decoder: str | None = None,
    survivors: int | None = 25,
    *,
    radius: float | None = None,
    iterations: int = 30,
    soft: bool = False,
    frame_bits: int | None = None,
) -> NDArray[np.uint8] | NDArray[np.float32]:
    """Decode all users' bits from the received signal y = gains * x + noise.

    Args:
        y: complex samples with shape (frames, time units, subcarriers), including the tails.
        noise_var: N0, the variance of the complex noise in one sample (linear, not dB). None
            estimates it for each frame.
        gains: the complex channel coefficients (CSI), in any shape that broadcasts to the shape
            of y. None means 1.
        decoder: "two-layer", "mlsd" or "iterative". None selects the best one for the design.
        survivors: the number of paths that the two-layer decoder keeps. None keeps all (exact).
        radius: the paper's fixed radius a for the two-layer decoder. None adapts the radius.
        iterations: the maximum number of iterations of the iterative decoder.
        soft: return log-likelihood ratios (LLRs), log(P(1) / P(0)). Iterative decoder only.
        frame_bits: the number of bits per user that were sent. Only a design with layers or single
            parity checks needs it, to remove the zeros that pad a frame to whole time units.

    Returns:
        uint8 bits, or float32 LLRs, with shape (frames, users, bits per user).
    """
    options = _options(decoder, survivors, radius, iterations, soft)
    bits, llrs, *_ = _run(design, y, noise_var, gains, options, count=False)
    result = llrs if soft else bits
    if frame_bits is None:
        return result
    units = design.time_units(whole("frame_bits", frame_bits, 1, _INT_MAX))
    if units != np.shape(y)[1]:
        raise ValueError(
            f"frame_bits is {frame_bits}, which takes {counted(units, 'time unit')}, but y has"
            f" {np.shape(y)[1]}: give the length that was sent"
        )
    return np.ascontiguousarray(result[:, :, :frame_bits])


def count_branches(
    design: Design,
    y: ArrayLike,
    noise_var: float,
    gains: ArrayLike | None = None,
    survivors: int = 25,
    *,
    radius: float | None = None,
) -> NDArray[np.uint32]:
    """Count the two-layer decoder's qualified branches, which measure its complexity.

    The arguments are those of `decode`. The shape returned is (frames, time units without tail).
    """
    _require_design(design)
    if design.layers:
        raise ValueError(f"design {design.name!r} is layered: count each layer separately")
    options = _options("two-layer", survivors, radius)
    return _run(design, y, noise_var, gains, options, count=True)[2]


def choose_decoder(design: Design, decoder: str | None = None, soft: bool = False) -> str:
    """Return the name of the decoder that would run, or refuse one that the design cannot use."""
    _require_design(design)
    return _internal.choose_algorithm(design, _options(decoder, soft=soft))


def _options(
    decoder: str | None,
    survivors: int | None = 25,
    radius: float | None = None,
    iterations: int = 30,
    soft: bool = False,
) -> object:
    if radius is not None:
        radius = real("radius", radius)
    return _internal.DecoderOptions(
        "auto" if decoder is None else str(decoder),
        _INT_MAX if survivors is None else whole("survivors", survivors, 1, _INT_MAX),
        radius or 0.0,
        whole("iterations", iterations, 1, 1000),
        bool(soft),
    )


def _samples(name: str, values: ArrayLike) -> NDArray[np.complex64]:
    array = np.asarray(values)
    if array.dtype.kind not in "uifc":
        raise ValueError(f"{name} has type {array.dtype}: use complex numbers")
    with np.errstate(over="ignore"):  # the decoder erases samples that become infinite
        return np.asarray(array, np.complex64, order="C")


def _run(
    design: Design,
    y: ArrayLike,
    noise_var: float | None,
    gains: ArrayLike | None,
    options: object,
    count: bool,
) -> tuple[NDArray[np.uint8], NDArray[np.float32], NDArray[np.uint32], NDArray[np.float32]]:
    _require_design(design)
    y = np.asarray(y)
    shape = y.shape
    if len(shape) != 3 or shape[1] <= design.tail_units or shape[2] != design.tones:
        raise ValueError(
            f"y has shape {shape}: use (frames, time units, {counted(design.tones, 'subcarrier')}),"
            f" with more time units than the {design.tail_units} of the tail"
        )
    _require_frame(design, (shape[1] - design.tail_units) * design.symbol_bits)
    received = _samples("y", y)
    if gains is not None:
        gains = _samples("gains", gains)
        try:
            gains = np.ascontiguousarray(np.broadcast_to(gains, shape))
        except ValueError:
            raise ValueError(
                f"gains has shape {gains.shape}: use the shape of y, {shape}, or one that"
                " broadcasts to it"
            ) from None
    if noise_var is not None:
        noise_var = real("noise_var", noise_var)
    return _internal.decode(design, received, gains, noise_var, options, count)
