#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-3.0-or-later
"""Build, search for or inspect a TCM-NOMA design. See --help."""

import sys

from gnuradio.tcmnoma.cli.design.app import main

if __name__ == "__main__":
    sys.exit(main())
