# SPDX-License-Identifier: GPL-3.0-or-later
"""The value of a MATLAB expression of numbers and known variables."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from . import arrays
from .tokens import Token, split, texts

CONSTANTS = {"i": 1j, "j": 1j, "pi": math.pi}
_PRECEDENCE = {"+": 1, "-": 1, "*": 2, "/": 2, ".*": 2, "./": 2, "^": 4, ".^": 4, "'": 4, ".'": 4}
_UNARY_PRECEDENCE = 3
_MOST_ELEMENTS_MADE = 1 << 24


class Unread(Exception):
    """Stands for a variable whose value is not known, and gives the reason."""

    def __init__(self, reason: str, likely: bool = False) -> None:
        super().__init__(reason)
        self.likely = likely  # whether it may be the codebook


@dataclass
class Evaluator:
    variable: Callable[[str], np.ndarray | None]  # raises Unread
    elements_made: int = 0

    def value(self, tokens: list[Token], end: int | None = None) -> np.ndarray:
        """Evaluate an expression. `end` is the value of MATLAB's `end` in a subscript."""
        parts = split(tokens, ":")
        if not 0 < len(parts) == 1 + texts(tokens).count(":") <= 3:
            raise ValueError("a value is missing, or a colon is out of place")
        values = []
        for part in parts:
            rest = part[::-1]
            values.append(self._operand(rest, 1, end))
            if rest:
                raise Unread(f"line {rest[-1].line}: cannot use {rest[-1].text[:40]!r} here")
        if len(values) == 2:
            values.insert(1, arrays.as_matrix(1))
        return self.made(arrays.colon_range(*values)) if len(values) > 1 else values[0]

    def subscripts(self, array: np.ndarray, bracket: Token) -> arrays.Subscripts:
        parts = split(bracket.inside, ",")
        return [
            None if texts(part) == [":"] else self.value(part, size)
            for part, size in zip(parts, arrays.view(array, len(parts)).shape, strict=True)
        ]

    def cell_name(self, name: str, bracket: Token) -> str:
        """A cell counts as a variable of its own, such as `CB{2}`."""
        places = [self.value(part).item().real for part in split(bracket.inside, ",")]
        if max(places) != math.prod(places):
            raise ValueError("a cell array has both rows and columns")
        return f"{name}{{{max(places):g}}}"

    def made(self, value: np.ndarray | complex) -> np.ndarray:
        self.elements_made += np.size(value)
        if self.elements_made > _MOST_ELEMENTS_MADE:
            raise MemoryError
        return arrays.as_matrix(value)

    def _operand(self, rest: list[Token], rank: int, end: int | None) -> np.ndarray:
        """Consume the reversed tokens `rest` while operators have at least precedence `rank`."""
        if not rest:
            raise ValueError("a value is missing")
        if rest[-1].text in ("+", "-"):
            factor = -1 if rest.pop().text == "-" else 1
            left = self.made(factor * self._operand(rest, max(rank, _UNARY_PRECEDENCE), end))
        else:
            left = self._primary(rest, end)
        while rest and _PRECEDENCE.get(rest[-1].text, 0) >= rank:
            sign = rest.pop().text
            if sign.endswith("'"):
                left = self.made((left.conj() if sign == "'" else left).transpose(1, 0))
            else:
                right = self._operand(rest, _PRECEDENCE[sign] + 1, end)
                left = self.made(arrays.operate(sign, left, right))
        return left

    def _primary(self, rest: list[Token], end: int | None) -> np.ndarray:
        token = rest.pop()
        if token.kind == "number":
            return self.made(complex(token.text.lower().replace("d", "e").replace("i", "j")))
        if token.text == "(":
            return self.value(token.inside, end)
        if token.text == "[":
            rows = [
                arrays.join(1, [self.value(element, end) for element in _elements(row)])
                for row in split(token.inside, ";", "\n")
            ]
            return self.made(arrays.join(0, rows))
        if token.text == "end" and end is not None:
            return self.made(end)
        if token.kind != "name":
            raise Unread(f"line {token.line}: cannot use {token.text[:40]!r} here")
        name = token.text
        if rest and rest[-1].text == "{":
            name = self.cell_name(name, rest.pop())
        bracket = rest.pop() if rest and rest[-1].text == "(" else None
        known = self.variable(name)
        if known is not None and bracket:
            return self.made(arrays.pick(known, self.subscripts(known, bracket)))
        if known is not None:
            return known
        if bracket and name in arrays.FUNCTIONS:
            arguments = [self.value(part, end) for part in split(bracket.inside, ",")]
            return self.made(arrays.FUNCTIONS[name](*arguments))
        if name in CONSTANTS and not bracket:
            return self.made(CONSTANTS[name])
        raise Unread(f"line {token.line}: {name[:40]!r} is not a known variable or function")


def _elements(row: list[Token]) -> list[list[Token]]:
    """In a row, `a -b` and `a (b)` are two elements, while `a - b` and `a-b` are one."""
    parted: list[Token] = []
    for token, following in zip(row, [*row[1:], None], strict=True):
        is_sign = token.text in ("+", "-") and following and not following.spaced
        starts = is_sign or token.kind != "sign" or token.text in ("(", "[", "{")
        if starts and token.spaced and parted and parted[-1].ends_value:
            parted.append(Token("sign", ",", token.line, False))
        parted.append(token)
    return split(parted, ",")
