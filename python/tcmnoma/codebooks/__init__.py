# SPDX-License-Identifier: GPL-3.0-or-later
"""SCMA codebooks: the built-in ones, and the files in which others are published."""
