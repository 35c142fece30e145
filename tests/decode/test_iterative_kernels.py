# SPDX-License-Identifier: GPL-3.0-or-later
"""The windowed kernels against the plain one, over whole frames and many iterations."""

import functools

import numpy as np
import pytest
import tcmnoma_testing
from gnuradio import tcmnoma
from hypothesis import given, settings
from hypothesis import strategies as st
from signals import built, every_frame, preset, simd, transmit

NEVER = 10**6
# Whether each is the quick kernel, and the pass at which it is refined.
KERNELS = {"exact": (False, NEVER), "max-log": (True, NEVER), "log-MAP": (True, 0)}
# With an Eb/N0 under each design's waterfall, where iteration ends at a soft fixed point.
DESIGNS = {
    "turbo": (lambda: preset("turbo"), 3),
    "one bit": (lambda: built(symbol_bits=1, permute=True, bit_assignment="balanced"), -1),
    "four states": (lambda: built(6, 3, 6, symbol_bits=1, registers=2, permute=True), -2),
    "three tones a user": (lambda: built(4, 3, registers=3, permute=True), -1),
    "sixteen branches": (lambda: built(coded_bits=4, permute=True, signal_set="shared"), 2),
    "three bits": (lambda: built(users=4, symbol_bits=3, registers=5, permute=True), 2),
}


def run(design, frame, kernel, iterations, level="best"):
    """Returns messages [edge][symbol value][time] that sum to 1, and expected errors [pass]."""
    _, y, noise_var, gains = frame
    with simd(level):
        messages, errors = tcmnoma_testing.run_passes(
            design, y, gains, noise_var, *KERNELS[kernel], iterations * design.tones
        )
    return messages / messages.sum(axis=1, keepdims=True), np.array(errors)


@functools.cache
def reference(name, units, fading):
    make, ebn0_db = DESIGNS[name]
    design = make()
    frame = transmit(design, ebn0_db + fading, 1, units * design.symbol_bits, fading=fading)
    return design, frame, *run(design, frame, "exact", 10, "plain")


@pytest.mark.parametrize("level", ["best", "avx2"])
@pytest.mark.parametrize(("kernel", "tolerance"), [("exact", 0.01), ("log-MAP", 0.06)])
@pytest.mark.parametrize(("units", "fading"), [(50, False), (500, True), (1030, False)])
@pytest.mark.parametrize("name", DESIGNS)
def test_ten_iterations_end_where_the_plain_kernel_does(
    name, units, fading, kernel, tolerance, level
):
    design, frame, plain, plain_errors = reference(name, units, fading)
    messages, errors = run(design, frame, kernel, 10, level)
    assert plain.std() > 0.05
    assert abs(messages - plain).mean() < tolerance
    assert errors[-1] == pytest.approx(plain_errors[-1], rel=0.03 if kernel == "exact" else 0.4)


@pytest.mark.parametrize("frame_bits", [1000, 4200])
def test_a_good_frame_takes_about_as_many_passes_as_with_the_plain_kernel(frame_bits):
    design = preset("turbo")
    frame = transmit(design, 6, 1, frame_bits)
    plain, plain_errors = run(design, frame, "exact", 7, "plain")
    for kernel in KERNELS:
        messages, errors = run(design, frame, kernel, 7)
        assert max(errors[-1], plain_errors[-1]) < 1e-3
        assert np.argmax(errors < 0.1) <= 1.5 * np.argmax(plain_errors < 0.1)
        assert (messages.argmax(axis=1) == plain.argmax(axis=1)).mean() > 0.995


@pytest.mark.parametrize("level", ["best", "avx2"])
def test_max_log_finds_the_best_frame_for_each_symbol_where_the_graph_has_no_cycle(level):
    design = built(2, 2, symbol_bits=2, registers=2, coded_bits=1, permute=True)
    frames = every_frame(design, 12)
    x, symbols = tcmnoma.encode(design, frames), frames[:, 0, ::2] + 2 * frames[:, 0, 1::2]
    for seed in range(10):
        frame = _, y, noise_var, gains = transmit(design, 3, 1, 12, seed, fading=True)
        gains[:, :, 0] = 0
        costs = (abs(y - gains * x) ** 2).sum(axis=(1, 2)) / noise_var
        best = [[costs[sent == value].min() for sent in symbols.T] for value in range(4)]
        message = run(design, frame, "max-log", 2, level)[0][1]
        found = np.log(message.max(axis=0) / message)
        expected = np.array(best) - costs.min()
        expected = np.maximum(expected - 5 / 8, expected / 2)
        np.testing.assert_allclose(np.minimum(found, 15), np.minimum(expected, 15), atol=0.6)


@pytest.mark.parametrize("kernel", ["max-log", "log-MAP"])
@pytest.mark.parametrize("frame_bits", [100, 5000])
def test_the_quick_kernel_does_not_depend_on_the_vector_width(kernel, frame_bits):
    design = preset("turbo")
    frame = transmit(design, 4.5, 1, frame_bits)
    wide, narrow = (run(design, frame, kernel, 8, level)[0] for level in ("best", "avx2"))
    assert np.array_equal(wide, narrow)


@settings(max_examples=60, deadline=None)
@given(
    units=st.integers(1, 140) | st.integers(505, 520) | st.integers(2040, 2056),
    name=st.sampled_from(["turbo", "one bit", "three tones a user"]),
    kernel=st.sampled_from(list(KERNELS)),
)
def test_every_kernel_is_sure_of_a_clean_frame_of_any_length(units, name, kernel):
    design = DESIGNS[name][0]()
    frame = transmit(design, 25, 1, units * design.symbol_bits, seed=units)
    messages, errors = run(design, frame, kernel, 3)
    weights = 1 << np.arange(design.symbol_bits)
    symbols = frame[0].reshape(design.users, units, -1) @ weights
    assert np.array_equal(messages.argmax(axis=1), symbols[np.nonzero(design.mapping)[1]])
    assert errors[-1] < 1e-4
