# SPDX-License-Identifier: GPL-3.0-or-later
"""File transfer: cutting files into packets, and putting them together again."""
