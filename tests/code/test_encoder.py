# SPDX-License-Identifier: GPL-3.0-or-later
import json
import zlib

import numpy as np
import pytest
import tcmnoma_testing
from flowgraphs import ROOT
from gnuradio import tcmnoma
from gnuradio.tcmnoma.design.parts import Parts
from gnuradio.tcmnoma.design.spc import SpcParts
from hypothesis import given
from hypothesis import strategies as st
from signals import built, preset

GOLDEN = ROOT / "tests" / "fixtures" / "encoder-golden.json"
LADDER = {
    name: samples
    for path in sorted(GOLDEN.parent.glob("encoder-golden-*.json"))
    for name, samples in json.loads(path.read_text())["presets"].items()
}
SINGLE_CODES = [n for n in tcmnoma.PRESETS if not (preset(n).layers or SpcParts.of(preset(n)))]


def labels_of(design, bits):
    x = tcmnoma.encode(design, bits[None])[0]
    points = np.array([design.constellation(tone) for tone in range(design.tones)])
    offsets = abs(x[:, :, None] - points)
    assert offsets.min(axis=2).max() == 0
    return offsets.argmin(axis=2)


@pytest.mark.parametrize("name", SINGLE_CODES)
def test_labels_carry_the_bits_and_satisfy_the_parity_check_equation(name):
    design, units = preset(name), 60
    q = design.symbol_bits
    bits = np.random.default_rng(1).integers(2, size=(6, q * units), dtype=np.uint8)
    labels = labels_of(design, bits)
    for number, tone in enumerate(Parts.of(design).tones):
        users = np.flatnonzero(design.mapping[number]).tolist()
        for place, (user, bit) in enumerate(tone.bit_order, 1):
            order = tcmnoma_testing.time_permutation(
                tone.permutation_seeds[users.index(user)], units
            )
            assert np.array_equal(labels[:units, number] >> place & 1, bits[user, bit::q][order])
        # The sum of z_i(D) h_i(D) is zero to its last term only if the tail cleared the state.
        syndrome = sum(
            np.convolve(
                labels[:, number] >> i & 1, [h >> tap & 1 for tap in range(design.registers + 1)]
            )
            for i, h in enumerate(tone.parity_checks)
        )
        assert not (syndrome % 2).any()
        assert not (labels[units:, number] >> len(tone.parity_checks)).any()


@pytest.mark.parametrize("name", json.loads(GOLDEN.read_text())["presets"])
def test_presets_send_what_they_always_did(name):
    golden = json.loads(GOLDEN.read_text())["presets"][name]
    design = preset(name)
    bits = np.random.RandomState(1).randint(2, size=(1, 6, 1000)).astype(np.uint8)
    assert design.fingerprint == golden["fingerprint"]
    assert (
        zlib.crc32(labels_of(design, bits[0]).astype(np.uint8).tobytes()) == golden["labels_crc32"]
    )
    first = tcmnoma.encode(design, bits)[0, :4].view(np.float32)
    np.testing.assert_allclose(first, golden["first_samples"], atol=1e-5)


@pytest.mark.parametrize("name", LADDER)
def test_the_ladder_sends_what_it_always_did(name):
    bits = np.random.RandomState(1).randint(2, size=(1, 6, 1000))
    x, golden = tcmnoma.encode(preset(name), bits).ravel(), LADDER[name]
    assert preset(name).fingerprint == golden["fingerprint"]
    np.testing.assert_allclose(x[:3].view(np.float32), golden["first_samples"], atol=1e-5)
    chirp_sum = np.exp(1j * np.arange(x.size) ** 2 / 7) @ x  # any changed sample shows in it
    assert chirp_sum == pytest.approx(complex(*golden["chirp_sum"]), abs=1e-3)


def test_every_preset_is_held_to_its_samples():
    assert {*json.loads(GOLDEN.read_text())["presets"], *LADDER} == {*tcmnoma.PRESETS}


@pytest.mark.parametrize(
    "design", [preset("paper"), preset("turbo"), built(registers=6, coded_bits=1)]
)
def test_energy_per_bit_is_what_is_sent_tail_included(design):
    bits = np.random.default_rng(2).integers(2, size=(20000, 6, 16), dtype=np.uint8)
    power = abs(tcmnoma.encode(design, bits).astype(complex)) ** 2
    assert power.sum() / bits.size == pytest.approx(design.energy_per_bit(16), rel=0.01)
    assert power[:, 6:8].mean(axis=(0, 1)) == pytest.approx(1, abs=0.02)


def documented_permutation(seed, length):
    """The rule as docs/designs.md states it."""
    order, state, mask = list(range(length)), seed, 2**64 - 1
    spread = min(32, int((length // 3) ** 0.5))
    for at in range(length if seed else 0):
        for _ in range(64):
            z = state = (state + 0x9E3779B97F4A7C15) & mask
            z = (z ^ z >> 30) * 0xBF58476D1CE4E5B9 & mask
            z = (z ^ z >> 27) * 0x94D049BB133111EB & mask
            pick = at + (z ^ z >> 31) % (length - at)
            if all(abs(order[pick] - old) > spread for old in order[max(at - spread, 0) : at]):
                break
        order[at], order[pick] = order[pick], order[at]
    return order


@given(st.integers(0, 2**32 - 1), st.integers(1, 300) | st.just(3500))
def test_permutations_follow_the_documented_rule(seed, length):
    order = tcmnoma_testing.time_permutation(seed, length)
    assert order == documented_permutation(seed, length)
    assert sorted(order) == list(range(length))


@pytest.mark.parametrize(
    ("bits", "words"),
    [
        (np.zeros((6, 10), np.uint8), r"\(6, 10\)"),
        (np.zeros((1, 5, 10), np.uint8), "6 users"),
        (np.zeros((1, 6, 11), np.uint8), "11 bits.*multiple"),
        (np.zeros((1, 6, 0), np.uint8), "is 0"),
        (np.zeros((1, 6, 1_000_002), np.uint8), "1000002.*1000000"),
        (np.full((1, 6, 2), 2, np.uint8), "value 2"),
        (np.full((1, 6, 2), 256), "value 256"),
        (np.full((1, 6, 2), 0.5), "value 0.5"),
        (np.full((1, 6, 2), np.nan), "value nan"),
        (np.full((1, 6, 2), "1"), "type"),
    ],
)
def test_bad_bits_are_refused(bits, words):
    with pytest.raises(ValueError, match=words):
        tcmnoma.encode(preset("paper"), bits)


def test_any_array_of_bits_will_do():
    bits = np.random.default_rng(3).integers(2, size=(2, 6, 20), dtype=np.uint8)
    expected = tcmnoma.encode(preset("paper"), bits)
    for form in (bits.astype(bool), bits.astype(float), bits.tolist(), np.asfortranarray(bits)):
        assert np.array_equal(tcmnoma.encode(preset("paper"), form), expected)
    assert tcmnoma.encode(preset("paper"), bits[:0]).shape == (0, 12, 4)
