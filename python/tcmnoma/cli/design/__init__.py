# SPDX-License-Identifier: GPL-3.0-or-later
"""The app that builds, searches and shows designs."""
