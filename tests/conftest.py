# SPDX-License-Identifier: GPL-3.0-or-later
import os

import pytest
from hypothesis import settings

os.environ.setdefault("MPLBACKEND", "Agg")
settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture
def desk(tmp_path, capsys):
    from desk import Desk  # the install tests run without the build

    return Desk(tmp_path, capsys)
