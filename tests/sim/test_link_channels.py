# SPDX-License-Identifier: GPL-3.0-or-later
"""The channels of `Link`: their settings, and a function of the user's own."""

import subprocess
import sys
import threading
from functools import partial

import numpy as np
import pytest
from gnuradio.tcmnoma import sim
from gnuradio.tcmnoma.sim.channels import CHANNELS, ChannelWarning

pytestmark = pytest.mark.filterwarnings("error::gnuradio.tcmnoma.sim.channels.ChannelWarning")
PSK = sim.Ofdma()


def independent(rng, frequencies, times):
    return rng.normal(0, 0.5**0.5, (*frequencies.shape, 2)) @ [1, 1j]


def from_table(table, rng, frequencies, times):
    return table[rng.integers(len(table))]


@pytest.mark.parametrize("channel", [*CHANNELS[2:3], *CHANNELS[4:7], independent])
def test_uncoded_ber_is_the_same_on_every_channel_with_rayleigh_coefficients(channel):
    expected = sim.Link(PSK, 18, "rayleigh").run(5, 3000).ber
    assert sim.Link(PSK, 18, channel).run(5, 3000).ber == pytest.approx(expected, rel=0.07)


@pytest.mark.parametrize("channel", ["block", "tdl-a"])
def test_scma_gets_one_realisation_for_each_frame_of_the_link(channel):
    """Its frame marks are 512 time units apart. Fades that long would spoil runs of frames."""
    link = sim.Link(sim.Scma(sim.load_codebook("built-in-fading")), 20, channel)
    errors = np.diff([link.run(2, frames).bit_errors for frames in range(1, 30)])
    assert errors.std() > 5
    assert np.corrcoef(errors[1:], errors[:-1])[0, 1] < 0.45


def test_parameters_name_only_the_settings_that_a_channel_takes():
    old = sim.Link(PSK, channel="rayleigh").parameters()
    common = "scheme users tones bits_per_tone frame_bits channel doppler interleave outer_code"
    assert set(old) == {*common.split(), *PSK.parameters()}
    new = sim.Link(PSK, channel="TDL-C", doppler_hz=np.float32(5), fft_size=np.int64(64))
    grid = dict(rate=1e6, fft_size=64, prefix=16)
    assert new.parameters() == old | dict(channel="tdl-c", delay_spread=1e-7, doppler_hz=5, **grid)
    assert sim.Link(PSK, channel="rician").parameters() == old | dict(
        channel="rician", k_factor_db=10
    )


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        (dict(delay_spread=1e-7), "AWGN channel has none: leave it out, or use a TDL"),
        (dict(channel="tdl-d", k_factor_db=0), "use the rician channel"),
        (dict(channel="tdl-a", doppler=0.1), "Doppler shift in Hz instead"),
        (dict(channel="rayleigh", doppler_hz=5), "use a TDL"),
        (dict(channel="block", rate=1e6), "or OFDM"),
        (dict(channel="tdl-a", fft_size=100), "use 64, 128"),
        (dict(channel="tdl-a", prefix=16.5), "whole number"),
        (dict(channel="tdl-a", delay_spread="30ns"), "real number"),
        (dict(channel=np.ones(4)), "also be a function"),
        (dict(channel=independent, delay_spread=1e-7), "channel function has none"),
        (dict(channel=lambda rng, f, t: None), "returned None"),
        (dict(channel=lambda rng, f, t: np.ones(7)), r"shape \(7,\)"),
        (dict(channel=lambda rng, f, t: f * np.nan), "size nan"),
        (dict(channel=lambda rng, f, t: np.random.randn()), "same seed"),
        (dict(ofdm="no"), "True or False"),
        (dict(ofdm=True, gain_error_db=-20), "leave out the gain error"),
    ],
)
def test_bad_settings_are_refused(settings, words):
    with pytest.raises(ValueError, match=words):
        sim.Link(PSK, 60, **settings)


def test_a_link_warns_once_and_its_batches_do_not(capfd):
    with pytest.warns(ChannelWarning, match="fades outlast frames") as caught:
        link = sim.Link(PSK, channel="rayleigh", doppler=1e-6)
    assert [warning.filename for warning in caught] == [__file__]
    link.run(10, 2)
    assert capfd.readouterr() == ("", "")
    with pytest.warns(ChannelWarning, match="mean power of about 0.0001"):
        sim.Link(PSK, 60, lambda rng, f, t: 0.01)


def test_a_function_gets_the_frequency_and_time_of_each_resource_element():
    seen = []
    link = sim.Link(PSK, 1002, lambda rng, *axes: seen.append(axes) or 1, rate=2e6, fft_size=64)
    frequencies, times = seen[0]
    assert frequencies.shape == times.shape == (link.time_units, 4)
    assert set(frequencies.flat) == {31250.0 * k for k in range(-24, 25) if k}
    np.testing.assert_allclose(np.diff(np.unique(times)), 80 / 2e6)
    assert link.run(8, 20) == sim.Link(PSK, 1002).run(8, 20)


def test_an_error_in_a_later_call_of_a_function_reaches_the_caller():
    link = sim.Link(PSK, 18, partial(from_table, [1] * 2000 + [np.inf]))
    with pytest.raises(ValueError, match="size inf"):
        link.run(5, 50_000)


def test_different_functions_have_different_parameters():
    def checksum(function):
        return sim.Link(PSK, 18, function).parameters()["channel_checksum"]

    def defined(source, **variables):
        namespace = {"__name__": "notebook", **variables}
        exec(source, namespace)
        return namespace["f"]

    def variants(value):
        """They differ in a way that the first frames do not show."""
        table = np.r_[np.ones(10**5), value]
        body = "t[rng.integers(len(t))]"
        yield partial(from_table, table)
        yield lambda rng, f, t: table[rng.integers(len(table))]
        yield defined(f"def f(rng, *_): return {body}", t=table)
        yield defined(f"def f(rng, *_): return 1 if rng.random() > 1e-9 else {value}")
        method = f"def __call__(self, rng, *_): return 1 if rng.random() > 1e-9 else {value}"
        yield defined(f"class C:\n {method}\nf = C()")

    first, again, other = ([*map(checksum, variants(value))] for value in (0.5, 0.5, 0.25))
    assert first == again
    assert len({*first, *other}) == 10
    lock = threading.Lock()  # cannot be pickled
    functions = [lambda rng, f, t, n=n: lock and 1 for n in range(2)]
    assert checksum(functions[0]) == checksum(functions[0]) != checksum(functions[1])


def test_a_function_runs_in_workers_or_is_refused():
    def counts(function, jobs):
        sweep = sim.Sweep([sim.Link(PSK, 18, function)], [5], max_frames=40)
        return sweep.run(jobs=jobs).curves[0].points[0].counts

    assert counts(independent, 2) == counts(independent, 1)
    with pytest.raises(ValueError, match="jobs=1"):
        counts(lambda rng, f, t: 1, 2)


def test_a_function_that_workers_would_not_define_is_refused(tmp_path):
    script = """from gnuradio.tcmnoma import sim
def outside(*_): return 1
if __name__ == "__main__":
    def inside(*_): return 1
    for function in outside, inside:
        sim.Link(sim.Ofdma(), 18, function).check_parallel()
        print(function.__name__)
"""
    (tmp_path / "script.py").write_text(script)
    for arguments, passed in ([tmp_path / "script.py"], "outside\n"), (["-c", script], ""):
        done = subprocess.run([sys.executable, *arguments], capture_output=True, text=True)
        assert done.stdout == passed
        assert "jobs=1" in done.stderr
