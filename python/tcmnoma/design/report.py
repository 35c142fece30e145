# SPDX-License-Identifier: GPL-3.0-or-later
"""The report on a design: plain text for the design app, and HTML tables for a notebook."""

from collections.abc import Iterator
from html import escape

from ..checks import counted
from ..tcmnoma_python import Design
from .file import load_design
from .kinds import kind_of
from .presets import MCS

Facts = dict[str, str]
Section = tuple[str, Facts, list[Facts]]  # a heading, the design's facts, each subcarrier's facts


def sections(design: Design, role: str = "") -> Iterator[Section]:
    """Yield the section on a design, and then those on its layers. `role` describes a layer."""
    details = kind_of(design).details()
    facts = {
        "Made by": design.origin or "not recorded",
        "Size": f"{counted(design.users, 'user')} on {counted(design.tones, 'subcarrier')}",
        "Symbol": f"{counted(design.symbol_bits, 'bit')} per user and time unit",
        "Spectral efficiency": f"{counted(design.users * design.symbol_bits / design.tones, 'bit')}"
        " per subcarrier",
        "Tail": counted(design.tail_units, "time unit"),
    }
    mcs = MCS.get(design.name)
    if mcs and load_design(design.name).fingerprint == design.fingerprint:
        facts["SNR for a FER of 1%"] = (
            f"{mcs.awgn_snr_db:.2f} dB on AWGN and {mcs.rayleigh_snr_db:.2f} dB on Rayleigh fading,"
            f" with frames of {mcs.frame_bits} bits per user{', if sent alone' if role else ''}"
        )
    heading = f"{role or 'Design'}: {design.name} (fingerprint {design.fingerprint:08x})"
    yield heading, facts | details.facts, details.subcarriers
    for layer_role, layer in details.layers.items():
        yield from sections(layer, layer_role)


def as_text(design: Design) -> str:
    paragraphs = []
    for heading, facts, subcarriers in sections(design):
        numbered = [(f"Subcarrier {k}", each) for k, each in enumerate(subcarriers, 1)]
        for title, rows in (heading, facts), *numbered:
            paragraphs.append("\n".join([title, *(f"  {key:<23}{rows[key]}" for key in rows)]))
    return "\n\n".join(paragraphs)


def as_html(design: Design, role: str = "") -> str:
    """Return the report as HTML tables, which is how a notebook displays a design."""
    tables = []
    for heading, facts, subcarriers in sections(design, role):
        tables += [f"<p><b>{escape(heading)}</b></p>", _table([*facts.items()])]
        if subcarriers:
            keys = dict.fromkeys(key for each in subcarriers for key in each)
            rows = [(key, *(each.get(key, "") for each in subcarriers)) for key in keys]
            tables.append(_table([("Subcarrier", *range(1, len(subcarriers) + 1)), *rows]))
    # The classes stop Jupyter from typesetting a name with dollar signs as a formula.
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(tables)}</div>'


def _table(rows: list[tuple[object, ...]]) -> str:
    lines = []
    for key, *values in rows:
        entries = "".join(f'<td style="text-align:left">{escape(str(v))}</td>' for v in values)
        lines.append(f"<tr><th>{escape(str(key))}</th>{entries}</tr>")
    return f"<table>{''.join(lines)}</table>"
