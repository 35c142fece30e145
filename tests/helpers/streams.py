# SPDX-License-Identifier: GPL-3.0-or-later
"""Running one block on arrays."""

import numpy as np
import pmt
from flowgraphs import ROOT, finish
from gnuradio import blocks, gr

PUBLIC_CODEBOOKS = ROOT.parent / "shared" / "scma"
_SOURCES = {"u": blocks.vector_source_b, "f": blocks.vector_source_f, "c": blocks.vector_source_c}
_SINKS = {"u": blocks.vector_sink_b, "f": blocks.vector_sink_f, "c": blocks.vector_sink_c}


def tag(offset, key, value):
    return gr.tag_utils.python_to_tag((offset, pmt.intern(key), pmt.to_pmt(value)))


def through(block, inputs, outputs, dtype=np.uint8, width=1, tags=(), max_items=None):
    """Return each output as an array, and the tags on the first as (offset, key, value)."""
    top = gr.top_block()
    for port, array in enumerate(inputs):
        vlen = array.shape[1] if array.ndim == 2 else 1
        marks = list(tags) if port == 0 else []
        source = _SOURCES[array.dtype.kind](array.ravel().tolist(), False, vlen, marks)
        top.connect(source, (block, port))
    sinks = [_SINKS[np.dtype(dtype).kind](width) for _ in range(outputs)]
    for port, sink in enumerate(sinks):
        top.connect((block, port), sink)
    finish(top, max_items)
    arrays = [np.array(sink.data(), dtype) for sink in sinks]
    seen = (
        [(t.offset, str(t.key), pmt.to_python(t.value)) for t in sinks[0].tags()] if sinks else []
    )
    return np.array([a.reshape(-1, width) if width > 1 else a for a in arrays]), seen


def gaussian(rng, shape, variance=1.0):
    parts = rng.standard_normal((2, *shape)) * np.sqrt(variance / 2)
    return (parts[0] + 1j * parts[1]).astype(np.complex64)
