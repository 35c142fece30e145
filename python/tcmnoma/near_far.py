# SPDX-License-Identifier: GPL-3.0-or-later
"""Superposition coding for two groups of users, near and far."""

from __future__ import annotations

import os
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .checks import real
from .codec import decode, encode
from .design.file import as_design
from .design.kinds.layer_sum import group_views
from .design.report import as_html
from .tcmnoma_python import Design, _internal


class NearFar:
    """Superposition coding: a strong layer for the far users plus a weak one for the near users.

    `far` and `near` are designs, names of presets or paths, with the same number of subcarriers.
    `near_share` is the near users' fraction of the power, from 0.0001 to 0.5. The sum has mean
    power 1 on each subcarrier, so a receiver's SNR is 1 / N0.
    """

    def __init__(
        self,
        far: Design | str | os.PathLike[str],
        near: Design | str | os.PathLike[str],
        near_share: float = 0.05,
    ) -> None:
        self._layers = as_design(far), as_design(near)
        self._near_share = _internal.require_share("near_share", real("near_share", near_share))
        self._groups = group_views(*self._layers, self._near_share)

    def __repr__(self) -> str:
        return f"NearFar({self.far.name!r}, {self.near.name!r}, near_share={self.near_share:g})"

    def _repr_html_(self) -> str:
        far = as_html(self.far, f"Far users, with {1 - self.near_share:.4g} of the power")
        return far + as_html(self.near, f"Near users, with {self.near_share:.4g} of the power")

    @property
    def far(self) -> Design:
        """The far users' design, which is the strong layer."""
        return self._layers[0]

    @property
    def near(self) -> Design:
        """The near users' design, which is the weak layer."""
        return self._layers[1]

    @property
    def near_share(self) -> float:
        """The near users' fraction of the power."""
        return self._near_share

    @property
    def tones(self) -> int:
        """The number of subcarriers."""
        return self.far.tones

    def time_units(self, far_bits: int = 1000) -> int:
        """Return the time units in a frame with `far_bits` bits per far user, with the tail."""
        return self._groups["far"].time_units(far_bits)

    def _group(self, group: str) -> Design:
        """Return one group's view of the sum, for its encoder and its decoder."""
        if not isinstance(group, str) or group.lower() not in self._groups:
            raise ValueError(f"the group is {group!r:.40}: use 'far' or 'near'")
        return self._groups[group.lower()]

    def near_bits(self, far_bits: int = 1000) -> int:
        """Return the bits per near user in a frame that has `far_bits` bits per far user."""
        return (self.time_units(far_bits) - self._groups["far"].tail_units) * self.near.symbol_bits

    def encode(self, far_bits: ArrayLike, near_bits: ArrayLike) -> NDArray[np.complex64]:
        """Encode both groups' bits, each with shape (frames, users, bits per user).

        Returns the sum of the layers, as complex64 with shape (frames, time units, subcarriers).
        """
        far, near = encode(self._groups["far"], far_bits), encode(self._groups["near"], near_bits)
        for group, bits in ("far", far_bits), ("near", near_bits):
            design = getattr(self, group)
            design.time_units(np.shape(bits)[2])  # refuses a length that would need padding
        if far.shape != near.shape:
            frames, _, bits = np.shape(far_bits)
            raise ValueError(
                f"near_bits has shape {np.shape(near_bits)}: to fill the frames of far_bits, use"
                f" {(frames, self.near.users, self.near_bits(bits))}"
            )
        return far + near

    def decode_far(
        self, y: ArrayLike, noise_var: float | None, gains: ArrayLike | None = None, **options: Any
    ) -> NDArray[np.uint8] | NDArray[np.float32]:
        """Decode the far users, treating the weak layer as noise. Shapes and options: `decode`."""
        return decode(self._groups["far"], y, noise_var, gains, **options)

    def decode_near(
        self, y: ArrayLike, noise_var: float | None, gains: ArrayLike | None = None, **options: Any
    ) -> NDArray[np.uint8] | NDArray[np.float32]:
        """Subtract the strong layer (SIC) and decode the near users. Shapes, options: `decode`."""
        return decode(self._groups["near"], y, noise_var, gains, **options)
