# SPDX-License-Identifier: GPL-3.0-or-later
"""Times decoding in another checkout's build, in a second process that runs on request."""

import functools
import json
import os
import subprocess
import sys
from dataclasses import astuple
from pathlib import Path
from typing import Any

from workloads import Result, Workload, decoding


class OtherBuild:
    def __init__(self, checkout: Path) -> None:
        self._process = subprocess.Popen(
            [checkout / "scripts" / "run", "python3", Path(__file__).resolve()],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
            env={name: value for name, value in os.environ.items() if name != "PYTHONPATH"},
        )

    def decoding(self, **arguments: Any) -> Workload:
        """As `workloads.decoding`."""

        def run() -> Result:
            assert self._process.stdin and self._process.stdout
            print(json.dumps(arguments), file=self._process.stdin, flush=True)
            reply = self._process.stdout.readline()
            if not reply:
                sys.exit("the other build failed: see its message above")
            return Result(*json.loads(reply))

        return run

    def close(self) -> None:
        self._process.communicate()


def serve() -> None:
    prepared = functools.lru_cache(1)(lambda request: decoding(**json.loads(request)))
    for request in sys.stdin:
        print(json.dumps(astuple(prepared(request)())), flush=True)


if __name__ == "__main__":
    serve()
