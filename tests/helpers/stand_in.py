# SPDX-License-Identifier: GPL-3.0-or-later
"""Radios that exist only in memory.

Every call is checked against the signature in the installed module's docstring. The sinks
refuse the tags that gr-uhd and gr-soapy would complain of, or that would cost samples.
"""

import ast
import re
import time
from types import SimpleNamespace

import numpy as np
import pmt
from gnuradio import gr, soapy, uhd

REAL = {
    (module, name): getattr(module, name)
    for module, names in [(uhd, ("usrp_source", "usrp_sink")), (soapy, ("source", "sink"))]
    for name in names
}
ANTENNAS = ["TX/RX", "RX2"]
CLOCKS = ["internal", "external"]
MASTER_CLOCK = 100e6


def _fits(value, annotation):
    if annotation.startswith("List["):
        return isinstance(value, list) and all(_fits(item, annotation[5:-1]) for item in value)
    names = {f"{kind.__module__}.{kind.__name__}" for kind in type(value).__mro__}
    plain = {"int": [int], "float": [int, float], "str": [str], "bool": [bool]}
    return type(value) in plain[annotation] if annotation in plain else annotation in names


def check_call(real_class, method, arguments):
    """Return the annotated result type of the overload that takes these arguments."""
    text = getattr(real_class, method).__doc__
    for parameters, result in re.findall(rf"{method}\((self: .*)\) -> (\S+)", text):
        declared = ast.parse(f"def f({parameters}): pass").body[0].args
        types = [ast.unparse(parameter.annotation) for parameter in declared.args[1:]]
        enough = len(types) - len(declared.defaults) <= len(arguments) <= len(types)
        if enough and all(map(_fits, arguments, types)):
            return result
    raise TypeError(f"{real_class.__name__}.{method} does not take {arguments}")


def split_bursts(samples, tags, length_tag):
    """The bursts that a sink would send; an AssertionError if it would not send them whole."""

    def marked(key):
        return [(offset, value) for offset, name, value in sorted(tags) if name == key]

    starts, ends = marked("tx_sob"), marked("tx_eob")
    assert all(value is True for _, value in starts + ends), "tx_sob and tx_eob must be true"
    edges = [0] + [offset + 1 for offset, _ in ends]
    assert [offset for offset, _ in starts] == edges[:-1], "tx_sob must follow each tx_eob"
    assert edges[-1] == len(samples), "the last burst has no end, so the device underflows"
    if length_tag:
        lengths = list(zip(edges[:-1], np.diff(edges), strict=True))
        assert marked(length_tag) == lengths, "length tags leave a gap (tG) or overlap (tP)"
    assert np.abs(samples).max() <= 1, "the converter would wrap"
    return np.split(samples, edges[1:-1])


class _Sink(gr.sync_block):
    def __init__(self):
        super().__init__("stand-in sink", [np.complex64], None)
        self.pieces, self.tags = [], []

    def work(self, inputs, _):
        count = min(len(inputs[0]), 1996)  # a packet at a time, as a driver takes them
        self.pieces.append(inputs[0][:count].copy())
        for tag in self.get_tags_in_window(0, 0, count):
            self.tags.append((tag.offset, str(tag.key), pmt.to_python(tag.value)))
        return count


class _Source(gr.sync_block):
    """Gives each piece after an overflow, and then silence for ever."""

    def __init__(self, pieces):
        super().__init__("stand-in source", None, [np.complex64])
        self.pieces, self.given = list(pieces), 0

    def work(self, _, outputs):
        if not self.pieces:
            time.sleep(0.005)
            outputs[0][:] = 0
            return len(outputs[0])
        if self.given == 0:
            now = pmt.make_tuple(pmt.from_uint64(7), pmt.from_double(0.5))
            self.add_item_tag(0, self.nitems_written(0), pmt.intern("rx_time"), now)
        part = self.pieces[0][self.given : self.given + len(outputs[0])]
        outputs[0][: len(part)] = part
        self.given = (self.given + len(part)) % len(self.pieces[0])
        if self.given == 0:
            del self.pieces[0]
        return len(part)


def _soapy_range(low, high):
    assert {"minimum", "maximum"} <= set(dir(soapy.range_t))
    return SimpleNamespace(minimum=lambda: low, maximum=lambda: high)


class Radio:
    """Has the methods of a real class, and keeps the calls made to it."""

    def __init__(self, real_class, arguments, air):
        check_call(real_class, "__init__", arguments)
        self.real_class = real_class
        self.calls = {"__init__": arguments}
        self.block = _Sink() if "sink" in real_class.__name__ else _Source(air)

    def to_basic_block(self):
        return self.block.to_basic_block()

    def bursts(self):
        usrp = "usrp" in self.real_class.__name__
        length_tag = self.calls["__init__" if usrp else "set_length_tag_name"][-1]
        return split_bursts(np.concatenate(self.block.pieces), self.block.tags, length_tag)

    def __getattr__(self, method):
        getattr(self.real_class, method)

        def call(*arguments):
            result = check_call(self.real_class, method, arguments)
            self.calls[method] = arguments
            return None if method.startswith("set_") else self._answer(method, result)

        return call

    def _answer(self, method, result):
        if result == "float" and method in ("get_samp_rate", "get_sample_rate"):
            return MASTER_CLOCK / round(MASTER_CLOCK / self.calls["s" + method[1:]][-1])
        if result == "List[str]":
            return ANTENNAS if "antennas" in method else CLOCKS
        limits = (0, 76) if "gain" in method else (70e6, 6e9)
        return {
            "bool": True,
            "gnuradio.uhd.uhd_python.meta_range_t": uhd.meta_range_t(*limits),
            "gnuradio.soapy.soapy_python.range_t": _soapy_range(*limits),
            "List[gnuradio.soapy.soapy_python.range_t]": [_soapy_range(*limits)],
        }[result]


def install(monkeypatch):
    """Replace all four constructors. Sources will hear `air`; `opened` lists the radios."""
    bench = SimpleNamespace(air=[], opened=[], failure=None)
    for (module, name), real_class in REAL.items():

        def open_radio(*arguments, real_class=real_class):
            if bench.failure:
                raise bench.failure
            bench.opened.append(Radio(real_class, arguments, bench.air))
            return bench.opened[-1]

        monkeypatch.setattr(module, name, open_radio)
    return bench
