# SPDX-License-Identifier: GPL-3.0-or-later
"""These tests open virtual radios under the real drivers, so they need scripts/virtual-radio."""

import gc
import json
import os
import signal
import subprocess
import sys
import time
from contextlib import contextmanager
from functools import partial
from types import SimpleNamespace

import pytest
from flowgraphs import ROOT


def is_isolated():
    """Only a namespace without a network has no route, whatever dormant interfaces it has."""
    with open("/proc/self/net/route") as routes:
        unrouted = len(routes.readlines()) <= 1
    return unrouted and "TCMNOMA_AIR" in os.environ


class Bench:
    """Virtual radios that share an air with no others."""

    def __init__(self, folder, monkeypatch):
        self.folder, self._monkeypatch = folder, monkeypatch
        monkeypatch.setenv("TCMNOMA_AIR", str(folder))
        self.set()

    def set(self, **settings):
        """For the devices that are opened from now on; see virtual_radio/bench.h."""
        text = ",".join(f"{name}={value}" for name, value in settings.items())
        self._monkeypatch.setenv("TCMNOMA_BENCH", text)

    def streams(self, direction, expected=1):
        """What the streams really did. UHD closes one only when its block is destroyed."""
        deadline = time.monotonic() + 10
        while True:
            gc.collect()
            found = [
                SimpleNamespace(serial=log.stem, **entry)
                for log in sorted(self.folder.glob("*.log"))
                for entry in map(json.loads, log.read_text().splitlines())
                if entry["direction"] == direction and entry["samples"]
            ]
            if len(found) >= expected or time.monotonic() > deadline:
                assert len(found) == expected
                return found
            time.sleep(0.05)

    @contextmanager
    def app(self, name, *flags):
        """Run an app in another process, and terminate it at the end."""
        command = [sys.executable, ROOT / "apps" / name, *map(str, flags)]
        pipes = dict(stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)
        # A shell's background jobs inherit an ignored SIGINT.
        hear_ctrl_c = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)
        with subprocess.Popen(command, cwd=self.folder, preexec_fn=hear_ctrl_c, **pipes) as process:
            try:
                yield process
            finally:
                process.terminate()


@pytest.fixture(autouse=True)
def bench(tmp_path_factory, monkeypatch):
    if not is_isolated():
        reason = os.environ.get("TCMNOMA_NO_NAMESPACE", "run scripts/test tests/virtual_radio")
        pytest.skip(f"not in an empty network namespace: {reason}")
    bench = Bench(tmp_path_factory.mktemp("air"), monkeypatch)
    yield bench
    gc.collect()
    for air in bench.folder.glob("*.air"):
        air.unlink()
