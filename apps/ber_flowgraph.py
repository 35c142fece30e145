#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-3.0-or-later
"""Measure bit error rates of TCM-NOMA and its baselines; see --help."""

import atexit
import gc
import sys

from gnuradio.tcmnoma.cli.ber.app import main

if __name__ == "__main__":
    # Searching the modules' objects for garbage, now and at the exit, would slow a short run.
    gc.freeze()
    atexit.register(gc.freeze)
    sys.exit(main())
