# SPDX-License-Identifier: GPL-3.0-or-later
"""The OFDM burst link. Its two blocks are public; the other modules serve the apps."""

from .blocks import receiver, transmitter

__all__ = ["receiver", "transmitter"]
