# SPDX-License-Identifier: GPL-3.0-or-later
"""Where batches of frames run: in this process, in local processes, or on a Dask cluster."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable
from concurrent import futures
from concurrent.futures import BrokenExecutor
from typing import Any

from ..checks import whole

MAX_JOBS = 256
_MAX_RESTARTS = 5  # in a row, with no batch finished between them
_CONNECT_SECONDS = 5

Task = Callable[[], Any]


class Workers:
    """Runs tasks in this process, one at a time. Subclasses run them elsewhere."""

    def __init__(self) -> None:
        self._waiting: list[Task] = []

    def slots(self) -> int:
        """How many tasks may usefully be in progress at once."""
        return 1

    def submit(self, task: Task) -> None:
        self._waiting.append(task)

    def collect(self) -> list[tuple[Task, Any]]:
        """Wait a while, and return the tasks that have finished with their values."""
        task = self._waiting.pop(0)
        return [(task, task())]

    def close(self) -> None:
        """Abandon the tasks in progress."""


def _initialise_worker(pids: Any) -> None:
    """Leave Ctrl-C to the parent process, and exit when the parent does."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    pids.put(os.getpid())

    def follow() -> None:
        multiprocessing.parent_process().join()  # type: ignore[union-attr]
        os._exit(1)

    threading.Thread(target=follow, daemon=True).start()


class _Processes(Workers):
    def __init__(self, jobs: int) -> None:
        self._jobs, self._restarts = jobs, 0
        self._running: dict[futures.Future, Task] = {}
        self._start()

    def _start(self) -> None:
        context = multiprocessing.get_context("spawn")  # flowgraphs do not survive a fork
        self._pids = context.SimpleQueue()
        self._pool = futures.ProcessPoolExecutor(
            self._jobs, context, _initialise_worker, (self._pids,)
        )

    def slots(self) -> int:
        return self._jobs

    def submit(self, task: Task) -> None:
        try:
            future = self._pool.submit(task)
        except BrokenExecutor as error:
            future = futures.Future()
            future.set_exception(error)
        self._running[future] = task

    def collect(self) -> list[tuple[Task, Any]]:
        done, _ = futures.wait(self._running, 0.5, futures.FIRST_COMPLETED)
        good = [future for future in done if not isinstance(future.exception(), BrokenExecutor)]
        finished = [(self._running.pop(future), future.result()) for future in good]
        if finished:
            self._restarts = 0
        if len(good) < len(done):
            self._restart()
        return finished

    def _restart(self) -> None:
        """A worker died, which ends the whole pool: give the same tasks to a new one."""
        self._restarts += 1
        if self._restarts > _MAX_RESTARTS:
            raise ChildProcessError("workers keep dying: use fewer jobs or shorter frames")
        lost, self._running = self._running.values(), {}
        self.close()
        self._start()
        for task in lost:
            self.submit(task)

    def close(self) -> None:
        started = set()
        while not self._pids.empty():
            started.add(self._pids.get())
        for child in multiprocessing.active_children():
            if child.pid in started:
                child.kill()
        self._pool.shutdown(cancel_futures=True)


class _Cluster(Workers):
    """If a worker dies, the Dask scheduler itself gives its tasks to another."""

    def __init__(self, address: str, notify: Callable[[str], None]) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise ValueError("a scheduler needs Dask: pip install distributed") from None
        try:
            self._client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise ValueError(
                f"cannot reach a Dask scheduler at {address!r} ({error}): check the address"
            ) from None
        self._address, self._notify, self._idle = address, notify, False
        self._running: dict[Any, Task] = {}

    def slots(self) -> int:
        try:
            threads = sum(self._client.nthreads().values())
        except Exception as error:
            raise self._failure(error) from None
        if threads == 0 and not self._idle:
            self._notify(f"waiting for workers to join {self._address}")
        self._idle = threads == 0
        return threads + 1

    def submit(self, task: Task) -> None:
        try:
            self._running[self._client.submit(task, pure=False)] = task
        except Exception as error:
            raise self._failure(error) from None

    def collect(self) -> list[tuple[Task, Any]]:
        import asyncio

        from distributed import wait

        try:
            with self._client.as_current():
                done = wait(list(self._running), 0.5, "FIRST_COMPLETED").done
            # A finished value that was lost with its worker is computed again, and waited for.
            values = [future.result() for future in done]
        except (TimeoutError, asyncio.TimeoutError):  # two classes before Python 3.11
            return []
        except Exception as error:  # Dask raises any exception of a worker here
            raise self._failure(error) from None
        return list(zip(map(self._running.pop, done), values, strict=True))

    def _failure(self, error: Exception) -> ConnectionError:
        return ConnectionError(
            f"the cluster at {self._address} failed ({error!r:.200}): check that the scheduler "
            "runs and that its workers have this release of gr-tcmnoma"
        )

    def close(self) -> None:
        self._client.close()


def open_workers(jobs: int, scheduler: str | None, notify: Callable[[str], None]) -> Workers:
    whole("jobs", jobs, 1, MAX_JOBS)
    if scheduler is not None and jobs > 1:
        raise ValueError("jobs and scheduler are both given: a cluster sets its own workers")
    if scheduler is not None and not scheduler.strip():
        raise ValueError("the scheduler's address is empty: give one such as tcp://HOST:8786")
    if scheduler is not None:
        return _Cluster(scheduler, notify)
    return _Processes(jobs) if jobs > 1 else Workers()
