#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-3.0-or-later
"""Redraw the figures of the TCM-NOMA paper; see --help."""

import sys

from gnuradio.tcmnoma.cli.ber.figures import main

if __name__ == "__main__":
    sys.exit(main())
