# SPDX-License-Identifier: GPL-3.0-or-later
"""A design with single parity checks (SPC), and a real trellis each for I and Q."""

from collections import Counter
from typing import Any, ClassVar

from ...checks import real
from ...tcmnoma_python import Design
from ..fields import integer, list_of, parse_octal, shortest_float
from ..spc import SpcParts
from .base import Details, Kind


class SpcCode(Kind):
    file_version = 3
    own_fields: ClassVar = {"users", "subcarriers", "parity_checks", "levels", "spcs", "seed"}

    @staticmethod
    def matches(design: Design) -> bool:
        return SpcParts.of(design) is not None

    @staticmethod
    def from_fields(name: str, origin: str, fields: dict[str, Any], read_layer: Any) -> Design:
        def read_bit(pair: object) -> tuple[int, int]:
            trellis, position = list_of("a bit of an SPC", pair, 2, 2)
            trellis = integer("a trellis of an SPC", trellis, 1, 32)
            return trellis - 1, integer("a position of an SPC", position, 1, 8) - 1

        code = list_of("parity_checks", fields["parity_checks"], 9, 2)
        spcs = list_of("spcs", fields["spcs"], 128)
        return SpcParts(
            name,
            origin,
            integer("users", fields["users"], 1, 32),
            integer("subcarriers", fields["subcarriers"], 1, 16),
            [parse_octal("a parity check", check) for check in code],
            [real("a level", level) for level in list_of("levels", fields["levels"], 512)],
            [[read_bit(pair) for pair in list_of("an SPC", check, 32, 2)] for check in spcs],
            integer("seed", fields["seed"], 0, 2**32 - 1),
        ).assemble()

    @property
    def _parts(self) -> SpcParts:
        parts = SpcParts.of(self.design)
        assert parts
        return parts

    def to_fields(self) -> dict[str, Any]:
        parts = self._parts
        return {
            "users": parts.users,
            "subcarriers": parts.tones,
            "parity_checks": [f"{check:02o}" for check in parts.parity_checks],
            "levels": [shortest_float(level) for level in parts.levels],
            "spcs": [[[k + 1, position + 1] for k, position in check] for check in parts.checks],
            "seed": parts.permutation_seed,
        }

    def codes(self) -> dict[str, Design]:
        return {"real trellis, ": self._parts.real_trellises()}

    def details(self) -> Details:
        fields = self.to_fields()
        degrees = sorted(Counter(map(len, fields["spcs"])).items())
        facts = {
            "Trellises": f"{2 * self.design.tones}: one each for I and Q of every subcarrier",
            "Each trellis": f"{2**self.design.registers} states, {len(fields['levels'])} levels",
            "Parity checks (octal)": " ".join(fields["parity_checks"]),
            "Single parity checks": ", ".join(f"{n} of degree {d}" for d, n in degrees),
            "Permutation seed": f"{fields['seed']}",
        }
        for number, check in enumerate(fields["spcs"], 1):
            facts[f"SPC {number} (trellis.bit)"] = " ".join(f"{k}.{bit}" for k, bit in check)
        return Details(facts)
