# SPDX-License-Identifier: GPL-3.0-or-later
"""The blocks of gr-uhd and gr-soapy behind one interface, for one channel in one direction."""

import os
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

from .blocks import LENGTH_TAG

Ranges = list[tuple[float, float]]


@dataclass(frozen=True)
class Setting:
    """What a device offers for one setting (ranges or names), and how to set and to read it."""

    offered: Callable[[], Any]
    set: Callable[..., Any]
    get: Callable[..., Any]


class Usrp:
    """A USRP makes up for an LO offset in its own FPGA."""

    shifts_frequency = reads_sensors = True
    needs_flush = False

    def __init__(self, arguments: str, transmit: bool) -> None:
        from gnuradio import uhd

        def ranges(read: Callable[[], Any]) -> Callable[[], Ranges]:
            return lambda: [(read().start(), read().stop())]

        def tune(frequency: float, lo_offset: float) -> None:
            offset = [lo_offset] if lo_offset else []
            block.set_center_freq(uhd.tune_request(frequency, *offset), 0)

        stream = uhd.stream_args(cpu_format="fc32", channels=[0])
        self.block = block = (
            uhd.usrp_sink(arguments, stream, LENGTH_TAG)
            if transmit
            else uhd.usrp_source(arguments, stream)
        )
        self.rate = Setting(list, block.set_samp_rate, block.get_samp_rate)
        self.frequency = Setting(ranges(block.get_freq_range), tune, block.get_center_freq)
        self.bandwidth = Setting(
            ranges(block.get_bandwidth_range), block.set_bandwidth, block.get_bandwidth
        )
        self.gain = Setting(ranges(block.get_gain_range), block.set_gain, block.get_gain)
        self.antenna = Setting(block.get_antennas, block.set_antenna, block.get_antenna)
        self.clock_source = Setting(
            partial(block.get_clock_sources, 0), block.set_clock_source, block.get_clock_source
        )
        self.gain_stage = Setting(
            block.get_gain_names, lambda name, gain: block.set_gain(gain, name), block.get_gain
        )

    def master_clock(self) -> float:
        return self.block.get_clock_rate()

    def identity(self) -> str:
        info = self.block.get_usrp_info()
        return " ".join(filter(None, (info.get("mboard_id"), info.get("mboard_serial"))))

    def is_locked(self, sensor: str) -> bool:
        """True also if the device has no such sensor."""
        if sensor in self.block.get_sensor_names():
            return self.block.get_sensor(sensor).to_bool()
        names = self.block.get_mboard_sensor_names()
        return sensor not in names or self.block.get_mboard_sensor(sensor).to_bool()


class Soapy:
    """The common Soapy drivers refuse or ignore an LO offset, so it is made in software."""

    shifts_frequency = False
    needs_flush = True

    def __init__(self, arguments: str, transmit: bool) -> None:
        from gnuradio import soapy

        def ranges(offered: Any) -> Ranges:
            parts = offered if isinstance(offered, list) else [offered]
            return [(part.minimum(), part.maximum()) for part in parts]

        def setting(name: str) -> Setting:
            offered, write, read = (
                partial(getattr(block, method), 0)
                for method in (f"get_{name}_range", f"set_{name}", f"get_{name}")
            )
            return Setting(lambda: ranges(offered()), lambda value, *_: write(value), read)

        # A sink gets no length tag, and so one unbroken stream. If a write timed out at such a
        # tag, gr-soapy would discard its input, and a dead radio would seem to have sent it all.
        make = soapy.sink if transmit else soapy.source
        try:
            self.block = block = make(arguments, "fc32", 1, "", "", [""], [""])
        except ValueError as error:  # such as for a receiver that is asked to transmit
            raise RuntimeError(error) from None
        if not transmit and block.has_gain_mode(0):
            block.set_gain_mode(0, False)  # an AGC would change the gain within a burst
        self._arguments, self._is_usrp = arguments, "uhd" in arguments.lower()
        # In Python, gr-soapy 3.10.5 returns the value in a sensor's description, and not its
        # reading. A USRP's driver keeps that value up to date, but a Lime's is always false.
        self.reads_sensors = self._is_usrp
        self.rate, self.frequency = setting("sample_rate"), setting("frequency")
        self.bandwidth, self.gain = setting("bandwidth"), setting("gain")
        self.antenna, self.gain_stage = (
            Setting(*(partial(method, 0) for method in methods))
            for methods in [
                (block.list_antennas, block.set_antenna, block.get_antenna),
                (block.list_gains, block.set_gain, block.get_gain),
            ]
        )
        self.clock_source = Setting(
            block.list_clock_sources, block.set_clock_source, block.get_clock_source
        )

    def master_clock(self) -> float:
        """0 unless the device is a USRP: other drivers mean other things by it."""
        return self.block.get_master_clock_rate() if self._is_usrp else 0

    def identity(self) -> str:
        """gr-soapy hides the device's own description, which would show a virtual one."""
        return ("Virtual " if "TCMNOMA_AIR" in os.environ else "") + self._arguments

    def is_locked(self, sensor: str) -> bool:
        """True also if the device has no such sensor."""
        return all(
            str(self.block.read_sensor(*channel, sensor)).lower() in ("true", "1")
            for channel in ([], [0])
            if sensor in self.block.list_sensors(*channel)
        )


Driver = Usrp | Soapy
DRIVERS: dict[str, Callable[[str, bool], Driver]] = {"usrp": Usrp, "soapy": Soapy}
