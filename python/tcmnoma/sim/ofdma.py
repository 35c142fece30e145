# SPDX-License-Identifier: GPL-3.0-or-later
"""The OFDMA baselines: one user on each resource element, with Gray 8-PSK or 16-QAM TCM."""

import math
from dataclasses import dataclass
from functools import cache
from typing import Any, ClassVar, NamedTuple

import numpy as np
from gnuradio import blocks, gr

from ..tcmnoma_python import _internal
from .modem import Modem

_USERS, _TONES, _SYMBOL_BITS = 6, 4, 3
_INPUTS = 1 << _SYMBOL_BITS
# Ungerboeck's (h0, h1, h2) for two-dimensional lattices, by the number of states.
_PARITY_CHECKS = {16: (0o23, 0o04, 0o16), 64: (0o101, 0o016, 0o064)}


class _Code(NamedTuple):
    next_states: np.ndarray  # [state, input]
    labels: np.ndarray  # [state, input]
    points: np.ndarray  # [label], at mean power 1
    tail_inputs: np.ndarray  # [state]: the first input of a shortest path to state 0
    tail: int  # the length of the longest such path


@cache
def _code(states: int) -> _Code:
    inputs = np.arange(_INPUTS)
    if states == 1:
        points = np.empty(_INPUTS, complex)
        points[inputs ^ inputs >> 1] = np.exp(2j * np.pi * inputs / _INPUTS)
        return _Code(np.zeros((1, _INPUTS), int), inputs[None], points, np.zeros(1, int), 0)

    h0, h1, h2 = _PARITY_CHECKS[states]
    state = np.arange(states)[:, None]
    next_states = (state ^ (state & 1) * h0 ^ (inputs & 1) * h1 ^ (inputs >> 1 & 1) * h2) >> 1
    # Each bit of a label, from the lowest up, doubles the squared distance in its subset.
    x, y = np.divmod(np.arange(16), 4)
    labels = (x + y) % 2 | x % 2 << 1 | (x // 2 + y // 2 + x * (y + 1)) % 2 << 2 | x // 2 << 3
    points = np.empty(16, complex)
    points[labels] = (2 * x - 3 + 1j * (2 * y - 3)) / np.sqrt(10)
    steps = np.where(np.arange(states) == 0, 0, states)
    for _ in range(states):
        steps = np.minimum(steps, 1 + steps[next_states].min(axis=1))
    tail_inputs = steps[next_states].argmin(axis=1)
    return _Code(next_states, 2 * inputs + (state & 1), points, tail_inputs, int(steps.max()))


def _fsm(code: _Code) -> Any:
    from gnuradio import trellis

    tables = code.next_states.ravel().tolist(), code.labels.ravel().tolist()
    return trellis.fsm(_INPUTS, len(code.labels), len(code.points), *tables)


def _check_states(states: int) -> None:
    if states not in _PARITY_CHECKS:
        raise ValueError(f"states is {states}: use 16 or 64")


def tcm_trellis(states: int = 16) -> tuple[Any, np.ndarray]:
    """Return the `trellis.fsm` of trellis-coded 16-QAM, and its constellation.

    `states` is 16 or 64. The trellis has 8 inputs and 16 outputs. The constellation is a
    complex64 array of the shape (16,), with one point for each output, at mean power 1.
    """
    _check_states(states)
    return _fsm(_code(states)), _code(states).points.astype(np.complex64)


class _Receiver(gr.hier_block2):
    """Metrics, then gr-trellis' Viterbi decoder or its max-log SISO, for one user after another."""

    def __init__(
        self, code: _Code, layout: Any, symbols: int, noise_var: float, gains: bool, soft: bool
    ) -> None:
        from gnuradio import trellis

        inputs = 2 if gains else 1
        super().__init__(
            "ofdma_receiver",
            gr.io_signature(inputs, inputs, _TONES * gr.sizeof_gr_complex),
            gr.io_signature(_USERS, _USERS, gr.sizeof_float if soft else gr.sizeof_char),
        )
        metrics = _internal.ofdma_metrics(layout, noise_var)
        unpacker = _internal.ofdma_unpacker(layout, soft)
        at_once = symbols * (1 + 2**15 // symbols)  # a flowgraph stops only between calls
        if len(code.labels) == 1 and soft:  # no trellis: the metrics are those of the inputs
            self.connect(metrics, unpacker)
        elif soft:
            siso = trellis.siso_f(_fsm(code), symbols, 0, 0, True, False, trellis.TRELLIS_MIN_SUM)
            siso.set_max_noutput_items(at_once * _INPUTS)
            siso.set_relative_rate(_INPUTS, len(code.points))  # puts the frame marks in place
            no_priors = blocks.null_source(gr.sizeof_float)
            self.connect(no_priors, siso, unpacker)
            self.connect(metrics, (siso, 1))
        else:
            viterbi = trellis.viterbi_b(_fsm(code), symbols, 0, 0)
            viterbi.set_max_noutput_items(at_once)
            self.connect(metrics, viterbi, unpacker)
        for port in range(inputs):
            self.connect((self, port), (metrics, port))
        for user in range(_USERS):
            self.connect((unpacker, user), (self, user))


@dataclass(frozen=True)
class Ofdma(Modem):
    """Uncoded OFDMA with Gray 8-PSK: six users take the resource elements in turn.

    There are four subcarriers, and the spectral efficiency is 3 bits per subcarrier.
    """

    scheme: ClassVar[str] = "ofdma"
    users: ClassVar[int] = _USERS
    tones: ClassVar[int] = _TONES
    bits_per_tone: ClassVar[float] = float(_SYMBOL_BITS)
    soft_capable: ClassVar[bool] = True

    @property
    def label(self) -> str:
        return "OFDMA 8-PSK"

    def parameters(self) -> dict[str, Any]:
        return {}

    def time_units(self, frame_bits: int) -> int:
        return self._symbols(frame_bits) * _USERS // _TONES

    def energy_per_bit(self, frame_bits: int) -> float:
        """Eb, from the state probabilities: padding and tail symbols are not at mean power."""
        code = self._trellis()
        energies = np.abs(code.points[code.labels]) ** 2
        whole, rest = divmod(frame_bits, _SYMBOL_BITS)
        inputs = np.arange(_INPUTS)
        followed = min(whole, code.tail)  # from then on, all states are equally likely
        choices = [np.full(_INPUTS, 1 / _INPUTS)] * followed
        choices += [(inputs < 1 << rest) / (1 << rest)] if rest else []
        tail = self._symbols(frame_bits) - whole - bool(rest)
        choices += [inputs == code.tail_inputs[:, None]] * tail
        energy, probabilities = float(whole - followed), np.eye(len(energies))[0]
        for choice in choices:
            branches = probabilities[:, None] * choice
            energy += float(np.sum(branches * energies))
            probabilities = np.bincount(
                code.next_states.ravel(), branches.ravel(), len(probabilities)
            )
        return energy / frame_bits

    def transmitter(self, frame_bits: int) -> gr.basic_block:
        return _internal.ofdma_modulator(self._format(frame_bits))

    def receiver(
        self, frame_bits: int, noise_var: float, gains: bool, soft: bool
    ) -> gr.basic_block:
        layout, symbols = self._format(frame_bits), self._symbols(frame_bits)
        return _Receiver(self._trellis(), layout, symbols, noise_var, gains, soft)

    def _trellis(self) -> _Code:
        return _code(1)

    def _symbols(self, frame_bits: int) -> int:
        """A user's symbols in a frame: data, tail, and padding that fills the last time unit."""
        needed = math.ceil(frame_bits / _SYMBOL_BITS) + self._trellis().tail
        return needed + -needed % (_TONES // math.gcd(_USERS, _TONES))

    def _format(self, frame_bits: int) -> Any:
        code = self._trellis()
        tables = code.next_states, code.labels, code.tail_inputs, code.points
        return _internal.OfdmaFormat(
            _USERS,
            _TONES,
            frame_bits,
            self._symbols(frame_bits),
            *(table.ravel().tolist() for table in tables),
        )


@dataclass(frozen=True)
class OfdmaTcm(Ofdma):
    """OFDMA with trellis-coded modulation (TCM) on 16-QAM, at 3 bits per subcarrier.

    `states` is 16 or 64. Each user's frame ends in state 0.
    """

    states: int = 16
    scheme: ClassVar[str] = "ofdma-tcm"

    def __post_init__(self) -> None:
        _check_states(self.states)

    @property
    def label(self) -> str:
        return f"OFDMA TCM, {self.states} states"

    def parameters(self) -> dict[str, Any]:
        return {"states": self.states}

    def _trellis(self) -> _Code:
        return _code(self.states)
