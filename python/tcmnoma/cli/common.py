# SPDX-License-Identifier: GPL-3.0-or-later
"""How every app reports problems: one line on stderr, and exit status 2 for bad input."""

import argparse
import io
import re
import sys
import warnings
from collections.abc import Callable, Sequence
from typing import Any, NoReturn


class _Store(argparse.Action):
    """Store a value. If the flag is repeated, join the lists, or warn of the lost value."""

    def __call__(self, parser: Any, namespace: Any, value: Any, flag: str | None = None) -> None:
        if self.dest in parser.given:
            earlier = getattr(namespace, self.dest)
            if self.nargs in ("+", "*"):
                value = [*earlier, *value]
            elif value != earlier:
                warn(f"{flag} takes one value: using {value}, and not {earlier}")
        parser.given.add(self.dest)
        setattr(namespace, self.dest, value)


def warn(message: str) -> None:
    print(f"warning: {message}", file=sys.stderr)


class Parser(argparse.ArgumentParser):
    """An argument parser with one-line errors, no abbreviated flags, and any negative values."""

    def __init__(self, *args: object, **kwargs: object) -> None:
        super().__init__(*args, **kwargs, allow_abbrev=False)  # type: ignore[arg-type,misc]
        self.register("action", None, _Store)
        self.given: set[str] = set()
        # argparse knows only negative numbers such as -3 and -0.5. It would take -1e6, -3:1:5
        # and -20,-10 for unknown flags.
        self._negative_number_matcher = re.compile(r"-([\d.]|inf|nan)", re.IGNORECASE)

    def parse_known_args(self, *args: Any, **kwargs: Any) -> Any:
        self.given = set()
        return super().parse_known_args(*args, **kwargs)

    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: error: {message} (see --help)\n")


def run(
    parser: argparse.ArgumentParser,
    command: Callable[[argparse.Namespace], int],
    argv: Sequence[str] | None = None,
) -> int:
    """Run the command, showing each Python warning once as one line; return the exit status."""
    if isinstance(sys.stdout, io.TextIOWrapper):  # a terminal may not have every character
        sys.stdout.reconfigure(errors="backslashreplace")
    arguments = parser.parse_args(argv)
    shown: set[str] = set()

    def show_once(message: Warning | str, *_: object, **__: object) -> None:
        if str(message) not in shown:
            shown.add(str(message))
            warn(str(message))

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("always", UserWarning)
            warnings.showwarning = show_once
            return command(arguments)
    except (ValueError, OSError) as error:
        print(f"{parser.prog}: error: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print(f"{parser.prog}: interrupted", file=sys.stderr)
        return 130
