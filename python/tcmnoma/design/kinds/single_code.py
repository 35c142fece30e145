# SPDX-License-Identifier: GPL-3.0-or-later
"""A design with one trellis code and one signal set on each subcarrier."""

from typing import Any, ClassVar

import numpy as np

from ...checks import real
from ...tcmnoma_python import Design
from ..distances import code_distances
from ..fields import check_fields, integer, list_of, parse_octal, shortest_float
from ..partition import level_distances
from ..parts import Parts, Points, SubcarrierCode
from .base import Details, Kind


class SingleCode(Kind):
    file_version = 1
    own_fields: ClassVar = {"symbol_bits", "mapping", "tones", "signal_sets"}

    @staticmethod
    def matches(design: Design) -> bool:
        return True

    @staticmethod
    def from_fields(name: str, origin: str, fields: dict[str, Any], read_layer: Any) -> Design:
        sets = [
            _read_signal_set(f"signal set {number}", points)
            for number, points in enumerate(list_of("signal_sets", fields["signal_sets"], 16), 1)
        ]
        mapping = [
            [integer("an entry of the mapping", entry, 0, 1) for entry in list_of("a row", row, 32)]
            for row in list_of("mapping", fields["mapping"], 16)
        ]
        symbol_bits = integer("symbol_bits", fields["symbol_bits"], 1, 4)
        codes = [
            _read_code(f"subcarrier {number}", code, sets)
            for number, code in enumerate(list_of("tones", fields["tones"], 16), 1)
        ]
        return Parts(name, origin, mapping, symbol_bits, codes).assemble()

    def to_fields(self) -> dict[str, Any]:
        parts = Parts.of(self.design)
        sets: list[list[Any]] = []
        codes = []
        for code in parts.tones:
            points = [
                [[*map(shortest_float, (z.real, z.imag))] for z in row] for row in code.codewords
            ]
            if points not in sets:
                sets.append(points)
            codes.append(
                {
                    "parity_checks": code.octal_checks,
                    "bit_order": [[user + 1, bit + 1] for user, bit in code.bit_order],
                    "permutation_seeds": code.permutation_seeds,
                    "signal_set": sets.index(points) + 1,
                }
            )
        sizes = {"symbol_bits": parts.symbol_bits, "mapping": parts.mapping}
        return {**sizes, "tones": codes, "signal_sets": sets}

    def codes(self) -> dict[str, Design]:
        return {"": self.design}

    def details(self) -> Details:
        design = self.design
        facts = {
            "Users per subcarrier": f"{design.users_per_tone}",
            "States per subcarrier": f"{2**design.registers}",
            "Mapping F": " ".join("".join(map(str, row)) for row in design.mapping),
            "Distances": "squared, for one subcarrier alone at mean power 1",
        }
        codes = enumerate(Parts.of(design).tones)
        return Details(facts, [_facts(code, design.constellation(k)) for k, code in codes])


def _facts(code: SubcarrierCode, constellation: Points) -> dict[str, str]:
    points, coded = constellation.astype(complex), len(code.parity_checks) - 1
    bits = [f"{user + 1}.{bit + 1}" for user, bit in code.bit_order]
    facts = {
        "Parity checks (octal)": " ".join(code.octal_checks),
        "Coded bits (user.bit)": " ".join(bits[:coded]),
        "Uncoded bits": " ".join(bits[coded:]) or "none",
        "Permutation seeds": " ".join(str(seed or "none") for seed in code.permutation_seeds),
        "Δ² by partition level": " ".join(f"{least:.3f}" for least in level_distances(points)),
    }
    try:
        found = code_distances(points, code.parity_checks)
    except ValueError as error:
        return facts | {"Free distance": str(error)}
    return facts | {
        "δ²min, δ²free, d²free": f"{found.parallel:.4f} {found.diverging:.4f} {found.free:.4f}",
        "Parallel branches": f"{found.parallel_branches}",
        "Shortest error event": f"length {found.shortest_event} (parallel branches excluded),"
        f" product distance {found.product:.3g}",
    }


def _read_signal_set(name: str, value: object) -> Points:
    points: list[list[complex]] = []
    for label, point in enumerate(list_of(name, value, 512)):
        where = f"point {label} of {name}"
        size = (len(points[0]),) * 2 if points else (8, 1)
        pairs = [
            list_of(f"a component of {where}", part, 2, 2) for part in list_of(where, point, *size)
        ]
        points.append([complex(real(where, x), real(where, y)) for x, y in pairs])
    return np.array(points)


def _read_code(name: str, value: Any, sets: list[Points]) -> SubcarrierCode:
    check_fields(name, value, {"parity_checks", "bit_order", "signal_set"}, {"permutation_seeds"})
    codewords = sets[integer(f"signal_set of {name}", value["signal_set"], 1, len(sets)) - 1]
    checks = list_of(f"parity_checks of {name}", value["parity_checks"], 9, 2)
    checks = [parse_octal(f"a parity check of {name}", check) for check in checks]
    where, order = f"bit_order of {name}", []
    for pair in list_of(where, value["bit_order"], 8):
        user, bit = list_of(f"an entry of {where}", pair, 2, 2)
        user = integer(f"a user in {where}", user, 1, 32)
        order.append((user - 1, integer(f"a bit in {where}", bit, 1, 4) - 1))
    seeds = value.get("permutation_seeds", [0] * codewords.shape[1])
    seeds = list_of(f"permutation_seeds of {name}", seeds, 8)
    seeds = [integer(f"a permutation seed of {name}", seed, 0, 2**32 - 1) for seed in seeds]
    return SubcarrierCode(checks, order, codewords, seeds)
