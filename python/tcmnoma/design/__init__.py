# SPDX-License-Identifier: GPL-3.0-or-later
"""Designs: the paper's construction, searches for better ones, design files and presets."""

from .file import design_from_json, design_to_json, load_design, save_design
from .presets import PRESETS

__all__ = ["PRESETS", "design_from_json", "design_to_json", "load_design", "save_design"]
