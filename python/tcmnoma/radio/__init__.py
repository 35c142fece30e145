# SPDX-License-Identifier: GPL-3.0-or-later
"""The OFDM burst link. Only the names here are public; the other modules serve the apps."""

from ..design.presets import fastest_preset
from .blocks import demodulator, modulator, receiver
from .burst_transmitter import transmitter

__all__ = ["demodulator", "fastest_preset", "modulator", "receiver", "transmitter"]
