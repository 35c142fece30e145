# SPDX-License-Identifier: GPL-3.0-or-later
"""Plain flowgraphs on the virtual radios. Only tests/virtual_radio may use them."""

import time
from contextlib import contextmanager

import numpy as np
from gnuradio import blocks, gr, soapy


def soapy_block(make, arguments, frequency=915e6, rate=1e6, gain=40):
    block = make(arguments, "fc32", 1, "", "", [""], [""])
    block.set_sample_rate(0, rate)
    block.set_bandwidth(0, block.get_bandwidth_range(0)[-1].maximum())
    block.set_frequency(0, frequency)
    block.set_gain(0, gain)
    return block


@contextmanager
def started(*chain):
    top = gr.top_block()
    top.connect(*chain)
    top.start()
    try:
        yield
    finally:
        top.stop()
        top.wait()


def playing(samples, arguments="driver=bladerf", **settings):
    """Transmit the samples again and again."""
    source = blocks.vector_source_c(samples, True)
    return started(source, soapy_block(soapy.sink, arguments, **settings))


@contextmanager
def recording(path, arguments="driver=lime", **settings):
    sink = blocks.file_sink(gr.sizeof_gr_complex, str(path))
    with started(soapy_block(soapy.source, arguments, **settings), sink):
        yield
    sink.close()


def listen(count, arguments="driver=lime", **settings):
    time.sleep(0.05)  # for a transmitter that has just been started
    top, sink = gr.top_block(), blocks.vector_sink_c()
    source = soapy_block(soapy.source, arguments, **settings)
    top.connect(source, blocks.head(gr.sizeof_gr_complex, count), sink)
    top.run()
    return np.array(sink.data())
