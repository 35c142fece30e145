# SPDX-License-Identifier: GPL-3.0-or-later
"""SigMF recordings in place of a radio."""

import contextlib
import json
import os
import secrets
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import sigmf
from gnuradio import gr
from sigmf.error import SigMFError
from sigmf.sigmffile import get_sigmf_filenames

from ..text import read_text, write_text
from .blocks import widen_buffer

FORMATS = ("cf32", "ci16")
MAX_METADATA_BYTES = 2**24

_WORK_DONE = -1
# Stands in for the last burst's closing guard, should a tool have trimmed it.
_PADDING = 4096


def _paths(base: Path) -> tuple[Path, Path]:
    if base.name in ("", ".."):
        raise ValueError(f"{base} is a folder: name the recording too, as in {base / 'capture'}")
    names = get_sigmf_filenames(base)
    return names["meta_fn"], names["data_fn"]


def _open(meta: Path, data: Path) -> Any:
    text = read_text(meta, MAX_METADATA_BYTES)
    if not data.is_file():
        raise ValueError(f"{data} is missing: keep it beside {meta.name}")
    if data.stat().st_size == 0:
        raise ValueError(f"{data} is empty: record it again")
    try:
        metadata = json.loads(text)
        metadata = {"captures": [], **metadata, "annotations": []}
        fields = metadata["global"]
        fields["core:datatype"] = datatype = fields["core:datatype"].strip().lower()
        if not datatype.startswith("c") or fields.get("core:num_channels", 1) != 1:
            raise ValueError(f"its samples are {datatype}, or it has several channels")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of a last sample that was cut in half
            # Every packet has its own CRC, so a checksum of the whole adds nothing.
            return sigmf.SigMFFile(metadata, data_file=data, skip_checksum=True)
    except (SigMFError, ValueError, LookupError, TypeError, AttributeError, RecursionError) as e:
        reason = f"{e} is missing" if isinstance(e, KeyError) else e
        raise ValueError(
            f"cannot use {meta}: {reason}; give SigMF metadata for one channel of complex samples"
        ) from None


class RecordingSource(gr.sync_block):
    """Plays a recording once. A failure to read ends the stream and is kept in `error`."""

    def __init__(self, base: Path) -> None:
        self._recording = _open(*_paths(base))
        super().__init__("sigmf_source", None, [np.complex64])
        widen_buffer(self)
        rate = self._recording.get_global_field("core:sample_rate")
        self.rate = float(rate) if isinstance(rate, int | float) and 1 <= rate <= 1e12 else None
        self.error: OSError | None = None
        self._position = 0

    def work(self, _: list[np.ndarray], outputs: list[np.ndarray]) -> int:
        left = self._recording.sample_count - self._position
        count = min(len(outputs[0]), left if left > 0 else left + _PADDING)
        try:
            samples = self._recording.read_samples(self._position, count) if left > 0 else 0
            outputs[0][:count] = samples
        except (OSError, ValueError) as error:
            self.error = OSError(f"cannot read {self._recording.data_file} to its end: {error}")
            return _WORK_DONE
        self._position += count
        return count or _WORK_DONE


class RecordingSink(gr.sync_block):
    """Writes a draft, which replaces any recording of that name only on commit()."""

    def __init__(
        self, base: Path, sample_format: str, rate: float, frequency: float | None, description: str
    ) -> None:
        super().__init__("sigmf_sink", [np.complex64], None)
        self.paths = _paths(base)
        for path in self.paths:
            if path.exists() and not path.is_file():
                raise ValueError(f"{path} is not a regular file: choose another name")
        self._integers = sample_format == "ci16"
        self._metadata = sigmf.SigMFFile(
            global_info={
                "core:datatype": f"{sample_format}_le",
                "core:sample_rate": rate,
                "core:description": description,
                "core:recorder": "gr-tcmnoma",
            }
        )
        self._metadata.add_capture(0, {} if frequency is None else {"core:frequency": frequency})
        self._metadata.validate()
        self._target = self.paths[1].resolve()
        self._draft = self._target.with_name(f".tcmnoma-{secrets.token_hex(4)}")
        try:
            self._file = open(self._draft, "xb")  # noqa: SIM115 - open while the flowgraph runs
        except OSError as error:
            raise self._refusal(error) from None
        self.error: ValueError | None = None

    def work(self, inputs: list[np.ndarray], _: list[np.ndarray]) -> int:
        parts = inputs[0].view(np.float32)
        data = np.rint(parts * 32767).astype("<i2") if self._integers else parts.astype("<f4")
        try:
            self._file.write(data.tobytes())
            self._file.flush()
        except OSError as error:
            self.error = self._refusal(error)
            return _WORK_DONE
        return len(inputs[0])

    def commit(self) -> None:
        if self.error:
            raise self.error
        self._file.close()
        write_text(self.paths[0], self._metadata.dumps() + "\n")
        os.replace(self._draft, self._target)

    def discard(self) -> None:
        """Remove the draft, if it was not committed."""
        self._draft.unlink(missing_ok=True)
        with contextlib.suppress(OSError):  # a write that failed fails again here
            self._file.close()

    def _refusal(self, error: OSError) -> ValueError:
        return ValueError(f"cannot write {self.paths[1]}: {error.strerror}; choose another path")
