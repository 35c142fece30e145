# SPDX-License-Identifier: GPL-3.0-or-later
"""A design as text."""

from ...design.distances import tone_distances
from ...design.partition import level_distances
from ...design.parts import Parts, Points
from ...tcmnoma_python import Design


def describe(design: Design) -> str:
    lines = [
        f"Design {design.name} (fingerprint {design.fingerprint:08x})",
        f"Made by: {design.origin or 'not recorded'}",
    ]
    if design.layers:
        lines.append(
            f"Two layers, which carry {design.symbol_bits} bits of each user in a time unit"
        )
        shares = {"strong": 1 - design.weak_share, "weak": design.weak_share}
        for (role, share), layer in zip(shares.items(), design.layers, strict=True):
            lines += ["", f"The {role} layer has {share:.4g} of the power.", describe(layer)]
        return "\n".join(lines)
    lines += [
        f"{design.users} users on {design.tones} tones, {design.users_per_tone} on each;"
        f" {design.symbol_bits} bits a symbol; {2**design.registers} states a tone;"
        f" a tail of {design.tail_units} time units",
        "Mapping: " + " ".join("".join(map(str, row)) for row in design.mapping),
        "Distances are squared, for one tone alone at mean power 1. Bits are user.bit.",
    ]
    for number, tone in enumerate(Parts.of(design).tones):
        points = design.constellation(number).astype(complex)
        bits = [f"{user + 1}.{bit + 1}" for user, bit in tone.bit_order]
        coded = len(tone.parity_checks) - 1
        lines += [
            "",
            f"Tone {number + 1}",
            "  parity checks  " + " ".join(f"{check:02o}" for check in tone.parity_checks),
            f"  coded bits     {' '.join(bits[:coded])}",
            f"  uncoded bits   {' '.join(bits[coded:]) or 'none'}",
            "  by level       " + " ".join(f"{least:.3f}" for least in level_distances(points)),
            *_distances(points, tone.parity_checks),
        ]
        if any(tone.permutation_seeds):
            lines.append("  permutation seeds " + " ".join(map(str, tone.permutation_seeds)))
    return "\n".join(lines)


def _distances(points: Points, parity_checks: list[int]) -> list[str]:
    try:
        found = tone_distances(points, parity_checks)
    except ValueError as error:
        return [f"  {error}"]
    return [
        f"  δ²min {found.parallel:.4f}   δ²free {found.diverging:.4f}   d²free {found.free:.4f}",
        f"  {found.parallel_branches} parallel branches; otherwise the shortest error event"
        f" has {found.shortest_event} points, with product distance {found.product:.3g}",
    ]
