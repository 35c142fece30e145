# SPDX-License-Identifier: GPL-3.0-or-later
"""The command-line apps: arguments, tables, progress and plots."""
