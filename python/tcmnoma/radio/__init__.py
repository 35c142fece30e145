# SPDX-License-Identifier: GPL-3.0-or-later
"""The OFDM burst link. Only the names here are public; the other modules serve the apps."""

from .blocks import fastest_preset, receiver, transmitter

__all__ = ["fastest_preset", "receiver", "transmitter"]
