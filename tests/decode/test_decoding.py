# SPDX-License-Identifier: GPL-3.0-or-later
"""What holds for every decoder."""

import numpy as np
import pytest
from gnuradio import tcmnoma
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from signals import built, error_rate, gaussian, preset, simd, transmit

SIZES = [
    dict(symbol_bits=1),
    dict(users=4),
    dict(tones=16, tones_per_user=16, symbol_bits=4, signal_set="shared"),
    dict(tones=8, users=12),
    dict(tones=5, signal_set="shared"),
    dict(tones=4, tones_per_user=1),
    dict(signal_set="lattice", users=4),
    *(
        dict(registers=v, coded_bits=r, signal_set="shared")
        for v in range(2, 7)
        for r in range(1, 5)
    ),
]


@pytest.mark.parametrize("size", SIZES, ids=str)
def test_other_sizes_work_end_to_end(size):
    for permute in (False, True):
        design = built(**size, permute=permute)
        assert error_rate(design, 34 if design.users == 10 else 24, 2, 120) == 0
        assert error_rate(design, -8, 2, 20) > 0.02


@settings(max_examples=60)
@given(
    st.sampled_from(tcmnoma.PRESETS),
    st.integers(1, 1100),
    st.integers(0, 1000),
    st.sampled_from([1e-30, 1e-6, 0.02]),
)
def test_frames_of_any_length_come_back_without_noise(name, units, seed, noise_var):
    design = preset(name)
    bits = np.random.default_rng(seed).integers(
        2, size=(2, 6, design.symbol_bits * units), dtype=np.uint8
    )
    assert np.array_equal(tcmnoma.decode(design, tcmnoma.encode(design, bits), noise_var), bits)


@pytest.mark.parametrize("name", ["paper", "turbo"])
@pytest.mark.parametrize("scale", [1e-12, 1e12])
def test_the_scale_of_the_signal_does_not_matter(name, scale):
    bits, y, noise_var, gains = transmit(preset(name), 25, 3, fading=True)
    decoded = tcmnoma.decode(preset(name), y * scale, noise_var * scale**2, gains * scale)
    assert np.array_equal(decoded, bits)


@pytest.mark.parametrize("level", ["best", "plain"])
@pytest.mark.parametrize("design", [preset("paper"), preset("turbo"), built(8, 2, 12)], ids=repr)
def test_a_ruined_frame_costs_no_other(design, level):
    bits, y, noise_var, _ = transmit(design, 20, 15, 60)
    gains = np.ones_like(y)
    y[1], y[3, 7], y[5] = np.nan, np.inf, 3e38
    gains[7], gains[9], gains[11, 3] = 0, np.nan, np.inf
    y[13] = gaussian(np.random.default_rng(1), y[13].shape)
    with simd(level):
        assert np.array_equal(tcmnoma.decode(design, y, noise_var, gains)[::2], bits[::2])


WILD = arrays(np.complex64, (1, 6, 4), elements=st.complex_numbers(width=64))


@settings(max_examples=150)
@given(
    WILD,
    WILD,
    st.floats(1e-320, 1e299),
    st.sampled_from(["two-layer", "radius", "mlsd", "iterative"]),
)
def test_any_samples_give_bits(y, gains, noise_var, decoder):
    if decoder == "iterative":
        assert np.isfinite(tcmnoma.decode(preset("turbo"), y, noise_var, gains, soft=True)).all()
        return
    options = dict(radius=5) if decoder == "radius" else dict(decoder=decoder)
    bits = tcmnoma.decode(built(registers=2, coded_bits=2), y, noise_var, gains, **options)
    assert bits.max() <= 1


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (dict(y=np.zeros((10, 4))), r"\(10, 4\)"),
        (dict(y=np.zeros((1, 10, 3))), "4 subcarriers"),
        (dict(y=np.zeros((1, 2, 4))), "tail"),
        (dict(y=np.full((1, 10, 4), "x")), "type"),
        (dict(gains=np.ones((1, 9, 4))), r"\(1, 9, 4\).*\(1, 10, 4\)"),
        (dict(noise_var=0), "is 0.*positive"),
        (dict(noise_var=-1), "is -1.*positive"),
        (dict(noise_var=np.nan), "nan"),
        (dict(noise_var=np.inf), "inf"),
        (dict(noise_var=[1, 2]), r"\[1, 2\]"),
        (dict(survivors=0), "survivors is 0"),
        (dict(survivors=2.5), "survivors is 2.5"),
        (dict(radius=-1), "radius is -1"),
        (dict(iterations=0), "iterations is 0"),
        (dict(design="paper"), "load_design"),
    ],
)
def test_bad_arguments_are_refused(change, words):
    arguments = dict(design=preset("paper"), y=np.zeros((1, 10, 4)), noise_var=0.1)
    with pytest.raises(ValueError, match=words):
        tcmnoma.decode(**arguments | change)
