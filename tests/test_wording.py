# SPDX-License-Identifier: GPL-3.0-or-later
"""What users read is in the field's standard terms, which docs/glossary.md lists."""

import importlib
import re

import pytest
import yaml
from flowgraphs import ROOT

COUNTED = "bits?|bytes?|samples?|cycles?|users?|subcarriers|points|frames|packets|branches|ports?"
PER = "tone|subcarrier|user|frame|sample|symbol|second|state|burst|packet|time unit"
# Each phrase to avoid, and what to write. These are also kept out of comments and messages.
PHRASES = {
    rf"\b({COUNTED}) an? ({PER})\b(?!')": "per",
    r"(?<![\d.,^-])\b1 (bits|users|subcarriers|frames|packets|bursts)\b(?! =)": "the singular",
    r"\bbad frames?\b": "frame errors",
    r"\bcarrier offsets?\b": "carrier frequency offset (CFO)",
    r"\bchannel gains\b": "channel coefficients (CSI)",
    r"\bshares? of the power\b": "fraction of the power",
    r"\breal air\b": "simulated impairments",
    r"\bdear(er|est)\b": "needs more CPU time",
}
# These words may still be names in code. A continuous-wave (CW) interferer is rightly a tone.
WORDS = {
    r"(?<!CW )\btones?\b": "subcarrier",
    r"\becho(es)?\b": "multipath",
    r"(?<![\w-])carriers\b": "subcarriers",
}
NAMES_IN_CODE = r"(?s:```.*?```)|`[^`]*`|\]\([^)]*\)|--[\w-]+|\w\.tones\b"
SHOWN_KEYS = re.compile(r"(option_)?labels?\d*|documentation|title|description|comment")


def faults(text, rules):
    text = re.sub(r"\s*\n\s*((#|//!?|\*) )?", " ", text)
    return [
        f"{text[max(found.start() - 30, 0) : found.end() + 20]!r}: write {better}"
        for pattern, better in rules.items()
        for found in re.finditer(pattern, text, re.IGNORECASE)
    ]


def prose_faults(text):
    return faults(re.sub(NAMES_IN_CODE, "…", text), PHRASES | WORDS)


def shown_in_companion(node, key=""):
    if isinstance(node, dict):
        return "; ".join(shown_in_companion(value, key) for key, value in node.items())
    if isinstance(node, list):
        return "; ".join(shown_in_companion(value, key) for value in node)
    return str(node) if SHOWN_KEYS.fullmatch(key) else ""


def check_files(check, *patterns):
    paths = [path for pattern in patterns for path in sorted(ROOT.glob(pattern))]
    assert paths
    found = [(path, fault) for path in paths for fault in check(path.read_text("utf-8"))]
    assert not found, "\n".join(f"{path.relative_to(ROOT)}: {fault}" for path, fault in found)


def test_the_check_finds_old_words_and_allows_names():
    assert len(prose_faults("1 bits a\ntone, with echoes and bad frames")) == 5
    assert prose_faults("`tones`, --bits-per-tone, design.tones, 0.1 bits per subcarrier") == []
    assert "Tones" in shown_in_companion({"parameters": [{"id": "x", "label": "Tones"}]})


def test_the_manual():
    check_files(prose_faults, "*.md", "docs/*.md")


def test_companion():
    def check(text):
        return prose_faults(shown_in_companion(yaml.load(text, yaml.BaseLoader)))

    check_files(check, "grc/*.yml", "examples/*.grc")


def test_comments_and_messages():
    patterns = ["python/**/*.py", "python/**/*.cc", "include/**/*.h", "lib/**/*.h", "lib/**/*.cc"]
    migration = r"(?s)_EARLIER_WORDS = \{.*?\}"  # which rewords the labels in old results files
    check_files(lambda text: faults(re.sub(migration, "", text), PHRASES), *patterns)


@pytest.mark.parametrize("app", sorted((ROOT / "apps").glob("*.py")), ids=lambda path: path.name)
def test_help_texts(app, capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", "1000")  # so that no flag is split between lines
    main = importlib.import_module(re.search(r"from (\S+) import main", app.read_text())[1]).main
    commands = [[]]
    for command in commands:
        with pytest.raises(SystemExit):
            main([*command, "--help"])
        text = capsys.readouterr().out
        assert "usage:" in text and prose_faults(text) == []
        if not command and (subcommands := re.search(r"(\S+\|\S+) \.\.\.\n", text)):
            commands += [[name] for name in subcommands[1].split("|")]
