# SPDX-License-Identifier: GPL-3.0-or-later
"""A channel that the user gives as a Python function, such as measured CSI."""

import linecache
import math
import os
import pickle
import sys
import uuid
from collections.abc import Callable
from hashlib import blake2b
from types import CodeType, FunctionType, ModuleType, SimpleNamespace
from typing import Any

import numpy as np
from gnuradio import gr

from .stages import Stage

# From a random generator, frequencies in Hz and times in seconds, to the channel coefficients.
ChannelFunction = Callable[[np.random.Generator, np.ndarray, np.ndarray], Any]

_TRIAL_FRAMES, _TRIAL_VALUES = 64, 1 << 22  # the most that a trial of a function asks for
_MAX_AMPLITUDE = 1e6
_THIS_PROCESS = uuid.uuid4().hex


class FunctionFading(gr.sync_block):
    """Multiplies each frame by the coefficients that one call of the function returns.

    It takes vectors of subcarriers, and its second output is the coefficients. With `ofdm`, it
    takes bursts of samples instead, and multiplies the spectrum of each OFDM symbol.
    """

    def __init__(
        self,
        function: ChannelFunction,
        seed: int,
        grid: tuple[int, np.ndarray, np.ndarray, np.ndarray],
        rate: float,
        fft_size: int,
        tones: int,
        ofdm: bool,
    ) -> None:
        item = np.dtype((np.complex64, (tones,))) if not ofdm else np.dtype(np.complex64)
        super().__init__("channel_function", [item], [item] * (1 if ofdm else 2))
        self.error: Exception | None = None  # what ended the flowgraph early
        self._function, self._rng, self._ofdm = function, np.random.default_rng(seed), ofdm
        samples, starts, frequencies, places = grid
        self._axes = np.meshgrid(frequencies * rate, starts / rate)
        if ofdm:
            self._bins = np.rint(frequencies * fft_size).astype(int)
            self._bodies = starts[:, None] + np.arange(fft_size)
            # Each sample between the guards is a sample of its OFDM symbol's cyclic extension.
            self._inside = np.arange(fft_size // 2, samples - fft_size // 2)
            symbols = np.searchsorted(starts + fft_size, self._inside, "right")
            self._sources = symbols * fft_size + (self._inside - starts[symbols]) % fft_size
        else:
            self._axes = [axis.ravel()[places].reshape(-1, tones) for axis in self._axes]
        for axis in self._axes:
            axis.flags.writeable = False
        self._items = samples if ofdm else len(self._axes[0])
        self.set_output_multiple(self._items)

    def work(self, inputs: list[np.ndarray], outputs: list[np.ndarray]) -> int:
        try:
            for first in range(0, len(outputs[0]), self._items):
                frame = slice(first, first + self._items)
                coefficients = self._draw(self._rng)
                if self._ofdm:
                    self._filter(inputs[0][frame], coefficients, outputs[0][frame])
                else:
                    outputs[0][frame] = inputs[0][frame] * coefficients
                    outputs[1][frame] = coefficients
        except Exception as error:  # in the scheduler's thread, it would hang the flowgraph
            self.error = error
            return -1
        return len(outputs[0])

    def with_noise(self, noise: gr.basic_block) -> list[Stage]:
        """This block, and then noise on its first output."""
        from gnuradio import blocks

        size = noise.input_signature().sizeof_stream_item(0)
        both = gr.hier_block2("noise", gr.io_signature(2, 2, size), gr.io_signature(2, 2, size))
        both.connect((both, 0), noise, (both, 0))
        both.connect((both, 1), blocks.copy(size), (both, 1))
        return [(self, 2), (both, 2)]

    def warnings(self) -> list[str]:
        """Try the function, and refuse it unless it works and can be repeated."""
        frames = self._trial()
        if not np.array_equal(frames, self._trial()):
            raise ValueError(
                "the channel function gave different coefficients for the same seed: take all "
                "random numbers from its first argument, and keep no state between calls"
            )
        power = float(np.mean(abs(frames.astype(complex)) ** 2))
        margin = 2 if len(frames) == _TRIAL_FRAMES else 100
        if 1 / margin <= power <= margin:
            return []
        return [
            f"the channel function's coefficients have a mean power of about {power:.2g}, but the "
            "SNR is defined for a power of 1: divide them by their RMS value"
        ]

    def parameters(self) -> dict[str, Any]:
        """A name, and a checksum of the function's code, its data and its first coefficients."""
        inner = getattr(self._function, "func", self._function)  # of a functools.partial
        checksum = blake2b(self._trial().tobytes(), digest_size=8)
        try:
            _ByValue(checksum.update, getattr(inner, "__module__", None)).dump(self._function)
        except Exception:  # it uses something that cannot be compared, such as an open file
            checksum.update(f"{_THIS_PROCESS} {id(self._function)}".encode())
        name = str(getattr(inner, "__name__", type(inner).__name__)).strip("<>")
        return {"channel_name": name, "channel_checksum": checksum.hexdigest()}

    def _trial(self) -> np.ndarray:
        rng = np.random.default_rng(0)
        frames = min(_TRIAL_FRAMES, math.ceil(_TRIAL_VALUES / self._axes[0].size))
        return np.array([self._draw(rng).copy() for _ in range(frames)])

    def _draw(self, rng: np.random.Generator) -> np.ndarray:
        shape = self._axes[0].shape
        returned = self._function(rng, *self._axes)
        values = np.asarray(returned)
        if values.dtype.kind not in "iufc":
            raise ValueError(f"the channel function returned {returned!r:.40}: return numbers")
        if not np.all(abs(values) <= _MAX_AMPLITUDE):
            raise ValueError(
                f"the channel function returned a coefficient of size {np.max(abs(values)):g}: "
                "return finite values with a mean power of 1"
            )
        try:
            return np.broadcast_to(values.astype(np.complex64), shape)
        except ValueError:
            raise ValueError(
                f"the channel function returned the shape {values.shape}: return the shape of its "
                f"frequencies and times, {shape}, or one that broadcasts to it"
            ) from None

    def _filter(self, sent: np.ndarray, coefficients: np.ndarray, received: np.ndarray) -> None:
        spectra = np.fft.fft(sent[self._bodies])
        spectra[:, self._bins] *= coefficients
        received[:] = 0
        received[self._inside] = np.fft.ifft(spectra).ravel()[self._sources]


class _ByValue(pickle.Pickler):
    """Writes out the code and the variables of one module's functions and classes.

    The ordinary pickler writes only their names, which stay the same when they are edited.
    """

    def __init__(self, write: Callable[[bytes], None], module: str | None) -> None:
        super().__init__(SimpleNamespace(write=write), protocol=4)
        self._module = module

    def reducer_override(self, value: Any) -> Any:
        parts: list[Any]
        if isinstance(value, ModuleType):
            parts = [value.__name__]
        elif isinstance(value, CodeType):
            parts = [value.co_code, value.co_consts, value.co_names]
        elif isinstance(value, FunctionType) and (
            value.__module__ == self._module or value.__closure__
        ):
            names = sorted(_global_names(value.__code__) & value.__globals__.keys())
            parts = [value.__code__, value.__defaults__, value.__kwdefaults__]
            parts += [cell.cell_contents for cell in value.__closure__ or ()]
            parts += [value.__globals__[name] for name in names if value.__module__ == self._module]
        elif isinstance(value, type) and value.__module__ == self._module:
            members = vars(value).items()
            kept = [it for name, it in members if name == "__call__" or name[:2] != "__"]
            parts = [value.__bases__, *kept]
        else:
            return NotImplemented
        return list, (), None, iter(parts)


def _global_names(code: CodeType) -> set[str]:
    inner = (_global_names(part) for part in code.co_consts if isinstance(part, CodeType))
    return set(code.co_names).union(*inner)


def check_parallel(function: ChannelFunction) -> None:
    """Refuse a function that a worker process could not import."""
    try:
        importable = b"__main__" not in pickle.dumps(function) or _workers_define(function)
    except Exception:  # a lambda, a nested function, or an object that holds one
        importable = False
    if not importable:
        raise ValueError(
            "worker processes cannot import the channel function: define it with def at the top "
            "level of a .py file, outside any if statement and not in a notebook, or use jobs=1"
        )


def _workers_define(function: ChannelFunction) -> bool:
    """Workers import the main script, without the part under `if __name__ == "__main__"`."""
    path = getattr(sys.modules["__main__"], "__file__", "")
    inner = getattr(function, "func", function)
    if isinstance(inner, FunctionType) and inner.__qualname__.isidentifier():
        line = linecache.getline(inner.__code__.co_filename, inner.__code__.co_firstlineno)
        if line[:1].isspace():
            return False
    return os.path.isfile(path)
