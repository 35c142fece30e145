# SPDX-License-Identifier: GPL-3.0-or-later
"""The OFDM modulator and demodulator, driven with arrays or between a scheme's two ends."""

from types import SimpleNamespace

import numpy as np
import pmt
from flowgraphs import finish, wire
from gnuradio import blocks, gr, tcmnoma
from gnuradio.tcmnoma import radio, sim
from impairments import OCCUPIED, POWER


def collect(top, block, port):
    store = blocks.message_debug()
    top.msg_connect(block, port, store, "store")
    return lambda: [pmt.to_python(store.get_message(i)) for i in range(store.num_messages())]


def tag(offset, key, value):
    return gr.tag_utils.python_to_tag((offset, pmt.intern(key), value, pmt.PMT_F))


def modulate(frames, *settings, tags=(), modulator=None):
    """(frames, time units, subcarriers) to (frames, samples)."""
    count, units, tones = frames.shape
    top, sink = gr.top_block(), blocks.vector_sink_c()
    source = blocks.vector_source_c(frames.ravel(), False, tones, tags)
    top.connect(source, modulator or radio.modulator(tones, units, *settings), sink)
    finish(top)
    return np.array(sink.data(), np.complex64).reshape(count, -1)


def demodulate(samples, shape, *settings, tags=(), ports=(), max_items=None):
    """`shape` is (time units, subcarriers). Gives all outputs, tags and messages by name."""
    top, block = gr.top_block(), radio.demodulator(*shape[::-1], *settings)
    sinks = blocks.vector_sink_c(shape[1]), blocks.vector_sink_c(shape[1])
    top.connect(blocks.vector_source_c(np.ravel(samples), False, 1, tags), block, sinks[0])
    top.connect((block, 1), sinks[1])
    stores = {port: collect(top, block, port) for port in ("report", *ports)}
    finish(top, max_items)
    received, csi = (np.array(sink.data(), np.complex64).reshape(-1, *shape) for sink in sinks)
    values = [(str(t.key), pmt.to_python(t.value)) for t in sinks[0].tags()]
    marks = [value[1] for key, value in values if key == "tcmnoma_frame"]
    return SimpleNamespace(
        received=received,
        csi=csi,
        marks=marks,
        numbers=[int(mark[0]) for mark in marks],
        noise_vars=[value for key, value in values if key == "noise_var"],
        **{port: store() for port, store in stores.items()},
    )


def sending(modem, frames, bits=1000):
    """Stages from seeded bits to subcarrier vectors."""
    other = (frames, 99) if isinstance(modem, sim.UserGroup) else ()
    source = tcmnoma.bit_source(modem.users, 7, frames * bits)
    return [(source, modem.users), (modem.transmitter(bits, *other), 1)]


def over_ofdm(modem, snr_db, between=(), seed=1, bits=1000):
    """Stages from the modulator to the demodulator. `between` acts on the samples."""
    shape = modem.tones, modem.time_units(bits)
    noise = tcmnoma.channel(1, snr_db, POWER / OCCUPIED, seed=seed)
    chain = radio.modulator(*shape), noise, *between
    return [*((block, 1) for block in chain), (radio.demodulator(*shape), 2)]


def count_errors(modem, stages, bits=1000):
    """Run the stages into the scheme's receiver, which must take N0 from their tags."""
    top, counter = gr.top_block(), tcmnoma.error_counter(modem.users, bits, 7)
    receiver = modem.receiver(bits, 1.0, stages[-1][1] == 2, False)
    wire(top.connect, [*stages, (receiver, modem.users), (counter, 0)])
    finish(top, seconds=3600)
    return counter.counts()
