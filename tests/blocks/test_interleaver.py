# SPDX-License-Identifier: GPL-3.0-or-later
import numpy as np
import pytest
from gnuradio import tcmnoma
from gnuradio.tcmnoma import sim
from hypothesis import given, settings
from hypothesis import strategies as st
from streams import tag, through


def numbered(units, tones):
    return (np.arange(units)[:, None] + 1j * np.arange(tones)).astype(np.complex64)


def test_512_units_are_written_in_32_rows_and_read_in_16_columns():
    (out,), _ = through(tcmnoma.interleaver(4, 512), [numbered(512, 4)], 1, np.complex64, 4)
    assert out[:, 0].real.tolist() == np.arange(512).reshape(32, 16).T.ravel().tolist()
    # A tone's neighbours in the code are far apart in time, and on another tone.
    times, tones = np.nonzero(out.imag == 0)
    order = np.argsort(out.real[times, tones])
    assert np.abs(np.diff(times[order])).min() == 32
    assert np.diff(tones[order]).all()
    assert np.diff(tones).all()  # and so are those that end up next to each other


@settings(max_examples=40)
@given(st.integers(2, 9), st.integers(1, 600), st.integers(1, 40))
def test_the_inverse_restores_signal_gains_and_tags(tones, units, columns):
    signal = numbered(3 * units, tones)
    marks = [(0, "a", 1), (units, "b", 2), (2 * units + units // 2, "c", 3)]
    forward = tcmnoma.interleaver(tones, units, columns=columns)
    mixed, moved = through(
        forward, [signal, -signal], 2, np.complex64, tones, [tag(*mark) for mark in marks], units
    )
    assert [(mixed[0, at, 0].real, key, value) for at, key, value in moved] == marks
    assert moved[:2] == marks[:2]
    assert np.array_equal(mixed[1], -mixed[0])
    inverse = tcmnoma.interleaver(tones, units, True, columns)
    back, tags = through(inverse, mixed, 2, np.complex64, tones, [tag(*mark) for mark in moved])
    assert np.array_equal(back, [signal, -signal])
    assert tags == marks


def test_interleaving_helps_a_code_on_slow_fading():
    def ber(interleave):
        link = sim.Link(sim.OfdmaTcm(), 1000, "rayleigh", 50 / 1800, interleave)
        return link.run(16, 200).ber

    assert ber(True) < 0.7 * ber(False)


@pytest.mark.parametrize("arguments", [(0, 5), (4, 0), (4, 2**22 + 1), (4, 5, False, 0)])
def test_bad_sizes_are_refused(arguments):
    with pytest.raises(ValueError, match="use a value from"):
        tcmnoma.interleaver(*arguments)
