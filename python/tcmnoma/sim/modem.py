# SPDX-License-Identifier: GPL-3.0-or-later
"""The interface between a link and a scheme, and the TCM-NOMA and SCMA schemes."""

import zlib
from dataclasses import dataclass
from typing import Any, ClassVar, Protocol

import numpy as np
from gnuradio import gr

from ..checks import counted
from ..codec import choose_decoder
from ..tcmnoma_python import Codebook, Design, decoder, encoder, scma_detector, scma_encoder


class Modem(Protocol):
    """A scheme with its settings. `frame_bits` counts each user's bits in a frame."""

    scheme: ClassVar[str]

    @property
    def users(self) -> int:
        """The number of users."""

    @property
    def tones(self) -> int:
        """The number of subcarriers that the users share."""

    @property
    def bits_per_tone(self) -> float:
        """The spectral efficiency in bits per subcarrier, without the tail."""

    @property
    def soft_capable(self) -> bool:
        """Whether the receiver can give LLRs."""

    @property
    def label(self) -> str:
        """The name for tables and plots."""

    def parameters(self) -> dict[str, Any]:
        """Every setting that affects the errors, for the results file."""

    def time_units(self, frame_bits: int) -> int:
        """The length of a frame in vectors of subcarriers, with its tail."""

    def energy_per_bit(self, frame_bits: int) -> float:
        """Eb, when each subcarrier has a power of 1."""

    def transmitter(self, frame_bits: int) -> gr.basic_block:
        """A block from each user's bits to vectors of subcarriers."""

    def receiver(
        self, frame_bits: int, noise_var: float, gains: bool, soft: bool
    ) -> gr.basic_block:
        """A block from received vectors, and the CSI if `gains`, to each user's bits or LLRs."""


@dataclass(frozen=True)
class TcmNoma(Modem):
    """A TCM-NOMA design and its decoder; the settings are those of `tcmnoma.decode`.

    In labels, `name` replaces the design's own name.
    """

    design: Design
    decoder: str | None = None
    survivors: int = 25
    radius: float | None = None
    iterations: int = 30
    name: str = ""
    scheme: ClassVar[str] = "tcm-noma"

    @property
    def algorithm(self) -> str:
        """The decoder in use: `decoder`, or the default one for the design."""
        return choose_decoder(self.design, self.decoder)

    @property
    def users(self) -> int:
        return self.design.users

    @property
    def tones(self) -> int:
        return self.design.tones

    @property
    def bits_per_tone(self) -> float:
        return self.users * self.design.symbol_bits / self.tones

    @property
    def soft_capable(self) -> bool:
        return self.algorithm == "iterative"

    @property
    def label(self) -> str:
        detail = self.algorithm
        if detail == "two-layer":
            detail = counted(self.survivors, "survivor")
            detail += f", radius {self.radius:g}" if self.radius else ""
        elif detail == "iterative" and self.iterations != TcmNoma.iterations:
            detail = counted(self.iterations, "iteration")
        return f"TCM-NOMA {self.name or self.design.name}, {detail}"

    def parameters(self) -> dict[str, Any]:
        settings: dict[str, dict[str, Any]] = {
            "two-layer": {"survivors": self.survivors, "radius": self.radius or None},
            "iterative": {"iterations": self.iterations},
        }
        return {
            "design": self.design.name,
            "fingerprint": f"{self.design.fingerprint:08x}",
            "decoder": self.algorithm,
            **settings.get(self.algorithm, {}),
        }

    def time_units(self, frame_bits: int) -> int:
        return self.design.time_units(frame_bits)

    def energy_per_bit(self, frame_bits: int) -> float:
        return self.design.energy_per_bit(frame_bits)

    def transmitter(self, frame_bits: int) -> gr.basic_block:
        return encoder(self.design, frame_bits, superposed=True)

    def receiver(
        self, frame_bits: int, noise_var: float, gains: bool, soft: bool
    ) -> gr.basic_block:
        return decoder(
            self.design,
            frame_bits,
            noise_var,
            decoder=self.algorithm,
            survivors=self.survivors,
            radius=self.radius or 0.0,
            iterations=self.iterations,
            soft=soft,
        )


@dataclass(frozen=True)
class Scma(Modem):
    """Sparse code multiple access (SCMA), detected by message passing in the log domain.

    `name` is the name of the codebook in labels.
    """

    codebook: Codebook
    name: str = ""
    iterations: int = 10
    scheme: ClassVar[str] = "scma"
    soft_capable: ClassVar[bool] = True

    @property
    def users(self) -> int:
        return self.codebook.users

    @property
    def tones(self) -> int:
        return self.codebook.tones

    @property
    def bits_per_tone(self) -> float:
        return 1 / self.codebook.energy_per_bit

    @property
    def label(self) -> str:
        label = f"SCMA {self.name}".rstrip()
        if self.iterations == Scma.iterations:
            return label
        return f"{label}, {counted(self.iterations, 'iteration')}"

    def parameters(self) -> dict[str, Any]:
        codewords = np.array(self.codebook.codewords, "<c8") + 0  # -0 becomes 0
        checksum = zlib.crc32(str(codewords.shape).encode() + codewords.tobytes())
        return {
            "codebook": self.name,
            "fingerprint": f"{checksum:08x}",
            "iterations": self.iterations,
        }

    def time_units(self, frame_bits: int) -> int:
        units, rest = divmod(frame_bits, self.codebook.symbol_bits)
        if rest:
            raise ValueError(
                f"frame_bits is {frame_bits}: use a multiple of {self.codebook.symbol_bits}, "
                "the bits in a codeword"
            )
        return units

    def energy_per_bit(self, frame_bits: int) -> float:
        return self.codebook.energy_per_bit

    def transmitter(self, frame_bits: int) -> gr.basic_block:
        return scma_encoder(self.codebook)

    def receiver(
        self, frame_bits: int, noise_var: float, gains: bool, soft: bool
    ) -> gr.basic_block:
        return scma_detector(self.codebook, noise_var, self.iterations, soft)
