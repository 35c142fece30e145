# SPDX-License-Identifier: GPL-3.0-or-later
"""A Matplotlib figure whose files a journal accepts."""

from contextlib import AbstractContextManager
from typing import Any

import matplotlib
import matplotlib.figure


class Figure(matplotlib.figure.Figure):
    @staticmethod
    def publishable() -> AbstractContextManager[None]:
        """Embed TrueType fonts: Matplotlib's default is Type 3, which publishers refuse."""
        return matplotlib.rc_context({"pdf.fonttype": 42, "ps.fonttype": 42})

    def savefig(self, *arguments: Any, **options: Any) -> None:
        with self.publishable():
            super().savefig(*arguments, **options)
