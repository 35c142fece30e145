# SPDX-License-Identifier: GPL-3.0-or-later
"""The BER app, and the app that draws the figures of the paper."""
