# SPDX-License-Identifier: GPL-3.0-or-later
"""The table of presets. A preset is one row here and the design file NAME.json in this folder."""

from pathlib import Path
from typing import NamedTuple

LINK_PACKET_BYTES = 494  # the packet size at which `link_snr_db` holds: frames of 4000 bits


class Mcs(NamedTuple):
    """A preset's spectral efficiency and its thresholds, which are SNRs (Es/N0) in dB."""

    bits_per_tone: float
    frame_bits: int  # the frame length in bits per user at which the next two thresholds hold
    awgn_snr_db: float  # for a FER of 1e-2 with perfect CSI, from benchmarks/rates.py
    rayleigh_snr_db: float  # the same with independent Rayleigh fading
    link_snr_db: float  # from this SNR up, the OFDM link loses under 1% of packets on AWGN


# The presets that are meant for use, as modulation and coding schemes (MCS), slowest first.
MCS = {
    "turbo-1": Mcs(1, 1000, 0.73, 2.12, 1.5),
    "turbo-1.5": Mcs(1.5, 1000, 3.49, 5.26, 4.0),
    "turbo-2": Mcs(2, 1000, 5.63, 7.90, 6.2),
    "turbo": Mcs(3, 1000, 9.50, 12.11, 10.0),
    "spc-3": Mcs(3, 1000, 9.52, 11.67, 10.0),
    "turbo-4.5": Mcs(4.5, 1500, 15.06, 19.40, 15.7),
    "spc-4.5": Mcs(4.5, 1500, 14.33, 16.80, 14.9),
    "turbo-6": Mcs(6, 2000, 19.94, 24.70, 20.6),
    "spc-6": Mcs(6, 2000, 19.09, 21.77, 19.8),
    "spc-7.5": Mcs(7.5, 2500, 23.61, 26.38, 24.4),
}
# The presets for comparison with the paper, which use its two-layer decoder. Each carries 3 bits
# per subcarrier, and docs/results.md has their error rates.
_FOR_COMPARISON = ("paper", "paper-shared", "paper-fading", "lattice", "balanced")

PRESETS: tuple[str, ...] = (*_FOR_COMPARISON, *sorted(MCS))


def preset_path(name: str) -> Path:
    return Path(__file__).with_name(f"{name}.json")


def fastest_preset(snr_db: float) -> str | None:
    """Return the name of the fastest preset that the OFDM link carries at an SNR, or None.

    `snr_db` is the SNR on the data subcarriers, in dB. The thresholds are for AWGN and packets
    of 494 bytes. Multipath, fading and shorter packets need a margin. Of two presets with one
    rate, it returns the one that needs less SNR.
    """
    usable = [name for name, mcs in MCS.items() if snr_db >= mcs.link_snr_db]
    return max(usable, key=lambda n: (MCS[n].bits_per_tone, -MCS[n].link_snr_db), default=None)
