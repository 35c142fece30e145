# SPDX-License-Identifier: GPL-3.0-or-later
"""Radios that exist only in memory, with the quirks that their drivers' sources show.

Every call is checked against the signature in the installed module's docstring. The sinks play
their queues by the clock, and refuse the tags that gr-uhd and gr-soapy would complain of.
"""

import ast
import math
import re
import threading
import time
from dataclasses import dataclass, replace
from fractions import Fraction
from types import SimpleNamespace

import numpy as np
import pmt
from gnuradio import gr, soapy, uhd
from scipy import fft, signal

REAL = {
    (module, name): getattr(module, name)
    for module, names in [(uhd, ("usrp_source", "usrp_sink")), (soapy, ("source", "sink"))]
    for name in names
}
ANTENNAS = ["TX/RX", "RX2"]
CLOCKS = ["internal", "external"]


@dataclass(frozen=True)
class Driver:
    """Sizes are in samples, and ranges are (low, high) pairs."""

    queue: int = 2**17  # which closing the stream discards
    buffer: int = 4096  # only whole ones are sent
    in_flight: int = 0  # between the queue and the antenna
    rates: tuple = ((160e3, 40e6),)
    master_clock: float = 0  # rates are rounded to its whole fractions
    offered: tuple = (70e6, 6e9)
    reached: tuple = (0, math.inf)  # tuning elsewhere is ignored
    filters: tuple = ((200e3, 56e6),)
    takes_offset: bool = False  # among Soapy's tune arguments; it then ignores it
    sensors: tuple = ()
    lock_seconds: float = 0.05
    stalls_after: float = math.inf  # samples; its block then times out for ever
    starts: bool = True


def _each(*megahertz):
    return tuple((value * 1e6,) * 2 for value in megahertz)


DRIVERS = {
    "type=b200": Driver(buffer=1, master_clock=20e6, sensors=("lo_locked",)),
    "driver=lime": Driver(
        queue=2**22, filters=((5e6, 40e6), (50e6, 130e6)), takes_offset=True, sensors=("lo_locked",)
    ),
    "driver=hackrf": Driver(
        queue=15 * 2**17,
        buffer=2**17,
        in_flight=4 * 2**17,
        rates=_each(*range(1, 21)),
        offered=(0, 7.25e9),
        filters=_each(1.75, 2.5, 3.5, 5, 5.5, 6, 7, 8, 9, 10, 12, 14, 15, 20, 24, 28),
    ),
    "driver=plutosdr": Driver(
        queue=2**14,
        rates=_each(*range(1, 11)),
        reached=(325e6, 3.8e9),
        filters=_each(0.2, *range(1, 11)),
    ),
    "driver=bladerf": Driver(),
    "driver=rtlsdr": Driver(
        rates=((225001, 300e3), (900001, 3.2e6)), offered=(24e6, 1764e6), filters=((0, 8e6),)
    ),
}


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


class _Stream(gr.sync_block):
    def __init__(self, radio, inputs, outputs):
        super().__init__("stand-in", inputs, outputs)
        self.radio, self.count = radio, 0

    def start(self):
        if not self.radio.driver.starts:
            self.radio.bench.over.wait()
        self.began_locked = self.radio.locked()
        return True

    def allowed(self, count):
        """How many of these samples move now; with none, the driver's call times out."""
        count = int(max(0, min(count, self.radio.driver.stalls_after - self.count)))
        time.sleep(0 if count else 0.01)
        return count


class _Sink(_Stream):
    def __init__(self, radio):
        super().__init__(radio, [np.complex64], None)
        self.pieces, self.tags = [], []
        self.released, self.empty_at, self.lost_place = 0, 0.0, False

    def played(self):
        return self.released - max(0, self.empty_at - time.monotonic()) * self.radio.rate

    def work(self, inputs, _):
        driver = self.radio.driver
        count = self.allowed(min(len(inputs[0]), 9973, self.played() + driver.queue - self.count))
        if self._discards(count):
            return len(inputs[0])
        self.pieces.append(inputs[0][:count].copy())
        for tag in self.get_tags_in_window(0, 0, count):
            self.tags.append((tag.offset, str(tag.key), pmt.to_python(tag.value)))
        self.count += count
        fresh = self.count - self.count % driver.buffer - self.released
        self.released += fresh
        self.empty_at = max(self.empty_at, time.monotonic()) + fresh / self.radio.rate
        return count

    def _discards(self, count):
        """After a time-out on a length tag, gr-soapy takes it for a second one, and then a gap."""
        if not count and "set_length_tag_name" in self.radio.calls:
            self.lost_place |= bool(self.get_tags_in_window(0, 0, 1))
        return self.lost_place

    def stop(self):
        idle = max(0, time.monotonic() - self.empty_at) * self.radio.rate
        self.sent = int(max(0, self.played() - max(0, self.radio.driver.in_flight - idle)))
        return True


class _Source(_Stream):
    """Gives each piece of the air after an overflow, and then silence for ever."""

    def __init__(self, radio):
        super().__init__(radio, None, [np.complex64])
        self.piece, self.given = [], 0

    def work(self, _, outputs):
        air, room = self.radio.bench.air, self.allowed(len(outputs[0]))
        if self.given == len(self.piece) and air:
            self.piece, self.given = self.radio.hear(air.pop(0)), 0
            now = pmt.make_tuple(pmt.from_uint64(7), pmt.from_double(0.5))
            self.add_item_tag(0, self.nitems_written(0), pmt.intern("rx_time"), now)
        part = self.piece[self.given : self.given + room]
        self.given += len(part)
        if not len(part):
            time.sleep(0.01)
            part = np.zeros(min(room, 10_000))
        outputs[0][: len(part)] = part
        self.count += len(part)
        return len(part)


def _soapy_range(low, high):
    assert {"minimum", "maximum"} <= set(dir(soapy.range_t))
    return SimpleNamespace(minimum=lambda: low, maximum=lambda: high)


def _resample(samples, old_rate, new_rate):
    ratio = Fraction(new_rate / old_rate).limit_denominator(100)
    return signal.resample_poly(samples, ratio.numerator, ratio.denominator)


class Radio:
    """Has the methods of a real class, and keeps the calls made to it.

    It begins as an earlier program has left it: at 2.4 GHz, with its narrowest filter.
    """

    def __init__(self, real_class, arguments, bench):
        check_call(real_class, "__init__", arguments)
        self.real_class, self.bench = real_class, bench
        self.usrp = "usrp" in real_class.__name__
        self.driver = replace(DRIVERS[arguments[0] or "type=b200"], **bench.faults)
        if not self.usrp and "OFFSET" in arguments[5][0] and not self.driver.takes_offset:
            raise ValueError("Unsupported tune argument OFFSET for channel 0")
        self.calls = {"__init__": arguments}
        self.rate, self.bandwidth = 1e6, self.driver.filters[0][0]
        self.oscillator = self.centre = 2.4e9
        self.tuned_at = time.monotonic()
        self.block = (_Sink if "sink" in real_class.__name__ else _Source)(self)

    def to_basic_block(self):
        return self.block.to_basic_block()

    def locked(self):
        return time.monotonic() > self.tuned_at + self.driver.lock_seconds

    def bursts(self):
        """What the sink took, which is not what it sent."""
        length_tag = self.calls.get("__init__" if self.usrp else "set_length_tag_name", [""])[-1]
        return split_bursts(np.concatenate(self.block.pieces), self.block.tags, length_tag)

    def sent(self):
        """What has left the antenna, at the bench's rate and around its frequency."""
        samples = self._filter(np.concatenate(self.bursts())[: self.block.sent])
        return _resample(self._shift(samples, 1), self.rate, self.bench.rate)

    def hear(self, samples):
        return self._filter(self._shift(_resample(samples, self.bench.rate, self.rate), -1))

    def _shift(self, samples, sign):
        cycles = sign * (self.centre - self.bench.frequency) / self.rate
        return samples * np.exp(2j * np.pi * cycles * np.arange(len(samples))) * (abs(cycles) < 0.5)

    def _filter(self, samples):
        size = fft.next_fast_len(len(samples))
        away = fft.fftfreq(size, 1 / self.rate) + self.centre - self.oscillator
        passed = fft.fft(samples, size) * (np.abs(away) <= self.bandwidth / 2)
        return fft.ifft(passed)[: len(samples)]

    def __getattr__(self, method):
        getattr(self.real_class, method)

        def call(*arguments):
            result = check_call(self.real_class, method, arguments)
            self.calls[method] = arguments
            if method.startswith("nitems_"):
                return getattr(self.block, method)(*arguments)
            if method.startswith("set_"):
                return self._set(method, arguments[0 if self.usrp else -1])
            return self._get(method, result, arguments)

        return call

    def _set(self, method, value):
        driver = self.driver
        if "rate" in method:
            if not self.usrp and not any(low <= value <= high for low, high in driver.rates):
                raise ValueError(f"Unsupported sample rate ({value})")
            clock = driver.master_clock
            self.rate = clock / round(clock / value) if clock else value
        elif "bandwidth" in method:
            assert any(low <= value <= high for low, high in driver.filters)
            self.bandwidth = value
        elif "freq" in method:
            target = value.target_freq if self.usrp else value
            oscillator = (value.rf_freq or target) if self.usrp else value
            if driver.reached[0] <= oscillator <= driver.reached[1]:
                # A USRP's DSP makes up the difference, and wraps it without a word.
                shift = math.remainder(target - oscillator, driver.master_clock or 1)
                self.oscillator, self.centre = oscillator, oscillator + shift
            self.tuned_at = time.monotonic()

    def _get(self, method, result, arguments):
        driver = self.driver
        if "range" in method:
            tables = dict(rate=driver.rates, bandwidth=driver.filters, gain=[(0, 76)])
            ranges = tables.get(method.split("_")[-2], [driver.offered])
            if self.usrp:
                return uhd.meta_range_t(*ranges[0])
            ranges = [_soapy_range(*limits) for limits in ranges]
            return ranges if result.startswith("List") else ranges[0]
        if "sensor" in method:
            of_board = "mboard" in method or not any(type(a) is int for a in arguments)
            if result == "List[str]":
                return ["ref_locked"] * self.usrp if of_board else list(driver.sensors)
            locked = self.bench.has_reference if of_board else self.locked()
            return uhd.sensor_value_t("", locked, "locked", "unlocked") if self.usrp else locked
        if result == "List[str]":
            return ANTENNAS if "antennas" in method else CLOCKS
        return {"bool": True, "float": self.rate if "rate" in method else self.centre}[result]


def install(monkeypatch):
    """Replace all four constructors, and return the bench.

    Sources hear the pieces in `air`, which like Radio.sent() are at `rate` around `frequency`.
    `faults` overrides fields of the drivers, and `opened` lists the radios.
    """
    bench = SimpleNamespace(air=[], rate=1e6, frequency=915e6, opened=[], faults={})
    bench.failure, bench.has_reference, bench.over = None, True, threading.Event()
    for (module, name), real_class in REAL.items():

        def open_radio(*arguments, real_class=real_class):
            if bench.failure:
                raise bench.failure
            bench.opened.append(Radio(real_class, arguments, bench))
            return bench.opened[-1]

        monkeypatch.setattr(module, name, open_radio)
    return bench
