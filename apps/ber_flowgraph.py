#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-3.0-or-later
"""Measure bit error rates of TCM-NOMA and its baselines; see --help."""

import sys

from gnuradio.tcmnoma.cli.ber.app import main

if __name__ == "__main__":
    sys.exit(main())
