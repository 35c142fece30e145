# SPDX-License-Identifier: GPL-3.0-or-later
import pytest
from gnuradio.tcmnoma.cli.common import Parser


@pytest.mark.parametrize("word", ["-1e6", "-1.5E+6", "-3:1:5", "-.5", "-20,-10", "-1/2", "-inf"])
def test_a_negative_value_may_be_a_word_of_its_own(word):
    parser = Parser()
    command = parser.add_subparsers().add_parser("run")
    command.add_argument_group().add_argument("--one")
    command.add_argument("--many", nargs="+")
    found = parser.parse_args(["run", "--many", word, word, "--one", word])
    assert (found.one, found.many) == (word, [word, word])
