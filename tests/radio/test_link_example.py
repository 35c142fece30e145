# SPDX-License-Identifier: GPL-3.0-or-later
"""The simulated link, driven as a user would."""

import sys

from companion import grcc, run_in
from flowgraphs import ROOT

DRIVE = """
import os
import time
from PyQt5 import Qt
import link_simulated as example

application = Qt.QApplication([])
top = example.link_simulated()
top.start()
example.snippets_main_after_init(top)
top.show()

def wait_until(condition):
    while not condition():
        application.processEvents()
        time.sleep(0.01)

def arrival(text):
    top.set_text(text)
    wait_until(lambda: top.reader.text() == text)
    return top.receiver.snr_db()

quiet = arrival("<i>na\\u00efve")
top.set_snr(0)
wait_until(lambda: sum(top.receiver.lost()) and top.loss_probe > 0.2)
top.set_snr(24)
wait_until(lambda: top.loss_probe == 0)
top.set_rate("turbo-1")
top.set_interfere(1)
arrival("on its way")
disturbed = arrival("through the interferer")
bars = top.top_scroll.verticalScrollBar(), top.top_scroll.horizontalScrollBar()
print(quiet, disturbed, top.design.name, sum(bar.maximum() for bar in bars), flush=True)
os._exit(0)
"""


def test_the_loss_rate_recovers_and_text_arrives_through_the_interferer(tmp_path):
    grcc(ROOT / "examples" / "link_simulated.grc", tmp_path)
    quiet, disturbed, design, scrolls = run_in(tmp_path, sys.executable, "-c", DRIVE).split()[-4:]
    assert float(quiet) > float(disturbed) + 1 > 16
    assert (design, scrolls) == ("turbo-1", "0")
