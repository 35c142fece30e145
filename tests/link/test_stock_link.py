# SPDX-License-Identifier: GPL-3.0-or-later
"""The benchmark gives GNU Radio's own OFDM link a fair chance."""

import importlib

import pytest
from flowgraphs import ROOT


@pytest.mark.parametrize(
    "settings",
    [
        (3, 64, 16),  # a packet that the default buffers cannot hold
        (5, 4, 16, 0.9, 0.5),  # tuned, with 32-QAM
    ],
)
def test_the_stock_link_delivers_packets(settings, monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "benchmarks")
    benchmark = importlib.import_module("link_goodput")
    point = benchmark.measure(benchmark.StockLink(*settings), "awgn", 35, count=10, seed=1)
    assert (point.packets, point.delivered) == (10, 10)
