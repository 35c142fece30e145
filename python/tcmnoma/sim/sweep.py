# SPDX-License-Identifier: GPL-3.0-or-later
"""Measuring links over a range of Eb/N0 or of SNR.

The frames of a simulated point are divided into batches at fixed places, and each batch has its own
seed. Batches are added in order, and the stopping rule is tested after each. The counts therefore
depend neither on the workers nor on interruptions. A radio's batches cannot be repeated, so they
run one at a time in this process.
"""

import itertools
import os
import time
from collections.abc import Callable, Iterable, Sequence
from contextlib import closing
from dataclasses import dataclass, field
from pathlib import Path

from ..checks import counted, real, whole
from ..durable import sync
from .checksums import build_checksum, python_checksum
from .counts import Counts
from .flowgraph import MAX_FRAMES, Link, derive_seed
from .labels import RADIO, distinct_labels, printable
from .results import Curve, Point, Results, load_results
from .workers import Workers, open_workers

MAX_POINTS, MAX_CURVES = 1000, 32
_SMALLEST_BATCH_BITS, _LARGEST_BATCH_BITS = 100_000, 24_000_000
_MOST_BATCH_FRAMES = 50_000
_SMALLEST_RADIO_BATCH_FRAMES = 100  # starting and stopping a radio takes time
_MOST_EMPTY_RADIO_BATCHES = 3  # in a row
_SAVE_SECONDS = 1.0


class UnreachablePoint(ValueError):
    """A radio link cannot reach the SNR of a point. A sweep reports the reason and continues."""


def _axis(name: str, values: Iterable[float]) -> list[float]:
    given = list(itertools.islice(values, MAX_POINTS + 1))
    if len(given) > MAX_POINTS:
        raise ValueError(f"there are over {MAX_POINTS} {name} values: use fewer")
    for value in given:
        if not -100 <= real(name, value) <= 200:
            raise ValueError(f"{name} is {value:g}: use -100 to 200 dB")
    return sorted({round(float(value), 6) + 0.0 for value in given})


def _largest_batch(link: Link) -> int:
    return min(max(1, _LARGEST_BATCH_BITS // link.bits_per_frame), _MOST_BATCH_FRAMES)


def _batch_around(link: Link, frame: int) -> tuple[int, int]:
    """The start and end of the batch that holds a frame. A batch adds 50% to the frames so far."""
    smallest = min(max(1, _SMALLEST_BATCH_BITS // link.bits_per_frame), 16)
    largest, start = _largest_batch(link), 0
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
    job: int  # the index of its point
    first: int
    end: int
    code: int = field(default_factory=python_checksum)

    def __call__(self) -> Counts:
        if self.code != python_checksum():
            raise ValueError("a worker has other code: install the same gr-tcmnoma everywhere")
        start, _ = _batch_around(self.link, self.first)
        seed = derive_seed(self.seed, f"{self.ebn0_db:.6f}", start)
        counts = self.link.run(self.ebn0_db, self.end - start, seed)
        if self.first > start:  # an earlier run with a lower frame limit ended inside this batch
            counts -= self.link.run(self.ebn0_db, self.first - start, seed)
        return counts


@dataclass
class _Job:
    """A point being measured."""

    index: int
    link: Link
    curve: Curve
    point: Point
    submitted_frames: int  # counted or in progress
    pending_batches: int = 0  # submitted, and not yet added to the counts
    out_of_order: dict[int, Counts] = field(default_factory=dict)  # by first frame
    empty_batches: int = 0  # of a radio, in a row


class Sweep:
    """A measurement of each link at each Eb/N0, or at each SNR (Es/N0).

    Args:
        links: one for each curve.
        ebn0_db, snr_db: the points in dB; give one of the two.
        max_frames: the most frames at a point.
        min_frame_errors: a point ends after the batch that reaches this many; 0 for never.
        seed: the seed of the bits, the noise and the fading.
        stop_below: once a complete point has a FER below this, its curve's higher points are
            skipped. None measures every point.

    `results` holds what has been measured so far, also after an exception or Ctrl-C.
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
        stop_below: float | None = None,
    ) -> None:
        ebn0_db, snr_db = _axis("Eb/N0", ebn0_db), _axis("SNR", snr_db)
        if bool(ebn0_db) == bool(snr_db):
            raise ValueError("a sweep needs values of Eb/N0 or of SNR: give one of the two")
        whole("the number of curves", len(links), 1, MAX_CURVES)
        max_frames = whole("max_frames", max_frames, 1, MAX_FRAMES)
        min_frame_errors = whole("min_frame_errors", min_frame_errors, 0, MAX_FRAMES)
        seed = whole("seed", seed, 0, 2**64 - 1)
        if stop_below is not None and not 0 < (stop_below := real("stop_below", stop_below)) < 1:
            raise ValueError(
                f"stop_below is {stop_below:g}: use a FER between 0 and 1, such as 1e-3"
            )
        self._links: list[Link] = []
        self.results = Results(
            seed, ebn0_db, max_frames, min_frame_errors, [], build_checksum(), snr_db, stop_below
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
        progress: Callable[[float], None] = lambda fraction: None,
        notify: Callable[[str], None] = lambda message: None,
    ) -> Results:
        """Measure what is missing, in this process, in `jobs` processes or on a Dask `scheduler`.

        The results file at `path` is kept up to date. If it already holds this sweep or a part of
        it, the run resumes. A file of another sweep is renamed, and any other file is refused.
        `progress` is called with the fraction that is done, and `notify` with messages.
        """
        with closing(open_workers(jobs, scheduler, notify)) as workers:
            for link in self._links:
                if jobs > 1 and link.channel != RADIO:
                    link.check_parallel()
            if path is not None:
                self._resume(Path(path), notify)
            work: list[_Job] = []
            for link, curve in zip(self._links, self.results.curves, strict=True):
                for point in curve.points:
                    work.append(_Job(len(work), link, curve, point, point.counts.frames))
                    point.complete, point.skipped = self._is_complete(work[-1]), None
            saved = -_SAVE_SECONDS
            try:
                while ready := self._ready(work):
                    if path is not None and time.monotonic() - saved >= _SAVE_SECONDS:
                        self.results.save_json(path)
                        saved = time.monotonic()
                    # The radio goes first and alone, so that no simulation takes its CPU time.
                    if radio := [job for job in ready if job.link.channel == RADIO]:
                        self._run_on_radio(radio[0], notify)
                    else:
                        self._simulate(ready, work, workers)
                    progress(sum(map(self._fraction_done, work)) / len(work))
                progress(1.0)
            finally:
                if path is not None:
                    self.results.save_json(path)
        return self.results

    def _add_curve(self, link: Link) -> None:
        curves, parameters = self.results.curves, link.parameters()
        if any(curve.parameters == parameters for curve in curves):
            return
        curve = Curve(link.label, parameters, [], link.energy_per_bit, self.results.by_snr)
        curve.net_bits_per_tone = link.bits_per_frame / (link.time_units * link.modem.tones)
        offset = curve.ebn0_over_snr_db or 0.0
        converted = [round(value + offset, 6) + 0.0 for value in self.results.snr_db]
        curve.points = [Point(value) for value in self.results.ebn0_db or _axis("Eb/N0", converted)]
        curves.append(curve)
        self._links.append(link)

    def _ready(self, work: list[_Job]) -> list[_Job]:
        """The points that may be measured now.

        With `stop_below`, that is only the lowest unfinished point of each curve. No work is then
        spent on a point that will be skipped, whatever the number of workers.
        """
        level, ready = self.results.stop_below, []
        for _, curve_jobs in itertools.groupby(work, lambda job: id(job.curve)):
            reason = None
            for job in curve_jobs:
                point = job.point
                if point.complete:
                    if level and point.counts.fer < level:
                        reason = f"the FER is below {level:g} at a lower point"
                elif reason:
                    point.skipped = reason
                elif not point.skipped:
                    ready.append(job)
                    if level:
                        break
        return ready

    def _simulate(self, ready: list[_Job], work: list[_Job], workers: Workers) -> None:
        """Give a batch to each idle worker, and add the counts that come back."""
        limit, seed = self.results.max_frames, self.results.seed
        busy = sum(job.pending_batches - len(job.out_of_order) for job in work)
        for _ in range(workers.slots() - busy):
            wanting = [job for job in ready if job.submitted_frames < limit]
            if not wanting:
                break
            # A second batch of one point may turn out to be unnecessary, so other points go first.
            job = min(wanting, key=lambda job: job.pending_batches)
            first = job.submitted_frames
            job.submitted_frames = end = min(_batch_around(job.link, first)[1], limit)
            job.pending_batches += 1
            workers.submit(_Batch(job.link, job.point.ebn0_db, seed, job.index, first, end))

        for batch, counts in workers.collect():
            assert isinstance(batch, _Batch)
            job = work[batch.job]
            job.out_of_order[batch.first] = counts
            point = job.point
            while not point.complete and point.counts.frames in job.out_of_order:
                point.counts += job.out_of_order.pop(point.counts.frames)
                point.complete = self._is_complete(job)
                job.pending_batches -= 1

    def _run_on_radio(self, job: _Job, notify: Callable[[str], None]) -> None:
        """Measure one batch. The link may count fewer frames than it is asked for."""
        point, done = job.point, job.point.counts.frames
        frames = max(done // 2, _SMALLEST_RADIO_BATCH_FRAMES)
        frames = min(frames, _largest_batch(job.link), self.results.max_frames - done)
        sent = done + point.counts.uncounted_frames
        seed = derive_seed(self.results.seed, f"{point.ebn0_db:.6f}", sent)
        try:
            counts = job.link.run(point.ebn0_db, frames, seed)
        except UnreachablePoint as error:
            point.skipped = str(error) or "the radio cannot reach it"
        else:
            point.counts += counts
            point.complete = self._is_complete(job)
            job.empty_batches = 0 if counts.frames else job.empty_batches + 1
            if job.empty_batches == _MOST_EMPTY_RADIO_BATCHES:
                point.skipped = "the computer is too slow for the radio; use a lower sample rate"
        if point.skipped:
            offset = job.curve.ebn0_over_snr_db if job.curve.by_snr else None
            place = f"{'SNR' if job.curve.by_snr else 'Eb/N0'} {point.ebn0_db - (offset or 0):.2f}"
            notify(f"skipping {place} dB of {printable(job.curve.label)}: {point.skipped}")

    def _is_complete(self, job: _Job) -> bool:
        counts = job.point.counts
        batch_ended = _batch_around(job.link, counts.frames)[0] == counts.frames
        return counts.frames >= self.results.max_frames or (
            0 < self.results.min_frame_errors <= counts.frame_errors
            and (batch_ended or job.link.channel == RADIO)
        )

    def _fraction_done(self, job: _Job) -> float:
        counts, wanted = job.point.counts, self.results.min_frame_errors
        by_errors = counts.frame_errors / wanted if wanted else 0
        by_frames = 1.0 if job.point.skipped else counts.frames / self.results.max_frames
        return min(1.0, max(by_frames, by_errors))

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
        sync(path.parent)
        notify(f"{path.name} held a sweep with {difference}; it is now {kept.name}")
        return None

    def _resume(self, path: Path, notify: Callable[[str], None]) -> None:
        old = self.set_aside(path, notify)
        if old is None:
            return
        frames = 0
        for old_curve in old.curves:
            stored = {point.ebn0_db: point.counts for point in old_curve.points}
            curve = next(c for c in self.results.curves if c.parameters == old_curve.parameters)
            for point in curve.points:
                point.counts = stored.get(point.ebn0_db, point.counts)
                frames += point.counts.frames
        notify(f"resuming from the {counted(frames, 'frame')} in {path}")


def _difference(old: Results, new: Results) -> str | None:
    """Why the new sweep cannot continue the old one; None if it can."""
    points = [point for curve in old.curves for point in curve.points]
    wanted = [curve.parameters for curve in new.curves]
    reasons = {
        "another seed": old.seed != new.seed,
        "other curves": any(curve.parameters not in wanted for curve in old.curves),
        f"other {'SNR' if new.by_snr else 'Eb/N0'} values": any(
            {p.ebn0_db for p in curve.points if p.counts.frames} - {p.ebn0_db for p in ours.points}
            for curve in old.curves
            for ours in new.curves
            if ours.parameters == curve.parameters
        ),
        "more frames": any(point.counts.frames > new.max_frames for point in points),
        "more frame errors": 0 < new.min_frame_errors < (old.min_frame_errors or MAX_FRAMES + 1),
        "another build of gr-tcmnoma": old.build != new.build,
    }
    return next((reason for reason, holds in reasons.items() if holds), None)
