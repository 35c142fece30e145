# SPDX-License-Identifier: GPL-3.0-or-later
"""The curves of each figure in docs/results.md."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..codebooks.file import BUILT_IN, load_codebook
from ..codec import count_branches, encode
from ..design import load_design
from ..tcmnoma_python import noise_variance
from .flowgraph import TABLE_I_DOPPLER, Link, derive_seed
from .ldpc import OfdmaLdpc
from .modem import Modem, Scma, TcmNoma
from .ofdma import Ofdma, OfdmaTcm

SURVIVORS = (5, 10, 15, 25, 35)
# The paper's a = 5 at 11 dB, if its distance is not squared; docs/results.md derives it.
UNSQUARED_RADIUS = 217
# Eb/N0, survivors and radius: the paper's fixed radius, then the derived one.
BRANCH_SETTINGS = (
    *((ebn0_db, 25, 5) for ebn0_db in (8, 10, 12)),
    *((8, 25, radius) for radius in (4, 6)),
    *((8, survivors, 5) for survivors in (5, 35)),
    (8, 5, None),
    *((ebn0_db, 25, None) for ebn0_db in (8, 10, 12)),
)
# The Eb/N0 range, in dB, that a figure also shows enlarged because its curves are close there.
DETAILS = {"independent": (6.6, 8.2), "rayleigh": (6.8, 9.2), "awgn": (6.8, 10.2)}


@dataclass(frozen=True)
class Series:
    """One curve: a link, its Eb/N0 values in dB, and the stopping rule of a point."""

    link: Link
    ebn0_db: list[float]
    max_frames: int
    min_frame_errors: int


def _noma(name: str, **settings: Any) -> TcmNoma:
    return TcmNoma(load_design(name), **settings)


def _series_on(
    frame_errors: int, **link: Any
) -> Callable[[Modem, float, float, float, int], Series]:
    def series(modem: Modem, first: float, last: float, step: float, frames: int) -> Series:
        values = np.arange(first, last + step / 2, step).tolist()
        return Series(Link(modem, **link), values, frames, frame_errors)

    return series


def ber_figures(others: list[Scma]) -> dict[str, list[Series]]:
    """The curves of each figure; `others` are further SCMA codebooks to compare with.

    The frame limits set the run time. Nearly all of it is spent on the last points of each curve,
    where errors are too rare to end a point early.
    """
    scma, scma_fading = (Scma(load_codebook(name), name) for name in BUILT_IN)
    awgn, coded = _series_on(100), _series_on(100, outer_code=True)
    hard = _series_on(100, outer_code=True, hard_decisions=True)
    # With fading, most wrong frames have few errors, and rare long error bursts dominate the BER.
    table_i = _series_on(300, channel="rayleigh", doppler=TABLE_I_DOPPLER, interleave=True)
    independent = _series_on(100, channel="rayleigh")

    paper = _series_on(1000)(_noma("paper"), 5, 10, 0.5, 100_000)  # it has rare long bursts too
    paper_coded = coded(_noma("paper"), 9, 12, 0.5, 6000)
    scma_awgn, psk = awgn(scma, 4, 11, 1, 6000), awgn(Ofdma(), 4, 14, 1, 6000)
    tcm16, tcm64 = awgn(OfdmaTcm(16), 5, 8.5, 0.5, 6000), awgn(OfdmaTcm(64), 5, 8, 0.5, 4000)
    return {
        "headline": [
            awgn(_noma("turbo"), 4.25, 5, 0.125, 100_000),
            awgn(_noma("balanced", survivors=64), 5.5, 8, 0.5, 100_000),
            paper,
            awgn(OfdmaLdpc(), 4.75, 5.5, 0.125, 40_000),
            tcm64,
            tcm16,
            scma_awgn,
            psk,
        ],
        "awgn": [
            paper,
            awgn(_noma("paper", radius=5), 8, 16, 1, 1000),
            awgn(_noma("paper", radius=UNSQUARED_RADIUS), 11, 11, 1, 100),  # 1 s per frame
            awgn(_noma("paper-shared"), 5, 11, 1, 20_000),
            awgn(_noma("lattice"), 5, 11, 1, 20_000),
            tcm16,
            scma_awgn,
            psk,
            *(awgn(other, 4, 16, 1, 3000) for other in others),
        ],
        "coded": [
            paper_coded,
            coded(_noma("paper", radius=5), 12, 18, 2, 300),
            coded(_noma("turbo"), 6.75, 7.75, 0.25, 600),
            coded(OfdmaTcm(16), 6, 8, 0.5, 500),
            coded(Ofdma(), 3, 6.5, 0.5, 2000),
            *(coded(modem, 3, 7.5, 0.5, 1500) for modem in (scma, *others)),
        ],
        "coded-hard": [
            paper_coded,
            hard(Ofdma(), 5, 10, 0.5, 2000),
            *(hard(modem, 5, 11, 1, 1200) for modem in (scma, *others)),
        ],
        "survivors": [
            awgn(_noma("paper", survivors=count), 5, 10, 1, 10_000) for count in SURVIVORS
        ],
        "rayleigh": [
            table_i(_noma("paper-fading"), 8, 20, 1, 5000),
            table_i(_noma("paper-fading", radius=6), 12, 24, 2, 300),
            table_i(_noma("paper"), 8, 20, 2, 3000),
            table_i(_noma("lattice"), 8, 20, 2, 3000),
            table_i(_noma("turbo"), 7, 9, 0.25, 5000),
            table_i(OfdmaLdpc(fading=True), 7, 9, 0.25, 5000),
            table_i(OfdmaTcm(64), 8, 26, 2, 100),
            table_i(Ofdma(), 8, 26, 2, 300),
            *(table_i(modem, 8, 26, 2, 1500) for modem in (scma_fading, *others)),
        ],
        "independent": [
            independent(_noma("turbo"), 6.75, 8, 0.25, 20_000),
            independent(OfdmaLdpc(fading=True), 7, 8, 0.125, 20_000),
            independent(_noma("paper-fading"), 8, 20, 2, 3000),
            independent(scma_fading, 8, 26, 2, 2000),
            independent(Ofdma(), 8, 26, 2, 500),
        ],
    }


def qualified_branches(
    ebn0_db: float, survivors: int, radius: float | None, frames: int, seed: int
) -> np.ndarray:
    """The two-layer decoder's qualified branches in each time unit, for `paper` on AWGN."""
    design, frame_bits = load_design("paper"), Link.frame_bits
    rng = np.random.default_rng(derive_seed(seed, "branches"))
    sent = encode(design, rng.integers(0, 2, (frames, design.users, frame_bits), np.uint8))
    noise_var = noise_variance(ebn0_db, design.energy_per_bit(frame_bits))
    noise = rng.normal(0, np.sqrt(noise_var / 2), (*sent.shape, 2)) @ [1, 1j]
    return count_branches(design, sent + noise, noise_var, None, survivors, radius=radius).ravel()
