# SPDX-License-Identifier: GPL-3.0-or-later
"""The transmitter and the receiver as hierarchical blocks."""

from __future__ import annotations

from typing import Any

from gnuradio import gr

from . import tcmnoma_python as blocks
from .checks import counted, real
from .near_far import NearFar
from .tcmnoma_python import Design, _internal


class _Transmitter(gr.hier_block2):
    def __init__(self, name: str, encoder: blocks.encoder) -> None:
        users = encoder.input_signature().max_streams()
        super().__init__(name, gr.io_signature(users, users, 1), encoder.output_signature())
        self._encoder = encoder
        for user in range(users):
            self.connect((self, user), _internal.optional_port(1), (encoder, user))
        self.connect(encoder, self)


class transmitter(_Transmitter):
    """Encodes all users' streams and outputs the sum of their codewords.

    Inputs: one stream per user, of bits (0 or 1) or, with `packed`, of bytes (high bit first).
    Any input may stay unconnected. `frame_bits` is the frame length in bits per user.
    Output: complex vectors of `design.tones` samples, with mean power 1 on each subcarrier.
    """

    def __init__(self, design: Design, frame_bits: int = 1000, packed: bool = False) -> None:
        encoder = blocks.encoder(design, frame_bits, packed, superposed=True)
        super().__init__("tcmnoma_transmitter", encoder)


class receiver(gr.hier_block2):
    """Decodes all users jointly.

    Inputs: the received signal, as complex vectors of `design.tones` samples. With `gains=True`,
    a second input takes the channel coefficients (CSI) in the same form.
    Outputs: one stream per user, of bits, of bytes (`packed`) or of float LLRs (`soft`). Any
    output may stay unconnected.
    `frame_bits` is the frame length in bits per user, and `threads` is the number of frames that
    are decoded in parallel. `noise_var` is as in `set_noise_var`, and `decode` describes the rest.
    """

    def __init__(
        self,
        design: Design,
        frame_bits: int = 1000,
        noise_var: float | str | None = "auto",
        decoder: str | None = "auto",
        survivors: int = 25,
        radius: float | None = 0.0,
        iterations: int = 30,
        soft: bool = False,
        packed: bool = False,
        threads: int = 1,
        gains: bool = False,
    ) -> None:
        options = decoder, survivors, radius, iterations, soft, packed, threads
        block = blocks.decoder(design, frame_bits, noise_var, *options)
        inputs = 2 if gains else 1
        item_size = gr.sizeof_float if soft else gr.sizeof_char
        users = gr.io_signature(design.users, design.users, item_size)
        signal = gr.io_signature(inputs, inputs, gr.sizeof_gr_complex * design.tones)
        super().__init__("tcmnoma_receiver", signal, users)
        self._decoder = block
        for port in range(inputs):
            self.connect((self, port), (block, port))
        for user in range(design.users):
            self.connect((block, user), _internal.optional_port(item_size), (self, user))

    def set_noise_var(self, noise_var: float | str | None) -> None:
        """Set N0 (linear, not dB). "auto" suits the design; None estimates it for each frame."""
        self._decoder.set_noise_var(noise_var)

    def noise_var(self) -> float:
        """Return the last N0 that was set, received in a tag or estimated."""
        return self._decoder.noise_var()

    def mean_branches(self) -> float:
        """Return the two-layer decoder's mean qualified branches per time unit, or else 0."""
        return self._decoder.mean_branches()


def _near_bits(cell: NearFar, frame_bits: int, packed: bool) -> int:
    if not isinstance(cell, NearFar):
        raise ValueError(f"the cell is {cell!r:.40}: pass a NearFar")
    bits = cell.near_bits(frame_bits)
    if packed and bits % 8:
        raise ValueError(
            f"frame_bits is {frame_bits}, which gives each near user {counted(bits, 'bit')} per"
            " frame: with packed bytes, choose it so that both numbers are multiples of 8"
        )
    return bits


class near_far_transmitter(_Transmitter):
    """A `transmitter` for a `NearFar` cell: the far users' inputs come first, then the near users'.

    Each frame has `frame_bits` bits per far user, and `cell.near_bits(frame_bits)` per near user.
    """

    def __init__(self, cell: NearFar, frame_bits: int = 1000, packed: bool = False) -> None:
        _near_bits(cell, frame_bits, packed)
        encoder = _internal.near_far_encoder(cell._group("far"), frame_bits, packed)
        super().__init__("tcmnoma_near_far_transmitter", encoder)

    def set_near_share(self, near_share: float) -> None:
        """Set the near users' fraction of the power (0.0001 to 0.5), from the next frame on."""
        self._encoder._set_near_share(real("near_share", near_share))


class near_far_receiver(receiver):
    """A `receiver`, with the same options, for the "far" or the "near" group of a `NearFar` cell.

    `frame_bits` is the number of bits per far user in a frame, also for the near group.
    """

    def __init__(self, cell: NearFar, group: str, frame_bits: int = 1000, **options: Any) -> None:
        near = str(group).lower() == "near"
        near_bits = _near_bits(cell, frame_bits, near and options.get("packed", False))
        super().__init__(cell._group(group), near_bits if near else frame_bits, **options)

    def set_near_share(self, near_share: float) -> None:
        """Set the near users' fraction of the power. Frame marks in the signal override it."""
        self._decoder._set_near_share(real("near_share", near_share))
