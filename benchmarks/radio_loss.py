#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-3.0-or-later
"""Measures how far one point on a virtual B210 lies from each scheme's AWGN curve."""

import math
import os
import sys

from gnuradio import tcmnoma
from gnuradio.tcmnoma import sim

FRAMES, STEP_DB = 1000, 0.3


def measure(link: sim.Link, snr_db: float) -> tuple[int, float]:
    """The bit errors of SCMA or the frame errors of another scheme, and the true SNR."""
    counts = sim.Sweep([link], [], FRAMES, 0, snr_db=[snr_db]).run().curves[0].points[0].counts
    errors = counts.bit_errors if isinstance(link.modem, sim.Scma) else counts.frame_errors
    return errors, counts.measured_snr_db or snr_db


def main() -> None:
    if "TCMNOMA_AIR" not in os.environ:
        sys.exit("this would transmit: run it with scripts/virtual-radio")
    path = sim.RadioPath("usrp", "", 2.45e9, 45)
    print(path.check())
    cell = tcmnoma.NearFar("turbo-1.5", "turbo", 0.05)
    far, near = (sim.UserGroup(cell=cell, group=g, near_gain_db=0) for g in ("far", "near"))
    for name, modem, bits, snr_db in (
        ("turbo", sim.TcmNoma(tcmnoma.load_design("turbo")), 1000, 9.45),
        ("SCMA", sim.Scma(sim.load_codebook()), 1000, 14),
        ("far users", far, 1000, 4.2),
        ("near users", near, cell.near_bits(1000), 22.3),
    ):
        count, snr_db = measure(sim.RadioLink(modem, bits, path=path), snr_db)
        same, worse = (measure(sim.Link(modem, bits), snr_db - less)[0] for less in (0, STEP_DB))
        print(
            f"{name} at {snr_db:.2f} dB: {count} errors; on AWGN {same}, and {worse} at {STEP_DB} "
            f"dB less: a loss of {STEP_DB * math.log(count / same, worse / same):.2f} dB",
            flush=True,
        )


if __name__ == "__main__":
    main()
