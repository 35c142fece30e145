# SPDX-License-Identifier: GPL-3.0-or-later
"""The seeded search for designs better than the paper's (docs/designs.md)."""

from .climb import Plan, search_design

__all__ = ["Plan", "search_design"]
