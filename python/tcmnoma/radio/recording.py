# SPDX-License-Identifier: GPL-3.0-or-later
"""SigMF recordings: a pair of files, or an archive.

The sigmf package provides the file names and the sample types, and writes the metadata. We do not
use its reader for the samples, because it unpacks a compressed archive into memory, and reads the
header bytes before a capture segment as samples.
"""

import json
import lzma
import re
import tarfile
import warnings
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path, PurePosixPath
from tempfile import NamedTemporaryFile
from typing import IO, Any

import numpy as np

from ..durable import replacing, write_failure
from ..text import read_text
from .capture import Capture, read_bytes, whole_samples
from .samples import FORMATS
from .writing import Writer, sample_writer

MAX_METADATA_BYTES = 2**24

_ARCHIVE_SUFFIXES = (".sigmf", ".sigmf.gz", ".sigmf.xz", ".sigmf.zip")
_DAMAGE = (tarfile.TarError, zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, OSError)

# Opens the samples, given the metadata's `core:dataset`, and returns their size in bytes.
_Opener = Callable[[str | None], tuple[IO[bytes], int]]


def _sigmf() -> Any:
    try:
        import sigmf
    except ImportError:
        raise ValueError(
            "SigMF recordings need the sigmf package: install it with pip, "
            "or use --capture with raw samples"
        ) from None
    return sigmf.sigmffile


def is_recording(path: Path) -> bool:
    """Whether the name is that of a SigMF metadata file, data file or archive."""
    return path.name.lower().endswith((".sigmf-meta", ".sigmf-data", *_ARCHIVE_SUFFIXES))


def paths_of(base: Path) -> tuple[Path, Path]:
    """The metadata file and the data file."""
    if base.name in ("", ".."):
        raise ValueError(f"{base} is a folder: name the recording too, as in {base / 'capture'}")
    names = _sigmf().get_sigmf_filenames(base)
    return names["meta_fn"], names["data_fn"]


@contextmanager
def recording_writer(
    meta: Path, data: Path, sample_format: str, rate: float, frequency: float | None, about: str
) -> Iterator[Writer]:
    """Give a function that writes samples. Neither file is replaced until both are complete."""
    for path in meta, data:
        if path.exists() and not path.is_file():
            raise ValueError(f"{path} is not a regular file: choose another name")
    order = "_le" if FORMATS[sample_format].itemsize > 1 else ""
    metadata = _sigmf().SigMFFile(
        global_info={
            "core:datatype": sample_format + order,
            "core:sample_rate": rate,
            "core:description": about,
            "core:recorder": "gr-tcmnoma",
        }
    )
    metadata.add_capture(0, {} if frequency is None else {"core:frequency": frequency})
    metadata.validate()
    try:
        with replacing(meta) as file, sample_writer(data, FORMATS[sample_format]) as write:
            file.write(f"{metadata.dumps()}\n".encode())
            file.flush()
            yield write
    except OSError as error:
        raise write_failure(meta, error) from None


def _open_pair(meta: Path, data: Path, files: ExitStack) -> tuple[str, _Opener]:
    def open_samples(dataset: str | None) -> tuple[IO[bytes], int]:
        named = meta.with_name(dataset) if dataset else data
        path = data if data.is_file() and not named.is_file() else named
        if not path.is_file():
            raise ValueError(f"{path} is missing: keep it beside {meta.name}")
        return files.enter_context(open(path, "rb")), path.stat().st_size

    return read_text(meta, MAX_METADATA_BYTES), open_samples


def _open_archive(path: Path, files: ExitStack) -> tuple[str, _Opener]:
    members: dict[PurePosixPath, tuple[Any, int]]
    extract: Any
    if path.suffix.lower() == ".zip":
        zipped = files.enter_context(zipfile.ZipFile(path))
        members = {PurePosixPath(m.filename): (m, m.file_size) for m in zipped.infolist()}
        extract = zipped.open
    else:
        tar = files.enter_context(tarfile.open(path))  # noqa: SIM115
        members = {PurePosixPath(m.name): (m, m.size) for m in tar if m.isfile()}
        extract = tar.extractfile
    # macOS adds a ._NAME for each file.
    metas = [m for m in members if m.suffix == ".sigmf-meta" and not m.name.startswith("._")]
    if len(metas) != 1:
        raise ValueError(f"{path} holds {len(metas)} recordings: unpack it, and name one")
    (meta,) = metas
    member, size = members[meta]
    if size > MAX_METADATA_BYTES:
        raise ValueError(
            f"the metadata in {path} is larger than the limit of {MAX_METADATA_BYTES} bytes: "
            "unpack it, and give the samples as a raw capture"
        )
    with NamedTemporaryFile(suffix=f"-{meta.name[-100:]}") as copy:
        copy.write(extract(member).read())
        copy.flush()
        text = read_text(copy.name, MAX_METADATA_BYTES)

    def open_samples(dataset: str | None) -> tuple[IO[bytes], int]:
        for name in meta.with_name(dataset or meta.stem), meta.with_suffix(".sigmf-data"):
            if name in members:
                return files.enter_context(extract(members[name][0])), members[name][1]
        raise ValueError(f"{path} holds no samples for {meta.name}: pack them with it")

    return text, open_samples


def _number(fields: dict[str, Any], key: str) -> float | None:
    """Some tools write 1 as 1.0 or as "1"."""
    value = fields.get(key)
    if value is None:
        return None
    try:
        if abs(float(value)) < 1e18:
            return float(value)
    except (TypeError, ValueError, OverflowError):
        pass
    raise ValueError(f"{key} is {value!r:.40}, which is not a usable number")


def _count(fields: dict[str, Any], key: str, default: int = 0) -> int:
    value = _number(fields, key)
    if value is not None and (value < 0 or value % 1):
        raise ValueError(f"{key} is {fields[key]!r:.40}, which is not a whole number of 0 or more")
    return default if value is None else int(value)


class _Metadata:
    """The fields that say where the samples are, and what they mean."""

    def __init__(self, text: str) -> None:
        metadata = json.loads(text)
        fields, captures = metadata["global"], metadata.get("captures") or [{}]
        datatype = fields["core:datatype"].strip().lower()
        if not re.fullmatch(r"c(f32|f64|[iu](8|16|32))(_[lb]e)?", datatype):
            raise ValueError(f"its samples are {datatype:.40}")
        if (channels := _count(fields, "core:num_channels", 1)) != 1:
            raise ValueError(f"it has {channels} channels, and several channels cannot be read")
        self.part: np.dtype = _sigmf().dtype_info(datatype)["component_dtype"]
        self.dataset: str | None = fields.get("core:dataset")
        if self.dataset and Path(self.dataset).name != self.dataset:
            raise ValueError(f"core:dataset is {self.dataset!r:.80}, not a name without a folder")
        self.trailing_bytes = _count(fields, "core:trailing_bytes")
        # The samples can be decoded without these two, so an unusable value is ignored.
        self.rate = self._optional(fields, "core:sample_rate", 1)
        centres = (self._optional(capture, "core:frequency", 0) for capture in captures)
        self.frequencies = tuple(dict.fromkeys(c for c in centres if c is not None))
        offset = _count(fields, "core:offset")
        self.headers = sorted(  # the index of the sample after each header, and the header's size
            (max(0, _count(capture, "core:sample_start") - offset), size)
            for capture in captures
            if (size := _count(capture, "core:header_bytes"))
        )

    @staticmethod
    def _optional(fields: dict[str, Any], key: str, lowest: float) -> float | None:
        with suppress(ValueError):
            if (value := _number(fields, key)) is None or lowest <= value <= 1e12:
                return value
        warnings.warn(f"{key} is {fields[key]!r:.40} in the metadata, and is ignored", stacklevel=1)
        return None

    def pieces(self, stream: IO[bytes], size: int) -> Iterator[bytes]:
        end, position, done = size - self.trailing_bytes, 0, 0
        for sample, header_bytes in [*self.headers, (size, 0)]:
            count = min((sample - done) * 2 * self.part.itemsize, end - position)
            if count > 0:
                stream.seek(position)
                yield from whole_samples(read_bytes(stream, count), self.part)
            position, done = position + count + header_bytes, sample


def _with_clear_errors(pieces: Iterator[bytes], path: Path) -> Iterator[bytes]:
    try:
        yield from pieces
    except _DAMAGE as error:
        raise OSError(f"cannot read {path} to its end: {error}; copy it again") from None


def open_recording(base: Path, files: ExitStack) -> Capture:
    """Open BASE.sigmf-meta and its samples, or an archive. `files` closes them."""
    meta, data = paths_of(base)
    archives = [base] if base.name.lower().endswith(_ARCHIVE_SUFFIXES) else []
    if not meta.exists():
        archives += [base.with_name(base.name + suffix) for suffix in _ARCHIVE_SUFFIXES]
    archive = next(filter(Path.is_file, archives), None)
    if base.is_file() and not archive and not meta.exists():
        raise ValueError(f"{base} has no {meta.name} beside it: give it as --capture")
    try:
        text, open_samples = (
            _open_archive(archive, files) if archive else _open_pair(meta, data, files)
        )
    except (*_DAMAGE, RuntimeError) as error:  # RuntimeError: a zip's password or compression
        reason = str(error).splitlines()[0].rstrip(":")
        raise ValueError(f"cannot unpack {archive}: {reason}; copy it again") from None
    try:
        metadata = _Metadata(text)
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError) as error:
        reason = f"{error} is missing" if isinstance(error, KeyError) else str(error)
        invalid = "it is not valid JSON: " * isinstance(error, json.JSONDecodeError)
        raise ValueError(
            f"cannot use {archive or meta}: {invalid}{reason}; "
            "give SigMF metadata for one channel of complex samples"
        ) from None
    stream, size = open_samples(metadata.dataset)
    path = archive or Path(stream.name)
    if size == 0:
        raise ValueError(f"{path} is empty: record it again")
    skipped = metadata.trailing_bytes + sum(count for _, count in metadata.headers)
    if skipped >= size:
        raise ValueError(
            f"cannot use {archive or meta}: it skips {skipped} of the samples' {size} bytes; "
            "correct core:header_bytes and core:trailing_bytes"
        )
    pieces = _with_clear_errors(metadata.pieces(stream, size), path)
    return Capture(str(path), metadata.part, pieces, metadata.rate, metadata.frequencies)
