#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-3.0-or-later
"""Send one file for each user over the OFDM burst link."""

import sys

from gnuradio.tcmnoma.cli.link.tx import main

sys.exit(main())
