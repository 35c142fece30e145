# SPDX-License-Identifier: GPL-3.0-or-later
"""Measuring links over a range of Eb/N0 or of SNR.

A point's frames are cut into batches at fixed places, and each batch has its own seed. Batches
are added in order, and the stopping rule is tried after each, so the counts do not depend on
who ran them, nor on interruptions.
"""

import itertools
import os
import time
from collections.abc import Callable, Iterable, Sequence
from contextlib import closing
from dataclasses import dataclass, field
from pathlib import Path

from ..checks import real, whole
from .checksums import build_checksum, python_checksum
from .counts import Counts
from .flowgraph import MAX_FRAMES, Link, derive_seed
from .labels import distinct_labels
from .results import Curve, Point, Results, load_results
from .workers import Workers, open_workers

MAX_POINTS, MAX_CURVES = 1000, 32
_SMALLEST_BATCH_BITS, _LARGEST_BATCH_BITS = 100_000, 24_000_000
_MOST_BATCH_FRAMES = 50_000
_SAVE_SECONDS = 1.0


def _axis(name: str, values: Iterable[float]) -> list[float]:
    given = list(itertools.islice(values, MAX_POINTS + 1))
    if len(given) > MAX_POINTS:
        raise ValueError(f"there are over {MAX_POINTS} {name} values: use fewer")
    for value in given:
        if not -100 <= real(name, value) <= 200:
            raise ValueError(f"{name} is {value:g}: use -100 to 200 dB")
    return sorted({round(float(value), 6) + 0.0 for value in given})


def _batch_around(link: Link, frame: int) -> tuple[int, int]:
    """The start and end of the batch that holds a frame. Each adds half to those before it."""
    smallest = min(max(1, _SMALLEST_BATCH_BITS // link.bits_per_frame), 16)
    largest = min(max(1, _LARGEST_BATCH_BITS // link.bits_per_frame), _MOST_BATCH_FRAMES)
    start = 0
    while (size := max(smallest, start // 2)) < largest:
        if frame < start + size:
            return start, start + size
        start += size
    start += (frame - start) // largest * largest
    return start, start + largest


@dataclass(frozen=True, eq=False)
class _Batch:
    link: Link
    ebn0_db: float
    seed: int
    tally: int  # whose it is
    first: int
    end: int
    code: int = field(default_factory=python_checksum)

    def __call__(self) -> Counts:
        if self.code != python_checksum():
            raise ValueError("a worker has other code: install the same gr-tcmnoma everywhere")
        start, _ = _batch_around(self.link, self.first)
        seed = derive_seed(self.seed, f"{self.ebn0_db:.6f}", start)
        counts = self.link.run(self.ebn0_db, self.end - start, seed)
        if self.first > start:  # a lower limit on frames once cut this batch short
            counts -= self.link.run(self.ebn0_db, self.first - start, seed)
        return counts


@dataclass
class _Tally:
    """A point being measured."""

    link: Link
    point: Point
    handed_out: int  # frames, counted or under way
    under_way: int = 0  # batches that are not yet added
    early: dict[int, Counts] = field(default_factory=dict)  # by first frame


class Sweep:
    """A measurement of each link at each Eb/N0, or else at each SNR (Es/N0).

    A point ends after `max_frames`, or after the batch that brings it to `min_frame_errors`
    (0 for never). `results` holds what has been measured, whatever ended the run.
    """

    def __init__(
        self,
        links: Sequence[Link],
        ebn0_db: Iterable[float] = (),
        max_frames: int = 5000,
        min_frame_errors: int = 100,
        seed: int = 0,
        *,
        snr_db: Iterable[float] = (),
    ) -> None:
        ebn0_db, snr_db = _axis("Eb/N0", ebn0_db), _axis("SNR", snr_db)
        if bool(ebn0_db) == bool(snr_db):
            raise ValueError("a sweep needs values of Eb/N0 or of SNR: give one of the two")
        whole("the number of curves", len(links), 1, MAX_CURVES)
        max_frames = whole("max_frames", max_frames, 1, MAX_FRAMES)
        min_frame_errors = whole("min_frame_errors", min_frame_errors, 0, MAX_FRAMES)
        seed = whole("seed", seed, 0, 2**64 - 1)
        self._links: list[Link] = []
        self.results = Results(
            seed, ebn0_db, max_frames, min_frame_errors, [], build_checksum(), snr_db
        )
        for link in links:
            self._add_curve(link)
        curves = self.results.curves
        labels = distinct_labels([c.label for c in curves], [c.parameters for c in curves])
        for curve, label in zip(curves, labels, strict=True):
            curve.label = label

    def run(
        self,
        path: str | os.PathLike[str] | None = None,
        *,
        jobs: int = 1,
        scheduler: str | None = None,
        progress: Callable[[float], None] = lambda share: None,
        notify: Callable[[str], None] = lambda message: None,
    ) -> Results:
        """Measure what is missing, here, in `jobs` processes or at a Dask `scheduler`.

        The results file at `path` is kept up to date, and resumed if it is of this sweep or
        of a part of it. That of another sweep is renamed; any other file is refused.
        `progress` is given the share that is done, and `notify` messages for the user.
        """
        with closing(open_workers(jobs, scheduler, notify)) as workers:
            if path is not None:
                self._take_over(Path(path), notify)
            tallies = [
                _Tally(link, point, point.counts.frames)
                for link, curve in zip(self._links, self.results.curves, strict=True)
                for point in curve.points
            ]
            for tally in tallies:
                tally.point.complete = self._is_complete(tally)
            saved = -_SAVE_SECONDS
            try:
                while not all(tally.point.complete for tally in tallies):
                    if path is not None and time.monotonic() - saved >= _SAVE_SECONDS:
                        self.results.save_json(path)
                        saved = time.monotonic()
                    self._advance(tallies, workers)
                    progress(sum(map(self._share_done, tallies)) / len(tallies))
            finally:
                if path is not None:
                    self.results.save_json(path)
        return self.results

    def _add_curve(self, link: Link) -> None:
        curves, parameters = self.results.curves, link.parameters()
        if any(curve.parameters == parameters for curve in curves):
            return
        curve = Curve(link.label, parameters, [], link.energy_per_bit, self.results.by_snr)
        offset = curve.ebn0_over_snr_db or 0.0
        converted = [round(value + offset, 6) + 0.0 for value in self.results.snr_db]
        curve.points = [Point(value) for value in self.results.ebn0_db or _axis("Eb/N0", converted)]
        curves.append(curve)
        self._links.append(link)

    def _advance(self, tallies: list[_Tally], workers: Workers) -> None:
        """Fill the workers' slots, and add up what comes back."""
        limit = self.results.max_frames
        busy = sum(tally.under_way - len(tally.early) for tally in tallies)
        for _ in range(workers.slots() - busy):
            # A second batch of one point may prove needless, so other points come first.
            wanting = [
                (tally.under_way, index)
                for index, tally in enumerate(tallies)
                if not tally.point.complete and tally.handed_out < limit
            ]
            if not wanting:
                break
            index = min(wanting)[1]
            tally = tallies[index]
            first = tally.handed_out
            tally.handed_out = end = min(_batch_around(tally.link, first)[1], limit)
            tally.under_way += 1
            seed = self.results.seed
            workers.submit(_Batch(tally.link, tally.point.ebn0_db, seed, index, first, end))

        for batch, counts in workers.collect():
            assert isinstance(batch, _Batch)
            tally = tallies[batch.tally]
            tally.early[batch.first] = counts
            point = tally.point
            while not point.complete and point.counts.frames in tally.early:
                point.counts += tally.early.pop(point.counts.frames)
                point.complete = self._is_complete(tally)
                tally.under_way -= 1

    def _is_complete(self, tally: _Tally) -> bool:
        counts = tally.point.counts
        return counts.frames >= self.results.max_frames or (
            0 < self.results.min_frame_errors <= counts.frame_errors
            and _batch_around(tally.link, counts.frames)[0] == counts.frames
        )

    def _share_done(self, tally: _Tally) -> float:
        counts, wanted = tally.point.counts, self.results.min_frame_errors
        by_errors = counts.frame_errors / wanted if wanted else 0
        return min(1.0, max(counts.frames / self.results.max_frames, by_errors))

    def set_aside(
        self, path: str | os.PathLike[str], notify: Callable[[str], None]
    ) -> Results | None:
        """Rename a results file of another sweep; return the content of one of this sweep."""
        path = Path(path)
        if not path.is_file() or path.stat().st_size == 0:
            return None
        old = load_results(path)
        difference = _difference(old, self.results)
        if not difference:
            return old
        path = path.resolve()
        names = (path.with_name(f"{path.stem}.{n}{path.suffix}") for n in itertools.count(1))
        kept = path.rename(next(name for name in names if not os.path.lexists(name)))
        notify(f"{path.name} held a sweep with {difference}; it is now {kept.name}")
        return None

    def _take_over(self, path: Path, notify: Callable[[str], None]) -> None:
        old = self.set_aside(path, notify)
        if old is None:
            return
        frames = 0
        for old_curve in old.curves:
            counted = {point.ebn0_db: point.counts for point in old_curve.points}
            curve = next(c for c in self.results.curves if c.parameters == old_curve.parameters)
            for point in curve.points:
                point.counts = counted.get(point.ebn0_db, point.counts)
                frames += point.counts.frames
        notify(f"resuming from the {frames} frames in {path}")


def _difference(old: Results, new: Results) -> str | None:
    """Why the old sweep is not the start of the new one; None if it is."""
    points = [point for curve in old.curves for point in curve.points]
    wanted = [curve.parameters for curve in new.curves]
    reasons = {
        "another seed": old.seed != new.seed,
        "other curves": any(curve.parameters not in wanted for curve in old.curves),
        f"other {'SNR' if new.by_snr else 'Eb/N0'} values": any(
            not {point.ebn0_db for point in curve.points} <= {p.ebn0_db for p in ours.points}
            for curve in old.curves
            for ours in new.curves
            if ours.parameters == curve.parameters
        ),
        "more frames": any(point.counts.frames > new.max_frames for point in points),
        "more frame errors": 0 < new.min_frame_errors < (old.min_frame_errors or MAX_FRAMES + 1),
        "another build of gr-tcmnoma": old.build != new.build,
    }
    return next((reason for reason, holds in reasons.items() if holds), None)
