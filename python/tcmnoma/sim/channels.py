# SPDX-License-Identifier: GPL-3.0-or-later
"""The simulated channels of a link: their settings, and their blocks."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

from ..checks import real, whole
from ..tcmnoma_python import _internal, channel
from .channel_function import ChannelFunction, FunctionFading
from .stages import Stage

TDL = tuple(f"tdl-{letter}" for letter in "abcde")
CHANNELS = ("awgn", "rayleigh", "block", "rician", *TDL)
DEFAULTS: dict[str, Any] = {"doppler": 0.0, **_internal.CHANNEL_DEFAULTS}

_BACKOFF_DB = 20  # of the OFDM modulator, so that no sample is clipped
_OCCUPIED = 3 / 4  # the fraction of the FFT's bins that a burst uses
_ON_GRID = "a TDL channel such as tdl-a, or OFDM"
# For each setting, its name in messages and the channels that take it.
_WORDS = {
    "doppler": ("Doppler shift per time unit", "the rayleigh channel without OFDM"),
    "k_factor_db": ("K-factor", "the rician channel"),
    "delay_spread": ("delay spread", "a TDL channel such as tdl-a"),
    "doppler_hz": ("Doppler shift in Hz", "a TDL channel such as tdl-a"),
    "rate": ("sample rate", _ON_GRID),
    "fft_size": ("FFT size", _ON_GRID),
    "prefix": ("cyclic prefix", _ON_GRID),
}


class ChannelWarning(UserWarning):
    """The settings of a channel are valid, but its error rates can mislead."""


class Grid(NamedTuple):
    """The OFDM grid: the sample rate in Hz, the FFT size, and the cyclic prefix in samples."""

    rate: float
    fft_size: int
    prefix: int

    @classmethod
    def of(cls, rate: object, fft_size: object, prefix: object) -> "Grid":
        """Check the values, and use the default for each that is None."""
        grid = cls(
            DEFAULTS["rate"] if rate is None else real("the sample rate", rate),
            DEFAULTS["fft_size"] if fft_size is None else whole("the FFT size", fft_size, 64, 1024),
            DEFAULTS["prefix"] if prefix is None else whole("the cyclic prefix", prefix, 4, 256),
        )
        channel(1, 0, 1, **grid._asdict())  # the block checks the rest
        return grid


def settings_of(model: str | ChannelFunction, ofdm: bool = False) -> set[str]:
    """The fields of `Link` that this channel takes."""
    names = set(Grid._fields) if ofdm or callable(model) or model in TDL else set()
    if model in TDL:
        names |= {"delay_spread", "doppler_hz"}
    if model in ("rayleigh", "rician"):
        names.add("doppler_hz" if ofdm else "doppler")
    return names | {"k_factor_db"} if model == "rician" else names


def overall_k_factor(parameters: Mapping[str, Any]) -> float:
    """The linear ratio of line-of-sight power to all other power, for a built-in channel."""
    if parameters["channel"] == "awgn":
        return math.inf
    given = {"k_factor_db": parameters.get("k_factor_db")}
    power = SimulatedChannel(parameters["channel"], 1, 1, False, given).core.los_power()
    return power / (1 - power)


class SimulatedChannel:
    """A channel for frames of one shape. `given` has the settings by name, and None if unset.

    With `ofdm`, frames go through the OFDM modulator and demodulator, and the channel acts on the
    samples between them.
    """

    def __init__(
        self,
        model: str | ChannelFunction,
        tones: int,
        time_units: int,
        ofdm: bool,
        given: Mapping[str, Any],
    ) -> None:
        if not (model in CHANNELS if isinstance(model, str) else callable(model)):
            raise ValueError(
                f"the channel is {model!r:.40}: use awgn, rayleigh, block, rician, or tdl-a to "
                "tdl-e. In Python, it can also be a function"
            )
        self._model, self._shape, self._ofdm = model, (tones, time_units), ofdm
        taken = settings_of(model, ofdm)
        self._values = {name: value for name, value in DEFAULTS.items() if name in taken}
        for name, value in given.items():
            if value is None:
                continue
            words, takers = _WORDS[name]
            number = real(f"the {words}", value) + 0.0
            if name in taken:
                self._values[name] = number
            elif number or not name.startswith("doppler"):
                if name == "doppler" and "doppler_hz" in taken:
                    takers = "a Doppler shift in Hz instead"
                raise ValueError(
                    f"the {words} is {number:g}, but {self._name} has none: "
                    f"leave it out, or use {takers}"
                )
        self._grid = Grid.of(*map(given.get, Grid._fields))
        on_grid = "rate" in taken
        if on_grid:
            self._values |= self._grid._asdict()
        self._frame_units = time_units if on_grid or model == "block" else 0
        value = self._values.get
        self.core = _internal.ChannelSettings(
            *(tones, "awgn" if callable(model) else model, value("doppler", 0), ofdm),
            *(self._frame_units, value("k_factor_db"), value("delay_spread")),
            *(value("doppler_hz", 0), *self._grid),
        )

    def parameters(self) -> dict[str, Any]:
        """The settings for the results file, with their defaults filled in."""
        common = {"channel": self._model, "doppler": 0.0, **self._values}
        if callable(self._model):
            common |= {"channel": "custom", **self._function(0).parameters()}
        return common | ({"ofdm": True} if self._ofdm else {})

    def warnings(self) -> list[str]:
        """Why the error rates can mislead. A channel function is tried, and refused if it fails."""
        if callable(self._model):
            return self._function(0).warnings()
        return self.core.warnings(self._shape[1])

    def stages(self, ebn0_db: float, energy_per_bit: float, seed: int, csi: bool) -> list[Stage]:
        """The blocks from the sent vectors to the received ones and, if asked for, the CSI."""
        if self._ofdm:
            return self._ofdm_stages(ebn0_db, energy_per_bit, seed)
        noise = self._shape[0], ebn0_db, energy_per_bit
        if callable(self._model):
            return self._function(seed).with_noise(channel(*noise, seed=seed))
        block = channel(
            *noise, self._model, seed=seed, time_units=self._frame_units, **self._values
        )
        block.set_log_level("error")  # the link warns once, and not in every batch
        return [(block, 2 if csi else 1)]

    def _ofdm_stages(self, ebn0_db: float, energy_per_bit: float, seed: int) -> list[Stage]:
        from .. import radio

        layout = *self._shape, self._grid.fft_size, self._grid.prefix
        try:
            chain = [radio.modulator(*layout, _BACKOFF_DB)]
        except ValueError as error:
            raise ValueError(
                f"the frame does not fit in an OFDM burst ({error}): use fewer frame bits"
            ) from None
        if callable(self._model):
            chain.append(self._function(seed))
        elif self._model != "awgn":
            chain.append(self.core.burst_channel(seed))
        # The noise fills all bins of the FFT, and the signal only the occupied ones.
        scale = 10 ** (-_BACKOFF_DB / 10) / _OCCUPIED
        chain.append(channel(1, ebn0_db, energy_per_bit * scale, seed=seed))
        return [*((block, 1) for block in chain), (radio.demodulator(*layout), 2)]

    def _function(self, seed: int) -> FunctionFading:
        assert callable(self._model)
        layout = self.core.grid(), *self._grid[:2], self._shape[0], self._ofdm
        return FunctionFading(self._model, seed, *layout)

    @property
    def _name(self) -> str:
        if callable(self._model):
            return "a channel function"
        through = " through OFDM" if self._ofdm else ""
        return f"the {'AWGN' if self._model == 'awgn' else self._model} channel{through}"
