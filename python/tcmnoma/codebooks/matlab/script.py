# SPDX-License-Identifier: GPL-3.0-or-later
"""The variables that a `.m` file sets by plain assignments.

Nothing is run: no loop, branch or call is followed. A variable that one of them sets is
`Unread` from there on, so that no earlier value passes for the final one.
"""

import re
from collections.abc import Iterator

import numpy as np

from . import arrays
from .expressions import CONSTANTS, Evaluator, Unread
from .tokens import Token, split, statements

Variables = dict[str, np.ndarray | Unread]
_OPENING = {"for", "parfor", "while", "if", "switch", "try", "do"}
_CLOSING = {"end", "until", "end_try_catch", *(f"end{word}" for word in _OPENING)}
_KEYWORDS = _OPENING | _CLOSING | {"else", "elseif", "case", "otherwise", "catch"}


def read_script(text: str) -> Variables:
    """Where two functions set the same name, the later one's has the function's name before it."""
    scopes = [_Scope("")]
    with np.errstate(all="ignore"):
        for statement in statements(text):
            if statement[0].text == "function":
                scopes.append(scopes[-1].following(statement))
            else:
                scopes[-1].read(statement)
    found: Variables = {}
    for scope in scopes:
        for family in scope.families.values():
            for name, value in family.items():
                found[f"{scope.name}.{name}" if name in found else name] = value
    return found


def _root(name: str) -> str:
    return re.split(r"[.{]", name)[0]


class _Scope:
    """The script itself, or one function."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.families: dict[str, Variables] = {}  # each variable with its fields and cells
        self._evaluator = Evaluator(lambda name: self.families.get(_root(name), {}).get(name))
        self._blocks: list[str] = []
        self._returned = False

    def following(self, header: list[Token]) -> "_Scope":
        scope = _Scope([token.text for token in header if token.kind == "name"][-1])
        scope._evaluator.elements_made = self._evaluator.elements_made
        for argument in header[-1].inside:
            if argument.text in CONSTANTS:
                scope._lose([argument], f"line {argument.line}: {argument.text} is an argument")
        return scope

    def read(self, statement: list[Token]) -> None:
        words, line = [token.text for token in statement], statement[0].line
        if self._returned:
            return
        if words[0] in _KEYWORDS:
            self._blocks += [word for word in words if word in _OPENING]
        if self._blocks:
            for target in _targets(statement):
                self._lose(target, f"line {line} is inside {self._blocks[-1]!r}, which is not run")
            for _ in range(sum(word in _CLOSING for word in words)):
                del self._blocks[-1:]
        elif "=" in words:
            at = words.index("=")
            self._assign(statement[:at], statement[at + 1 :], line)
        elif words == ["return"]:
            self._returned = True
        elif words in (["clear"], ["clear", "all"], ["clearvars"]):
            self.families.clear()
        elif words[0] in ("clear", "clearvars") and "-" not in words:
            for word in words[1:]:
                self.families.pop(word, None)

    def _assign(self, target: list[Token], source: list[Token], line: int) -> None:
        try:
            if not target or target[0].kind != "name":
                raise ValueError("it takes the results of a function")
            name, rest = target[0].text, target[1:]
            if rest and rest[0].text == "{":
                name = self._evaluator.cell_name(name, rest.pop(0))
            value = self._evaluator.value(source)
            if [token.text for token in rest] == ["("]:
                value = self._changed(name, rest[0], value)
            elif rest:
                raise ValueError("this kind of assignment is not supported")
        except Unread as error:
            self._lose(target, str(error))
            if len(target) == 1 and [token.text for token in source] == ["zeros", "("]:
                # Room of unknown size: the assignments that fill it make it anew.
                self.families[_root(target[0].text)].pop(target[0].text)
        except ValueError as error:
            self._lose(target, f"line {line}: {error}")
        except (ArithmeticError, IndexError, TypeError, RecursionError):
            self._lose(target, f"line {line}: a subscript, argument or bracket does not fit")
        except MemoryError:
            raise ValueError(f"line {line}: the file computes too much; save a .mat file") from None
        else:
            for part in self._parts(name):
                del self.families[_root(name)][part]
            self.families.setdefault(_root(name), {})[name] = value

    def _changed(self, name: str, bracket: Token, value: np.ndarray) -> np.ndarray:
        old = self._evaluator.variable(name)
        if isinstance(old, Unread):
            raise Unread(*old.args)
        old = np.zeros((0, 0)) if old is None else old
        subscripts = self._evaluator.subscripts(old, bracket)
        return self._evaluator.made(arrays.put(old, subscripts, value))

    def _parts(self, name: str) -> list[str]:
        family = self.families.get(_root(name), {})
        return [part for part in family if part.startswith((f"{name}.", f"{name}{{"))]

    def _lose(self, target: list[Token], reason: str) -> None:
        """Marks what an assignment sets as unread."""
        several = target and target[0].text == "["
        for token in target[0].inside if several else target[:1]:
            if token.kind != "name":
                continue
            family = self.families.setdefault(_root(token.text), {})
            names = self._parts(token.text)
            names.append(token.text + ("{1}" if target[1:] and target[1].text == "{" else ""))
            for name in names:
                unread = Unread(reason)
                unread.likely = _is_page(target) or _was_likely(family.get(name))
                family[name] = unread


def _is_page(target: list[Token]) -> bool:
    """Whether it is `NAME(:, :, n)`."""
    return [token.text for token in target[-1].inside[:4]] == [":", ",", ":", ","]


def _was_likely(old: np.ndarray | Unread | None) -> bool:
    if isinstance(old, np.ndarray):
        return old.ndim == 3 and bool(old.any())
    return old is not None and old.likely


def _targets(statement: list[Token]) -> Iterator[list[Token]]:
    """What stands before each `=`, even where statements share a line with a keyword."""
    if len(statement) > 1 and statement[0].text in ("for", "parfor") and statement[1].text == "(":
        yield from _targets(statement[1].inside)
    for before in split(statement, "=")[:-1]:
        starts = [
            at
            for at, token in enumerate(before)
            if token.text == "["
            or (token.kind == "name" and (not at or before[at - 1].text != "."))
        ]
        if starts:
            yield before[starts[-1] :]
