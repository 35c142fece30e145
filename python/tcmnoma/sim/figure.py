# SPDX-License-Identifier: GPL-3.0-or-later
"""A Matplotlib figure that displays in a notebook, and whose files a journal accepts."""

import io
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

    def _repr_png_(self) -> bytes:
        """Jupyter displays a plain figure only after pyplot has been used."""
        image = io.BytesIO()
        self.savefig(image, format="png")
        return image.getvalue()
