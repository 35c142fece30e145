# SPDX-License-Identifier: GPL-3.0-or-later
"""The variables that a `.m` file sets by plain assignments.

Nothing is run: loops, branches and calls are not followed. A variable that one of them sets is
`Unread` from there on, so that an earlier value is never mistaken for the final one.
"""

import re
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from . import arrays
from .expressions import CONSTANTS, Evaluator, Unread
from .tokens import Token, split, statements, texts

Variables = dict[str, np.ndarray | Unread]
_OPENING = {"for", "parfor", "while", "if", "switch", "try", "do"}
_CLOSING = {"end", "until", "end_try_catch", *(f"end{word}" for word in _OPENING)}
_KEYWORDS = _OPENING | _CLOSING | {"else", "elseif", "case", "otherwise", "catch"}
# The effect of these is unknown, like that of a single word, which may be the name of a script.
_OPAQUE = {"load", "eval", "evalc", "evalin", "assignin", "run", "source", "return"}
_HARMLESS = {*_KEYWORDS, "break", "continue", "endfunction", "clc", "clf", "figure", "tic", "toc"}
_UNSUPPORTED = "this kind of assignment is not supported"


def read_script(text: str) -> Variables:
    """If two functions set the same variable, the later one is named FUNCTION.VARIABLE."""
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
        self._evaluator = Evaluator(self._variable)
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
        words, line = texts(statement), statement[0].line
        self._returned |= words == ["return"] and not self._blocks
        if self._returned:
            return
        if words[0] in _KEYWORDS:
            self._blocks += [word for word in words if word in _OPENING]
        increments = {"++", "--"} & {"".join(words[:2]), "".join(words[-2:])}
        calls = [now for last, now in pairwise(["", *words]) if now in _OPAQUE and last != "="]
        if self._blocks or increments or words.count("=") > 1:
            why = f" is inside {self._blocks[-1]!r}, which is not run" if self._blocks else ""
            for target in _targets(statement, bool(increments)):
                self._lose(target, f"line {line}{why or ': ' + _UNSUPPORTED}")
            for _ in range(sum(word in _CLOSING for word in words)):
                del self._blocks[-1:]
        elif "=" in words:
            self._assign(statement[: words.index("=")], statement[words.index("=") + 1 :], line)
        if words[0] in ("clear", "clearvars"):
            calls = [] if all(map(str.isidentifier, words)) else words[:1]
            if not calls and not self._blocks:
                for name in list(self.families) if words[1:] in ([], ["all"]) else words[1:]:
                    self.families.pop(name, None)
        elif len(words) == 1 and statement[0].kind == "name" and words[0] not in _HARMLESS:
            calls = words
        for call in calls if self.families else ():
            if _root(call) not in self.families:
                why = f"line {line} is not run, and could change the codebook"
                self.families.setdefault("", {})[f"the effect of {call[:40]!r}"] = Unread(why, True)

    def _variable(self, name: str) -> np.ndarray | None:
        value = self.families.get(_root(name), {}).get(name)
        if isinstance(value, Unread):
            raise Unread(str(value))
        return value

    def _assign(self, target: list[Token], source: list[Token], line: int) -> None:
        evaluator = self._evaluator
        try:
            if not target or target[0].kind != "name":
                raise ValueError("it takes the results of a function")
            name, rest = target[0].text, target[1:]
            if rest and rest[0].text == "{":
                name = evaluator.cell_name(name, rest.pop(0))
            value = evaluator.value(source)
            if texts(rest) == ["("]:
                old = np.zeros((0, 0)) if (known := self._variable(name)) is None else known
                value = evaluator.made(arrays.put(old, evaluator.subscripts(old, rest[0]), value))
            elif rest:
                raise ValueError(_UNSUPPORTED)
        except Unread as error:
            self._lose(target, str(error))
            if len(target) == 1 and texts(source) == ["zeros", "("]:
                # Preallocated with an unknown size: the assignments that fill it create it again.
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

    def _parts(self, name: str) -> list[str]:
        family = self.families.get(_root(name), {})
        return [part for part in family if part.startswith((f"{name}.", f"{name}{{"))]

    def _lose(self, target: list[Token], reason: str) -> None:
        """Mark the variables that an assignment sets as unread."""
        for token in target[0].inside if texts(target[:1]) == ["["] else target[:1]:
            if token.kind != "name":
                continue
            family = self.families.setdefault(_root(token.text), {})
            is_page = texts(target[-1].inside[:4]) == [":", ",", ":", ","]  # NAME(:, :, n)
            for name in (
                *self._parts(token.text),
                token.text + "{1}" * (texts(target[1:2]) == ["{"]),
            ):
                old = family.get(name, np.zeros(0))
                likely = old.likely if isinstance(old, Unread) else old.ndim == 3 and old.any()
                family[name] = Unread(reason, is_page or bool(likely))


def _targets(statement: list[Token], increments: bool = False) -> Iterator[list[Token]]:
    """The target of each `=`, and of a `++` or `--`, also after a keyword on the same line."""
    if texts(statement[:2]) in (["for", "("], ["parfor", "("]):
        yield from _targets(statement[1].inside)
    for before in split(statement, "=")[: None if increments else -1]:
        for at, token in reversed(list(enumerate(before))):
            if token.text == "[" or (
                token.kind == "name" and (not at or before[at - 1].text != ".")
            ):
                yield before[at:]
                break
