# SPDX-License-Identifier: GPL-3.0-or-later
"""Two groups of users, near and far, whose signals are added with unequal power."""

import os
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .checks import real
from .codec import decode, encode
from .design.file import as_design
from .design.layers import STRONG, WEAK, add_layers
from .tcmnoma_python import Design


class NearFar:
    """Far users get the strong layer, and near users `near_share` of the power.

    `far` and `near` are designs, presets' names or paths, with equally many tones. The sum has
    mean power 1 on each tone, so that a receiver's SNR is 1 / N0.
    """

    def __init__(
        self,
        far: Design | str | os.PathLike[str],
        near: Design | str | os.PathLike[str],
        near_share: float = 0.05,
    ) -> None:
        self._layers = as_design(far), as_design(near)
        self._near_share = real("near_share", near_share)
        if not 1e-4 <= self._near_share <= 0.5:
            raise ValueError(f"near_share is {near_share}: use a value from 0.0001 to 0.5")
        name = f"{self.far.name} over {self.near.name}"
        self._groups = {
            group: add_layers(*self._layers, self._near_share, name, carried=carried)
            for group, carried in (("far", STRONG), ("near", WEAK))
        }

    def __repr__(self) -> str:
        return f"NearFar({self.far.name!r}, {self.near.name!r}, near_share={self.near_share:g})"

    @property
    def far(self) -> Design:
        return self._layers[0]

    @property
    def near(self) -> Design:
        return self._layers[1]

    @property
    def near_share(self) -> float:
        return self._near_share

    def _group(self, group: str) -> Design:
        """The sum as one group's encoder and decoder see it."""
        if not isinstance(group, str) or group.lower() not in self._groups:
            raise ValueError(f"the group is {group!r:.40}: use 'far' or 'near'")
        return self._groups[group.lower()]

    def near_bits(self, far_bits: int = 1000) -> int:
        """The bits of each near user that fill a frame with so many of each far user."""
        far = self._groups["far"]
        return (far.time_units(far_bits) - far.tail_units) * self.near.symbol_bits

    def encode(self, far_bits: ArrayLike, near_bits: ArrayLike) -> NDArray[np.complex64]:
        """Encode each group's bits (frames, users, bits a user) to (frames, time units, tones)."""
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
        """Decode the strong layer, with the weak one as noise. The options are `decode`'s."""
        return decode(self._groups["far"], y, noise_var, gains, **options)

    def decode_near(
        self, y: ArrayLike, noise_var: float | None, gains: ArrayLike | None = None, **options: Any
    ) -> NDArray[np.uint8] | NDArray[np.float32]:
        """Cancel the strong layer, and decode the weak one. The options are `decode`'s."""
        return decode(self._groups["near"], y, noise_var, gains, **options)
