# SPDX-License-Identifier: GPL-3.0-or-later
"""Splits the text of a MATLAB script into statements."""

import re
from dataclasses import dataclass, field

_TOKEN = re.compile(
    r"""(?P<space>[^\S\n]+|[%#].*|\.\.\..*\n?)
    |(?P<number>([0-9]+(\.(?![*/^'.])[0-9]*)?|\.[0-9]+)([eEdD][+-]?[0-9]+)?[ijIJ]?)
    |(?P<name>[A-Za-z]\w*(\.[A-Za-z]\w*)*)
    |(?P<sign>\.[*/^']|[=<>~!]=|.|\n)""",
    re.VERBOSE,
)
_STRING = re.compile(r"""(?P<string>'(''|[^'\n])*'|"[^"\n]*")""")
_CLOSING = {"(": ")", "[": "]", "{": "}"}


@dataclass
class Token:
    """A number, name, string or sign. An opening bracket holds the tokens inside it."""

    kind: str
    text: str
    line: int
    spaced: bool  # after a space, which separates the elements of a matrix
    inside: list["Token"] = field(default_factory=list)

    @property
    def ends_value(self) -> bool:
        return self.kind != "sign" or self.text in ("'", ".'", *_CLOSING)


def texts(tokens: list[Token]) -> list[str]:
    return [token.text for token in tokens]


def split(tokens: list[Token], *separators: str) -> list[list[Token]]:
    """The runs of tokens between separators, without the empty ones."""
    runs: list[list[Token]] = [[]]
    for token in tokens:
        if token.text in separators:
            runs.append([])
        else:
            runs[-1].append(token)
    return [run for run in runs if run]


def statements(text: str) -> list[list[Token]]:
    lines, depth = text.split("\n"), 0
    for number, mark in enumerate(map(str.strip, lines)):  # block comments may be nested
        depth += mark in ("%{", "#{")
        if depth:
            lines[number], depth = "", depth - (mark in ("%}", "#}"))
    text = "\n".join(lines)
    brackets = [Token("sign", "", 1, False)]
    at, line, spaced = 0, 1, False
    while at < len(text):
        bracket, earlier = brackets[-1], brackets[-1].inside
        transposes = text[at] == "'" and earlier and earlier[-1].ends_value and not spaced
        match = (not transposes and _STRING.match(text, at)) or _TOKEN.match(text, at)
        assert match and match.lastgroup
        word, at = match[0], match.end()
        if word in _CLOSING.values():
            if word != _CLOSING.get(bracket.text):
                raise ValueError(f"line {line}: {word!r} closes nothing; match the brackets")
            brackets.pop()
        elif match.lastgroup != "space":
            earlier.append(Token(match.lastgroup, word, line, spaced))
            if word in _CLOSING:
                brackets.append(earlier[-1])
        spaced = match.lastgroup == "space"
        line += word.endswith("\n")
    if len(brackets) > 1:
        raise ValueError(
            f"line {brackets[-1].line}: {brackets[-1].text!r} is never closed; "
            "complete the file or match the brackets"
        )
    return split(brackets[0].inside, ";", ",", "\n")
