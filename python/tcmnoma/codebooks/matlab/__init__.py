# SPDX-License-Identifier: GPL-3.0-or-later
"""The numeric variables in MATLAB's `.mat` and `.m` files, read without running anything."""
