#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-3.0-or-later
"""The frame errors of a design at its thresholds, in its error floor, and with short frames.

A preset needs a FER under 1e-2 at the thresholds, under 1e-4 at 1.5 dB more, and no errors at
40 dB. Every count is kept in a CSV file, so a run can be stopped and continued.
"""

import argparse
from pathlib import Path

from gnuradio import tcmnoma
from gnuradio.tcmnoma import sim
from gnuradio.tcmnoma.files.transfer import DEFAULT_FRAME_BITS
from rates import FLOOR_DB, FLOOR_FRAMES, CountStore


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("design", help="a design file or a preset")
    add("awgn_db", type=float, help="the threshold on AWGN, as an SNR")
    add("rayleigh_db", type=float, help="the threshold on Rayleigh fading")
    add("counts", type=Path, help="the CSV file, which knows a design only by its name")
    add("--frames", type=int, default=3000, help="frames at a threshold and at 40 dB")
    add("--floor-frames", type=int, default=FLOOR_FRAMES, help="frames in the error floor")
    arguments = parser.parse_args()
    design, store = tcmnoma.load_design(arguments.design), CountStore(arguments.counts)
    bits = 500 * design.symbol_bits
    for channel, snr_db in ("awgn", arguments.awgn_db), ("rayleigh", arguments.rayleigh_db):
        for frame_bits, point_db, most in (
            (bits, snr_db, arguments.frames),
            (bits, snr_db + FLOOR_DB, arguments.floor_frames),
            (DEFAULT_FRAME_BITS, snr_db + FLOOR_DB, arguments.floor_frames),
            (120, 40, arguments.frames),
        ):
            link = sim.Link(sim.TcmNoma(design), frame_bits, channel)
            failed, frames = store.count(link, point_db, most, 100)
            print(f"{channel}, {frame_bits} bits, {point_db:.2f} dB: {failed} in {frames:,}")


if __name__ == "__main__":
    main()
