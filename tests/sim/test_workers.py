# SPDX-License-Identifier: GPL-3.0-or-later
"""The same sweep, however it is run, stopped or damaged, ends with the same counts."""

import asyncio
import json
import os
import signal
import socket
import subprocess
import sys
import time
from pathlib import Path
from unittest.mock import MagicMock

import pytest
from flowgraphs import ROOT, run_app
from gnuradio.tcmnoma.sim.workers import open_workers

APP = ROOT / "apps" / "ber_flowgraph.py"
DASK = Path(__file__).with_name("loopback_dask.py")
SWEEP = "--scheme scma,tcm-noma --ebn0 9,10,12 --max-frames 1200 --min-frame-errors 40 --seed 5"


@pytest.fixture(scope="module")
def expected(tmp_path_factory):
    path = tmp_path_factory.mktemp("alone") / "out.json"
    assert run_app(APP.name, *SWEEP.split(), "--json", path).returncode == 0
    return json.loads(path.read_text())


@pytest.fixture
def start(tmp_path):
    processes = []

    def launch(*command, stderr=subprocess.PIPE):
        processes.append(
            subprocess.Popen(
                [sys.executable, *map(str, command)],
                stdout=subprocess.PIPE,
                stderr=stderr,
                text=True,
                cwd=tmp_path,
                start_new_session=True,
                # A shell starts background jobs with Ctrl-C ignored, and children inherit that.
                preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
            )
        )
        return processes[-1]

    yield launch
    for process in processes:
        process.kill()
        process.communicate(timeout=30)


def wait_for(condition):
    deadline = time.monotonic() + 60
    while not (value := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.02)
    return value


def points(path):
    curves = json.loads(path.read_text())["curves"] if path.exists() else []
    return [point for curve in curves for point in curve["points"]]


def workers_of(process):
    children = Path(f"/proc/{process.pid}/task/{process.pid}/children").read_text().split()
    return [
        int(pid) for pid in children if b"spawn_main" in Path(f"/proc/{pid}/cmdline").read_bytes()
    ]


def is_simulating(pid):
    names = []
    for path in Path(f"/proc/{pid}/task").glob("*/comm"):
        try:
            names.append(path.read_text())
        except OSError:  # the thread has just ended
            continue
    return any(name.startswith("bit_source") for name in names)


def test_a_killed_local_worker_loses_nothing(start, expected, tmp_path):
    app = start(APP, *SWEEP.split(), "--jobs", 3, "--json", "out.json")
    victim = wait_for(lambda: next(filter(is_simulating, workers_of(app)), None))
    os.kill(victim, signal.SIGKILL)
    assert app.wait(120) == 0
    assert json.loads((tmp_path / "out.json").read_text()) == expected


@pytest.mark.parametrize(
    "how, jobs", [(signal.SIGKILL, 2), (signal.SIGINT, 1), (signal.SIGINT, 2), (signal.SIGTERM, 1)]
)
def test_a_stopped_sweep_keeps_its_counts_and_resumes(how, jobs, start, tmp_path):
    path, flags = tmp_path / "ber.json", ["--scheme", "scma", "--ebn0", "8,13"]
    app = start(APP, *flags, "--jobs", jobs, "--max-frames", "1e9")
    wait_for(lambda: len(points(path)) == 2 and points(path)[0]["complete"])
    (os.killpg if how == signal.SIGINT else os.kill)(app.pid, how)
    table, messages = app.communicate(timeout=60)  # the pipes close only when workers have gone
    assert [point["complete"] for point in points(path)] == [True, False]
    if how != signal.SIGKILL:
        assert app.returncode == 130
        assert "(unfinished)" in table
        assert "Traceback" not in messages
        assert (tmp_path / "ber.png").exists()
    if jobs == 2 and how == signal.SIGKILL:
        flags += ["--max-frames", points(path)[1]["frames"] + 300]
        assert "resuming" in run_app(APP.name, *flags, "--json", path).stderr
        run_app(APP.name, *flags, "--json", tmp_path / "fresh.json")
        assert points(path) == points(tmp_path / "fresh.json")


def test_a_dask_cluster_gives_the_same_counts_though_a_worker_is_killed(start, expected, tmp_path):
    pytest.importorskip("distributed")
    address = start(DASK, "scheduler", stderr=subprocess.DEVNULL).stdout.readline().strip()
    workers = [
        start(DASK, "worker", address, tmp_path, stderr=subprocess.DEVNULL) for _ in range(2)
    ]
    assert all(worker.stdout.readline().startswith("tcp://127.0.0.1:") for worker in workers)
    app = start(DASK, "app", *SWEEP.split(), "--scheduler", address, "--json", "out.json")
    wait_for(lambda: is_simulating(workers[0].pid))
    workers[0].kill()
    _, messages = app.communicate(timeout=120)
    assert app.returncode == 0, messages
    assert json.loads((tmp_path / "out.json").read_text()) == expected


def test_waiting_for_a_cluster_survives_the_timeout_of_python_3_10(monkeypatch):
    distributed = pytest.importorskip("distributed")

    class OwnTimeoutError(Exception):
        """Before 3.11, asyncio's, which Dask raises, is not the built-in one."""

    monkeypatch.setattr(asyncio, "TimeoutError", OwnTimeoutError)
    monkeypatch.setattr(distributed, "Client", MagicMock())
    monkeypatch.setattr(distributed, "wait", MagicMock(side_effect=OwnTimeoutError))
    assert open_workers(1, "a mock", print).collect() == []


def test_an_absent_scheduler_gets_one_message(start, tmp_path):
    pytest.importorskip("distributed")
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        app = start(DASK, "app", "--scheduler", f"tcp://127.0.0.1:{deaf.getsockname()[1]}")
        _, messages = app.communicate(timeout=60)
    assert app.returncode == 2
    assert messages.count("\n") == 1
    assert "cannot reach a Dask scheduler" in messages
    assert not list(tmp_path.iterdir())
