#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-3.0-or-later
"""Receive one file for each user over the OFDM burst link."""

import sys

from gnuradio.tcmnoma.cli.link.rx import main

sys.exit(main())
