# SPDX-License-Identifier: GPL-3.0-or-later
"""Results as a .mat file, for MATLAB and Octave."""

import io
import os
from typing import Any

import numpy as np

from ..text import write_bytes
from .results import FORMAT, ROW_KEYS, VERSION, Results

MAKER = f"MATLAB 5.0 MAT-file, {FORMAT}"
_HEADER_TEXT_BYTES = 116


def _plain(value: Any) -> Any:
    """Numbers become doubles, because MATLAB rounds every result of an integer type."""
    if value is None:
        return np.empty((0, 0))
    return value if isinstance(value, str | bool) else float(value)


def save_mat(results: Results, path: str | os.PathLike[str]) -> None:
    """Write the struct array `curves`, whose fields have a row for each point; NaN is unknown."""
    from scipy.io import savemat

    curves = np.empty(
        len(results.curves), [(key, object) for key in ("label", "parameters", *ROW_KEYS)]
    )
    for index, curve in enumerate(results.curves):
        rows, unknown = curve.rows(), [np.nan] * curve.parameters["users"]
        for row in rows:
            row |= {key: row[key] or unknown for key in ("user_frame_errors", "user_fer")}
        parameters = {key: _plain(value) for key, value in curve.parameters.items()}
        columns = (np.array([row[key] for row in rows], float) for key in ROW_KEYS)
        curves[index] = (curve.label, parameters, *columns)
    variables = {
        "curves": curves,
        "version": float(VERSION),
        "build": results.build,
        "seed": np.uint64(results.seed),
    }
    file = io.BytesIO()
    savemat(file, variables, oned_as="column")
    header = MAKER.encode().ljust(_HEADER_TEXT_BYTES)
    write_bytes(path, header + file.getvalue()[_HEADER_TEXT_BYTES:])
