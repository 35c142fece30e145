# SPDX-License-Identifier: GPL-3.0-or-later
"""The links that the flags of the BER app describe."""

from argparse import Namespace
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice, product
from pathlib import Path
from typing import Any

from ...codebooks.file import BUILT_IN
from ...design import load_design
from ...near_far import NearFar
from ...sim import Link, Ofdma, OfdmaLdpc, OfdmaTcm, Scma, TcmNoma, UserGroup, load_codebook
from ...sim.modem import Modem
from ...sim.sweep import MAX_CURVES

_NEAR_FLAGS = ("near_design", "near_share", "near_gain")
# The flags that each scheme takes.
SCHEMES = {
    "tcm-noma": ("design", "decoder", "survivors", "radius", "iterations", *_NEAR_FLAGS),
    "scma": ("codebook", "iterations"),
    "ofdma": (),
    "ofdma-tcm": ("states",),
    "ofdma-ldpc": ("bits_per_tone",),
}
_DECODER_FLAGS = {"survivors": "two-layer", "radius": "two-layer", "iterations": "iterative"}


def make_links(arguments: Namespace) -> list[Link]:
    """A link for each combination of the flags; a flag that would do nothing is refused."""
    given = {flag for flags in SCHEMES.values() for flag in flags if getattr(arguments, flag)}
    implied = [name for name, flags in SCHEMES.items() if given & set(flags) - {"iterations"}]
    schemes = arguments.scheme or implied or ["tcm-noma"]
    for flag in sorted(given.difference(*map(SCHEMES.__getitem__, schemes))):
        takers = " or ".join(name for name, flags in SCHEMES.items() if flag in flags)
        raise ValueError(
            f"--{flag.replace('_', '-')} is for --scheme {takers}: "
            "add that scheme, or drop the flag"
        )
    if given & set(_NEAR_FLAGS) and not given >= {"near_design", "near_gain"}:
        raise ValueError(
            "near users need a design and an SNR: give both, as in --near-design turbo"
            " --near-gain 18"
        )

    links = list(islice(_links(schemes, arguments), MAX_CURVES + 1))
    if len(links) > MAX_CURVES:
        raise ValueError(f"the flags give over {MAX_CURVES} curves: give fewer values")
    used = {name for link in links for name in link.modem.parameters()}
    for flag in sorted(given & set(_DECODER_FLAGS) - used):
        raise ValueError(
            f"--{flag} is for the {_DECODER_FLAGS[flag]} decoder, which no curve uses: "
            "drop the flag, or choose another design or decoder"
        )
    return links


def load_scma(path: str) -> Scma:
    _, colon, array = Path(path).suffix.partition(":")  # of FILE.mat:ARRAY
    name = path.lower() if path.lower() in BUILT_IN else Path(path).stem + colon + array
    return Scma(load_codebook(path), name)


def _links(schemes: list[str], arguments: Namespace) -> Iterator[Link]:
    channels = arguments.channel or ["awgn"]
    errors = [value for values in arguments.gain_error or [[None]] for value in values]
    for channel in channels:
        # Doppler shifts are for the Rayleigh curves. If there are none, the link refuses them.
        still = channel == "awgn" and "rayleigh" in channels
        dopplers = [0.0] if still else arguments.doppler or [0.0]
        lengths = arguments.frame_bits or [Link.frame_bits]
        for doppler, error, length, scheme in product(dopplers, errors, lengths, schemes):
            for modem in _modems(scheme, channel != "awgn", arguments):
                near = isinstance(modem, UserGroup) and modem.group == "near"
                bits = modem.cell.near_bits(length) if near else length  # type: ignore[attr-defined]
                coding = arguments.interleave, arguments.outer_code
                yield Link(modem, bits, channel, doppler, *coding, gain_error_db=error)


def _settings(arguments: Namespace, *flags: str) -> Iterator[dict[str, Any]]:
    given = [flag for flag in flags if getattr(arguments, flag)]
    for values in product(*(getattr(arguments, flag) for flag in given)):
        yield dict(zip(given, values, strict=True))


def _modems(scheme: str, fading: bool, arguments: Namespace) -> Iterator[Modem]:
    if scheme == "tcm-noma":
        for base in _noma_modems(arguments):
            for decoder in arguments.decoder or [None]:
                modem = replace(base, decoder=decoder)
                flags = [flag for flag, taker in _DECODER_FLAGS.items() if taker == modem.algorithm]
                yield from (replace(modem, **chosen) for chosen in _settings(arguments, *flags))
    elif scheme == "scma":
        for path in arguments.codebook or ["built-in-fading" if fading else "built-in"]:
            scma = load_scma(path)
            yield from (replace(scma, **chosen) for chosen in _settings(arguments, "iterations"))
    elif scheme == "ofdma-tcm":
        yield from (OfdmaTcm(**chosen) for chosen in _settings(arguments, "states"))
    elif scheme == "ofdma-ldpc":
        for chosen in _settings(arguments, "bits_per_tone"):
            yield OfdmaLdpc(**chosen, fading=fading)
    else:
        yield Ofdma()


def _load_noma(source: str) -> TcmNoma:
    design = load_design(source)
    return TcmNoma(design, name=Path(source).name if design.name == "custom" else design.name)


def _noma_modems(arguments: Namespace) -> Iterator[TcmNoma]:
    """Each design, or each group of users, with its decoder still to be set."""
    for far in map(_load_noma, arguments.design or ["paper"]):
        if not arguments.near_design:
            yield far
            continue
        for near in map(_load_noma, arguments.near_design):
            for share in _settings(arguments, "near_share"):
                cell = NearFar(far.design, near.design, **share)
                name = f"{far.name} over {near.name}"
                yield UserGroup(name=name, cell=cell, group="far", near_gain_db=0)
                for gain in arguments.near_gain:
                    yield UserGroup(name=name, cell=cell, group="near", near_gain_db=gain)
