# SPDX-License-Identifier: GPL-3.0-or-later
"""Print the folder for packages below a prefix: one that this interpreter searches, if any."""

import site
import sys
from pathlib import Path

prefix = Path(sys.argv[1])
searched = [Path(folder) for folder in (*site.getsitepackages(), site.getusersitepackages())]
below = [folder.relative_to(prefix) for folder in searched if folder.is_relative_to(prefix)]
usual = f"lib/python{sys.version_info.major}.{sys.version_info.minor}/site-packages"
print(next((folder for folder in below if folder.parts[0].startswith("lib")), usual))
