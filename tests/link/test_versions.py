# SPDX-License-Identifier: GPL-3.0-or-later
"""Each version of the burst format, against its fixtures and its specification."""

import numpy as np
import pytest
from burst_model import Model
from flowgraphs import ROOT
from gnuradio import tcmnoma
from gnuradio.tcmnoma.tcmnoma_python import _internal
from impairments import impair, traffic
from tcmnoma_testing import BurstEncoder

PAPER, TURBO = tcmnoma.load_design("paper"), tcmnoma.load_design("turbo")
BURSTS = [
    [b"six users", None, b"", bytes(range(119)), b"four tones", b"\xff" * 50],
    [bytes(range(200))] + [None] * 5,
]


def fixture(name):
    parts = np.fromfile(ROOT / "tests" / "fixtures" / name, "<i2") / np.float32(32767)
    return parts.astype(np.float32).view(np.complex64)


def test_the_transmitter_still_sends_version_2():
    encoder = BurstEncoder(TURBO)
    sent = np.concatenate([encoder.encode(packets) for packets in BURSTS])
    np.testing.assert_allclose(sent, fixture("burst-v2-sent.ci16"), atol=3e-5)


def test_a_recording_of_version_2_decodes():
    reports = _internal.BurstDecoder(TURBO).push(fixture("burst-v2.ci16"))
    assert [(r.version, r.design, r.packets) for r in reports] == [(2, "turbo", p) for p in BURSTS]


def test_version_1_was_sent_as_it_is_specified():
    sent = fixture("link-v1-sent.ci16")
    reports = _internal.BurstDecoder(PAPER).push(sent)
    assert [(report.version, report.lost) for report in reports] == [(1, [])] * 2
    again = [Model().burst(PAPER, r.packets, r.sequence, version=1) for r in reports]
    np.testing.assert_allclose(np.concatenate(again), sent, atol=3e-5)


@pytest.mark.parametrize("geometry", [(64, 8), (128, 16), (1024, 64)])
def test_the_versions_may_alternate(geometry):
    rng, versions = np.random.default_rng(1), [1, 2, 1]
    bursts = traffic(rng, 3, 300)
    sent = [Model(*geometry).burst(TURBO, bursts[n], n, versions[n]) for n in range(3)]
    heard = impair(np.concatenate(sent), rng, 12, offset=0.02, ppm=100)
    reports = _internal.BurstDecoder(TURBO, *geometry).push(heard)
    assert [(r.version, r.packets) for r in reports] == list(zip(versions, bursts, strict=True))


def test_the_default_burst_is_as_long_as_in_version_1():
    assert len(BurstEncoder(TURBO).encode([bytes(494)] * 6)) == 13808
