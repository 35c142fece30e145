# SPDX-License-Identifier: GPL-3.0-or-later
"""Running the link's apps in this process, on files in one folder."""

import json

import numpy as np
from gnuradio.tcmnoma.cli.link import rx, tx


def contents(*sizes):
    return [np.random.default_rng([user, size]).bytes(size) for user, size in enumerate(sizes)]


class Desk:
    """A folder with input files, the recording `base` and the output folder `out`."""

    def __init__(self, folder, capsys):
        self.folder, self.capsys = folder, capsys
        self.base, self.out = folder / "air", folder / "out"
        self.meta, self.data = folder / "air.sigmf-meta", folder / "air.sigmf-data"

    def inputs(self, files):
        paths = [self.folder / f"in{user}" for user in range(len(files))]
        for path, content in zip(paths, files, strict=True):
            path.write_bytes(content)
        return paths

    def run(self, app, *arguments):
        try:
            status = app.main([*map(str, arguments)])
        except SystemExit as stop:
            status = stop.code
        self.output, self.errors = self.capsys.readouterr()
        return status

    def send(self, files, *flags):
        assert self.run(tx, "--input", *self.inputs(files), "--sigmf", self.base, *flags) == 0
        return np.fromfile(self.data, np.complex64)

    def bursts(self, files, *flags):
        """As send(), with a row for each burst."""
        samples = self.send(files, *flags)
        return samples.reshape(int(self.output.split("bursts: ")[1].split()[0]), -1)

    def receive(self, samples=None, *flags):
        if samples is not None:
            samples.astype(np.complex64).tofile(self.data)
        return self.run(rx, "--sigmf", self.base, "--output-dir", self.out, *flags)

    def received(self, folder="."):
        return [path.read_bytes() for path in sorted((self.out / folder).glob("user*.bin"))]

    def edit(self, capture=None, **fields):
        metadata = json.loads(self.meta.read_text())
        for part, changes in (metadata["global"], fields), (metadata["captures"][0], capture or {}):
            part.update({f"core:{key}": value for key, value in changes.items()})
        self.meta.write_text(json.dumps(metadata))
