# SPDX-License-Identifier: GPL-3.0-or-later
"""The LDPC baseline: the 5G NR code of 3GPP TS 38.212 with Gray QAM."""

import math
from dataclasses import dataclass
from typing import Any, ClassVar

from gnuradio import gr

from ..checks import real
from ..tcmnoma_python import _internal
from .modem import Modem

_USERS, _TONES = 6, 4
ITERATIONS = 100
# For each spectral efficiency, the QAM that needs the lowest SNR on AWGN and on Rayleigh fading.
BEST_QAM = {
    1: (4, 16),
    1.5: (4, 16),
    2: (16, 16),
    3: (16, 64),
    4.5: (64, 256),
    6: (256, 1024),
    7.5: (1024, 1024),
}


@dataclass(frozen=True)
class OfdmaLdpc(Modem):
    """OFDMA with the 5G NR LDPC code: the bits of six users are coded together.

    `bits_per_tone` is the spectral efficiency in bits per subcarrier: 1, 1.5, 2, 3, 4.5, 6 or 7.5.
    `fading` selects the QAM order that is best on Rayleigh fading, in place of that for AWGN.
    """

    bits_per_tone: float = 3
    fading: bool = False
    scheme: ClassVar[str] = "ofdma-ldpc"
    users: ClassVar[int] = _USERS
    tones: ClassVar[int] = _TONES
    soft_capable: ClassVar[bool] = True

    def __post_init__(self) -> None:
        object.__setattr__(self, "bits_per_tone", real("bits_per_tone", self.bits_per_tone))
        if self.bits_per_tone not in BEST_QAM:
            *others, last = BEST_QAM
            raise ValueError(
                f"the LDPC baseline does not offer {self.bits_per_tone:.10g} bits per subcarrier: "
                f"use {', '.join(map(str, others))} or {last}"
            )
        if self.fading not in (False, True):
            raise ValueError(f"fading is {self.fading!r:.40}: use True or False")

    @property
    def qam(self) -> int:
        """The number of constellation points."""
        return BEST_QAM[self.bits_per_tone][bool(self.fading)]

    @property
    def label(self) -> str:
        return "OFDMA 5G LDPC, " + ("QPSK" if self.qam == 4 else f"{self.qam}-QAM")

    def parameters(self) -> dict[str, Any]:
        return {"qam": self.qam, "iterations": ITERATIONS}

    def time_units(self, frame_bits: int) -> int:
        return math.ceil(_USERS * frame_bits / (_TONES * self.bits_per_tone))

    def energy_per_bit(self, frame_bits: int) -> float:
        return _TONES * self.time_units(frame_bits) / (_USERS * frame_bits)

    def transmitter(self, frame_bits: int) -> gr.basic_block:
        return _internal.ldpc_modulator(self._format(frame_bits))

    def receiver(
        self, frame_bits: int, noise_var: float, gains: bool, soft: bool
    ) -> gr.basic_block:
        return _internal.ldpc_decoder(self._format(frame_bits), noise_var, ITERATIONS, soft)

    def _format(self, frame_bits: int) -> Any:
        modulation_order = self.qam.bit_length() - 1
        return _internal.LdpcFormat(
            _USERS, _TONES, frame_bits, self.time_units(frame_bits), modulation_order
        )
