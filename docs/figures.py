# SPDX-License-Identifier: GPL-3.0-or-later
"""Redraw the error-rate figures of results.md from the counts in data/, without simulating."""

import csv
from dataclasses import dataclass, field
from itertools import groupby
from pathlib import Path

from gnuradio.tcmnoma import Codebook, sim
from gnuradio.tcmnoma.cli.ber.figures import save_figure
from gnuradio.tcmnoma.sim.experiments import ber_figures
from gnuradio.tcmnoma.sim.results import Curve

DOCS = Path(__file__).parent
PLOTTED = ("ebn0_db", "bits", "frames", "ber", "ber_low", "ber_high", "fer", "fer_low", "fer_high")


@dataclass
class StoredCurve(Curve):
    """A CSV file has the confidence intervals, but not every count needed to compute them."""

    stored: list[dict] = field(default_factory=list)

    def rows(self) -> list[dict]:
        return [
            {key: float(row[key]) for key in PLOTTED} | {"measured_snr_db": None}
            for row in self.stored
        ]


def stored_figures() -> dict[str, list[Curve]]:
    # The codebook CS1 is not part of this project, and a plot needs only its name and rate.
    codewords = sim.load_codebook().codewords[::-1]
    figures = {}
    for name, series in ber_figures([sim.Scma(Codebook(codewords), "CS1")]).items():
        parameters = {each.link.label: each.link.parameters() for each in series}
        with open(DOCS / "data" / f"{name}.csv", newline="", encoding="utf-8") as file:
            figures[name] = [
                StoredCurve(label, parameters[label], [], stored=list(rows))
                for label, rows in groupby(csv.DictReader(file), lambda row: row["label"])
            ]
    return figures


if __name__ == "__main__":
    for name, curves in stored_figures().items():
        save_figure(name, curves, DOCS / "images" / f"{name}.png")
