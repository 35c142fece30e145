# SPDX-License-Identifier: GPL-3.0-or-later
"""File transfer: splitting files into packets, and reassembling them."""
