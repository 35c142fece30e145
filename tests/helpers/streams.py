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


def mark(offset, number, time_units, frame_bits=0, fingerprint=0):
    """A frame mark without a name, as the demodulator makes it."""
    fields = pmt.init_f64vector(5, [number, time_units, frame_bits, fingerprint, 0])
    value = pmt.make_tuple(pmt.PMT_NIL, fields)
    return gr.tag_utils.python_to_tag((offset, pmt.intern("tcmnoma_frame"), value))


def splitmix_bits(seed, user, count, first=0):
    """The bit source's sequence, from its definition."""

    def mix(x):
        x %= 2**64
        x = (x ^ x >> 30) * 0xBF58476D1CE4E5B9 % 2**64
        x = (x ^ x >> 27) * 0x94D049BB133111EB % 2**64
        return x ^ x >> 31

    step = 0x9E3779B97F4A7C15
    key = mix(mix(seed + step) + user)
    return [mix(key + (i // 64 + 1) * step) >> i % 64 & 1 for i in range(first, first + count)]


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
