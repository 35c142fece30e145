# SPDX-License-Identifier: GPL-3.0-or-later
"""The links that the flags of the BER app describe."""

from argparse import Namespace
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from itertools import islice, product
from pathlib import Path
from typing import Any

from ...codebooks.file import BUILT_IN
from ...design import load_design
from ...near_far import NearFar
from ...sim import (
    Link,
    Ofdma,
    OfdmaLdpc,
    OfdmaTcm,
    RadioLink,
    RadioPath,
    Scma,
    TcmNoma,
    UserGroup,
    load_codebook,
)
from ...sim.channels import settings_of
from ...sim.labels import RADIO
from ...sim.modem import Modem
from ...sim.sweep import MAX_CURVES
from .progress import notify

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
# For each of Link's channel settings, its flag.
_CHANNEL_FLAGS = {"k_factor_db": "k_factor"} | {
    name: name for name in ("delay_spread", "doppler_hz", "doppler", "rate", "fft_size", "prefix")
}


def make_links(arguments: Namespace, path: Callable[[], RadioPath]) -> list[Link]:
    """A link for each combination of the flags; a flag without any effect is refused.

    `path` opens the radio, and is called only for a link that needs it.
    """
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

    links = list(islice(_links(schemes, arguments, path), MAX_CURVES + 1))
    if len(links) > MAX_CURVES:
        raise ValueError(f"the flags give over {MAX_CURVES} curves: give fewer values")
    used = {name for link in links for name in link.modem.parameters()}
    for flag in sorted(given & set(_DECODER_FLAGS) - used):
        raise ValueError(
            f"--{flag} is for the {_DECODER_FLAGS[flag]} decoder, which no curve uses: "
            "drop the flag, or choose another design or decoder"
        )
    if arguments.outer_code and not all(link.outer_code for link in links):
        names = dict.fromkeys(link.label for link in links if not link.outer_code)
        notify(f"no outer code for schemes with their own iterative code: {'; '.join(names)}")
    return links


def load_scma(path: str) -> Scma:
    _, colon, array = Path(path).suffix.partition(":")  # of FILE.mat:ARRAY
    name = path.lower() if path.lower() in BUILT_IN else Path(path).stem + colon + array
    return Scma(load_codebook(path), name)


def _links(
    schemes: list[str], arguments: Namespace, path: Callable[[], RadioPath]
) -> Iterator[Link]:
    errors = [value for values in arguments.gain_error or [[None]] for value in values]
    lengths = arguments.frame_bits or [Link.frame_bits]
    for channel, settings in _channels(arguments):
        fading = channel not in ("awgn", RADIO)
        every = (modem for scheme in schemes for modem in _modems(scheme, fading, arguments))
        modems = list(islice(every, MAX_CURVES + 1))
        # The 5G code is meant to bring uncoded schemes level with those that have such a code.
        only_uncoded = arguments.outer_code == "ldpc" and not all(map(_has_iterative_code, modems))
        for error, length, modem in product(errors, lengths, modems):
            near = isinstance(modem, UserGroup) and modem.group == "near"
            bits = modem.cell.near_bits(length) if near else length  # type: ignore[attr-defined]
            uncoded = only_uncoded and _has_iterative_code(modem)
            make = (
                partial(RadioLink, path=path())
                if channel == RADIO
                else partial(Link, channel=channel)
            )
            yield make(
                modem,
                bits,
                interleave=arguments.interleave,
                outer_code=False if uncoded else arguments.outer_code or False,
                gain_error_db=error,
                ofdm=arguments.ofdm,
                **settings,
            )


def _has_iterative_code(modem: Modem) -> bool:
    return isinstance(modem, OfdmaLdpc) or getattr(modem, "algorithm", None) == "iterative"


def _channels(arguments: Namespace) -> Iterator[tuple[str, dict[str, Any]]]:
    """Each channel with each combination of the settings that it has.

    A setting that none of the channels has goes to all of them, so that Link refuses it.
    """
    has = {
        name: settings_of(name, arguments.ofdm or name == RADIO)
        for name in arguments.channel or ["awgn"]
    }
    for channel in has:
        lists = {
            setting: values
            for setting, flag in _CHANNEL_FLAGS.items()
            if (values := getattr(arguments, flag))
            and (setting in has[channel] or not any(setting in other for other in has.values()))
        }
        for values in product(*lists.values()):
            yield channel, dict(zip(lists, values, strict=True))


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
    """Each design, or each group of users, with the decoder not yet chosen."""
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
