# SPDX-License-Identifier: GPL-3.0-or-later
"""What design files, reports and plots need to know about each kind of design."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from typing import Any, ClassVar

from ...tcmnoma_python import Design


@dataclass(frozen=True)
class Details:
    """The part of a report that depends on the kind of design."""

    facts: dict[str, str] = field(default_factory=dict)
    subcarriers: list[dict[str, str]] = field(default_factory=list)  # the facts of each one
    layers: dict[str, Design] = field(default_factory=dict)  # by the heading of their reports


@dataclass(frozen=True)
class Kind(ABC):
    design: Design
    file_version: ClassVar[int]  # the oldest version of the file format that holds this kind
    own_fields: ClassVar[set[str]]  # the fields that it adds to "name" and "origin"

    @staticmethod
    @abstractmethod
    def matches(design: Design) -> bool: ...

    @staticmethod
    @abstractmethod
    def from_fields(name: str, origin: str, fields: dict[str, Any], read_layer: Any) -> Design:
        """Return the design in a file. `read_layer(fields)` returns a design nested in it."""

    @abstractmethod
    def to_fields(self) -> dict[str, Any]:
        """Return the values of `own_fields`, each as JSON data or as a nested design."""

    @abstractmethod
    def codes(self) -> dict[str, Design]:
        """Return the single codes in the design, by the prefix of their titles in plots."""

    @abstractmethod
    def details(self) -> Details: ...
