# SPDX-License-Identifier: GPL-3.0-or-later
"""The burst encoder and decoder, driven with arrays and no scheduler."""

import burst_model
import numpy as np
import pytest
from burst_model import Model
from gnuradio import tcmnoma
from gnuradio.tcmnoma.design.build import Recipe, build_design
from gnuradio.tcmnoma.design.mapping import generate_mapping
from gnuradio.tcmnoma.tcmnoma_python import _internal
from hypothesis import given, settings
from hypothesis import strategies as st
from impairments import ECHOES, POWER, impair, noise, shift, traffic
from tcmnoma_testing import BurstEncoder, parse_burst_header

PAPER = tcmnoma.load_design("paper")
TURBO = tcmnoma.load_design("turbo")
GEOMETRIES = [(64, 4), (64, 16), (128, 16), (128, 31), (256, 32), (512, 9), (1024, 256)]
MIXED = [b"hello", None, b"", bytes(119), b"\xff" * 119, bytes(range(100))]


@pytest.fixture
def rng():
    return np.random.default_rng(5)


def send(bursts, design=TURBO, geometry=()):
    encoder = BurstEncoder(design, *geometry)
    return [encoder.encode(packets) for packets in bursts]


def receive(samples, design=TURBO, geometry=()):
    return _internal.BurstDecoder(design, *geometry).push(samples)


def carried(reports):
    return [report.packets for report in reports]


@pytest.mark.parametrize("geometry", GEOMETRIES)
def test_the_transmitter_follows_the_written_format(geometry, rng):
    bursts = [MIXED, [None] * 5 + [rng.bytes(120)], [rng.bytes(3994)] + [None] * 5]
    for sequence, samples in enumerate(send(bursts, PAPER, geometry)):
        expected = Model(*geometry).burst(PAPER, bursts[sequence], sequence)
        unclipped = np.abs(expected) < 0.999
        np.testing.assert_allclose(samples[unclipped], expected[unclipped], atol=2e-6)


def test_the_subcarriers_of_a_time_unit_lie_far_apart():
    groups = np.sort(Model().subcarriers(7).reshape(-1, 4))
    assert np.diff(groups).min() >= 96 // 6


@pytest.mark.parametrize("name", tcmnoma.PRESETS)
def test_every_preset_carries_full_empty_and_idle_slots(name, rng):
    design = tcmnoma.load_design(name)
    (report,) = receive(impair(send([MIXED], design)[0], rng, snr_db=25), design)
    assert (report.status, report.packets, report.lost) == ("decoded", MIXED, [])


@pytest.mark.parametrize(
    ("shape", "symbol_bits", "permute"),
    [((4, 2), 1, False), ((4, 2, 4), 3, False), ((8, 2, 12), 2, True)],
)
def test_designs_of_other_sizes(shape, symbol_bits, permute, rng):
    mapping = generate_mapping(*shape)
    design = build_design(
        Recipe("sized", mapping, symbol_bits, signal_set="shared", permute=permute)
    )
    bursts = traffic(rng, 2, 119, design.users)
    sent = send(bursts, design)
    np.testing.assert_allclose(sent[1], Model().burst(design, bursts[1], 1), atol=2e-6)
    assert carried(receive(impair(np.concatenate(sent), rng, 25, 0.03, 50), design)) == bursts


@pytest.mark.parametrize("geometry", GEOMETRIES)
def test_a_lone_burst_needs_nothing_before_or_after_it(geometry):
    (samples,) = send([MIXED], geometry=geometry)
    guard = geometry[0] // 2
    (report,) = receive(samples[guard : -guard // 4], geometry=geometry)
    assert (report.sample, report.packets) == (0, MIXED)


@pytest.mark.parametrize("geometry", GEOMETRIES)
@pytest.mark.parametrize("sign", [1, -1])
def test_all_impairments_at_once(geometry, sign, rng):
    bursts = [traffic(rng, 1, size)[0] for size in (1, 494, 3994, 119)]
    taps = np.zeros(geometry[1] + 1, complex)
    taps[[0, geometry[1] // 3, -1]] = 0.9, 0.35j, -0.26  # the last at the very end of the prefix
    samples = impair(
        np.concatenate(send(bursts, geometry=geometry)),
        rng,
        offset=0.05 * sign,
        ppm=50 * sign,
        taps=taps[::sign],
        dc_db=-10,
        gain_db=-20 + 20 * sign,
        delay=777.4,
    )
    reports = receive(samples, geometry=geometry)
    assert carried(reports) == bursts
    assert reports[2].snr_db > (19 if sign > 0 else 17.7)  # 12 bits cost 1.7 dB at -40 dB


def test_reports_measure_the_channel(rng):
    sent = send(traffic(rng, 12, 994))
    reports = receive(impair(np.concatenate(sent), rng, 16, offset=-0.0312, ppm=40, delay=300))
    assert [report.sequence for report in reports] == list(range(12))
    for index, report in enumerate(reports):
        assert report.snr_db == pytest.approx(16, abs=0.5)
        assert report.frequency_offset == pytest.approx(-0.0312, abs=1e-6)
        assert report.clock_offset_ppm == pytest.approx(40, abs=2)
        assert report.sample == pytest.approx((364 + index * len(sent[0])) * 1.00004, abs=2)


def test_the_window_follows_an_sfo_that_shifts_it_by_more_than_the_prefix(rng):
    bursts = traffic(rng, 1, 3994)
    for ppm in (-200, 200):
        assert carried(receive(impair(send(bursts)[0], rng, 16, ppm=ppm))) == bursts


@pytest.mark.parametrize(("echo", "late"), [(0.1, 16), (0.1, -16), (0.05, 16), (0.2, 24)])
def test_a_faint_or_overlong_path_costs_little(echo, late, rng):
    taps = np.zeros(61)
    taps[[30, 30 + late]] = 1, echo
    reports = receive(impair(np.concatenate(send(traffic(rng, 8))), rng, 20, 0.01, taps=taps))
    assert np.mean([report.snr_db for report in reports]) > (19.6 if late <= 16 else 17.5)


def test_phase_noise_is_tracked(rng):
    bursts = traffic(rng, 10, 494)
    samples = np.concatenate(send(bursts))
    wander = np.cumsum(rng.normal(0, 0.008, len(samples)))  # about a radian in a burst
    assert carried(receive(impair(samples * np.exp(1j * wander), rng, 17))) == bursts


def test_a_moving_path_is_tracked(rng):
    bursts = traffic(rng, 3, 1994)
    samples = np.concatenate(send(bursts))
    moving = shift(0.5 * np.roll(samples, 5), 4e-5)  # two turns in a burst
    assert carried(receive(impair(0.87 * samples + moving, rng, 18))) == bursts


def test_a_spur_costs_only_its_subcarriers(rng):
    bursts = traffic(rng, 10, 494)
    samples = np.concatenate(send(bursts))
    spur = shift(np.full(len(samples), np.sqrt(POWER / 10)), 0.1573)
    assert carried(receive(impair(samples + spur, rng))) == bursts


@pytest.mark.parametrize("gain", [1e-12, 1e-4, 32767, 1e12])
def test_the_scale_does_not_matter(gain, rng):
    assert carried(receive(gain * impair(send([MIXED])[0], rng))) == [MIXED]


def test_nearly_all_headers_are_read_at_8_db(rng):
    samples = np.concatenate(send(traffic(rng, 300), PAPER))
    received = impair(samples, rng, 8, offset=0.047, ppm=-50, taps=ECHOES, dc_db=-10, delay=9.5)
    # A receiver of another design stops after the header.
    sequences = {r.sequence for r in receive(received) if r.status == "other_design"}
    assert len(sequences & set(range(300))) >= 297


def test_one_db_more_beats_perfect_timing_and_csi(rng):
    bits = rng.integers(0, 2, (100, 6, 1000), np.uint8)
    signal = tcmnoma.encode(TURBO, bits)
    snr_db, perfect = 11.0, 0
    while perfect < 20:  # down to the top of the waterfall
        snr_db -= 0.25
        noise_var = 10 ** (-snr_db / 10)
        received = signal + noise(rng, signal.size, noise_var).reshape(signal.shape)
        perfect = (tcmnoma.decode(TURBO, received, noise_var) != bits).any(axis=2).sum()
    samples = np.concatenate(send(traffic(rng, 100)))
    reports = receive(impair(samples, rng, snr_db + 1, offset=0.02, ppm=50, dc_db=-10))
    assert len(reports) == 100
    assert sum(len(report.lost) for report in reports) < perfect / 2


def test_a_weak_signal_loses_packets_but_gives_no_wrong_one(rng):
    bursts = traffic(rng, 20)
    reports = receive(impair(np.concatenate(send(bursts, PAPER)), rng, 11), PAPER)
    assert 0 < sum(len(report.lost) for report in reports) < 120
    for report, packets in zip(reports, bursts, strict=True):
        assert report.packets == [None if u in report.lost else p for u, p in enumerate(packets)]


def test_a_packet_that_fails_its_crc_before_the_last_iteration_is_not_lost(rng):
    bursts = [[rng.bytes(119) for _ in range(6)] for _ in range(60)]
    reports = receive(impair(np.concatenate(send(bursts)), rng, 11))
    assert carried(reports) == bursts
    assert not any(report.lost for report in reports)


@pytest.mark.parametrize("kept", [100, 300, 500, 700, 5000, 12000, 13500])
def test_the_burst_after_a_cut_one_is_found(kept, rng):
    bursts = traffic(rng, 1, 494) + traffic(rng, 2)
    first, *rest = send(bursts)
    reports = receive(impair(np.concatenate([first[:kept], *rest]), rng))
    assert carried(reports[-2:]) == bursts[1:]
    if 700 <= kept <= 12000:
        assert (reports[0].status, len(reports[0].lost)) == ("cut", 6 if kept < 12000 else 0)
    if kept >= 12000:
        assert reports[0].packets == bursts[0]


def test_a_payload_under_another_bursts_header_is_not_delivered(rng):
    first, second = send(traffic(rng, 2))
    (report,) = receive(impair(np.r_[first[:640], second[640:]], rng))
    assert report.packets == [None] * 6


@pytest.mark.parametrize("value", [0, np.nan, np.inf, 3e38, 1e14, 1e-42])
@pytest.mark.parametrize("where", [slice(100, 101), slice(400, 600), slice(900, 3000)])
def test_wild_samples_cost_only_their_burst(value, where, rng):
    bursts = traffic(rng, 3)
    sent = send(bursts)
    sent[1][where] = value
    reports = receive(np.concatenate(sent))
    assert (reports[0].packets, reports[-1].packets) == (bursts[0], bursts[2])
    assert all(
        np.isfinite([r.snr_db, r.frequency_offset, r.clock_offset_ppm]).all() for r in reports
    )


@pytest.mark.parametrize("kind", ["noise", "zeros", "dc", "carrier", "noisy carrier", "periodic"])
def test_no_burst_no_report(kind, rng):
    count = 2_000_000
    hiss = noise(rng, count, 1e-3)
    samples = {
        "noise": lambda: hiss,
        "zeros": lambda: 0 * hiss,
        "dc": lambda: np.full(count, 0.3 - 0.1j),
        "carrier": lambda: shift(np.ones(count), 0.0123),
        "noisy carrier": lambda: shift(np.ones(count), 10 / 128) + hiss,
        "periodic": lambda: np.resize(hiss[:128], count),
    }[kind]()
    decoder = _internal.BurstDecoder(TURBO)
    assert decoder.push(samples) == []
    assert carried(decoder.push(send([MIXED])[0])) == [MIXED]


def test_another_design_or_version_is_reported_as_that():
    (report,) = receive(send([MIXED], PAPER)[0])
    assert (report.status, report.fingerprint) == ("other_design", PAPER.fingerprint)
    (report,) = receive(Model().modulate(burst_model.header(3, 200, 0, 0), np.ones(500)))
    assert (report.status, report.packets) == ("other_version", [None] * 6)


@pytest.mark.parametrize("length", [0, 33, 255])
def test_an_impossible_length_is_a_bad_header(length):
    header = burst_model.header(1, length, 0, TURBO.fingerprint)
    assert [r.status for r in receive(Model().modulate(header, np.ones(2008)))] == ["bad_header"]


def test_a_lost_header_is_guessed_from_the_last_but_only_a_crc_confirms_it(rng):
    bursts = traffic(rng, 5)
    sent = send(bursts)
    for samples in sent[1], sent[3]:
        samples[352:640] = 0
    reports = receive(impair(np.concatenate([sent[0], sent[1], sent[3], sent[4]]), rng))
    assert carried(reports) == [bursts[0], bursts[1], [None] * 6, bursts[4]]
    assert (reports[2].status, reports[2].version, reports[2].lost) == ("bad_header", 0, [])


def test_a_size_past_the_end_of_its_slot_is_lost():
    slots = [size.to_bytes(2, "big") for size in (120, 123, 124, 4000, 65534)]
    bits = burst_model.frame_bits(PAPER, [*slots, burst_model.slot(b"fine")], 1, 0)
    header = burst_model.header(1, 1, 0, PAPER.fingerprint)
    (report,) = receive(Model().modulate(header, tcmnoma.encode(PAPER, bits[None])), PAPER)
    assert (report.packets, report.lost) == ([None] * 5 + [b"fine"], [0, 1, 2, 3, 4])


def test_clipping_is_bounded_and_counted():
    encoder = BurstEncoder(PAPER, backoff_db=3)
    samples = encoder.encode(MIXED)
    expected = np.abs(Model().burst(PAPER, MIXED)) * 10 ** (9 / 20)
    assert np.abs(samples).max() <= 1
    assert encoder.clipped() == np.count_nonzero(expected > 1) > 100


def test_zeros_and_idle_users_are_sent_at_the_usual_power():
    for samples in send([[bytes(994)] * 6, [bytes(994)] + [None] * 5]):
        assert np.mean(np.abs(samples[64:-64]) ** 2) == pytest.approx(POWER, rel=0.03)
        assert np.abs(samples).max() < 0.99


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: BurstEncoder(PAPER, 100), "FFT size is 100"),
        (lambda: _internal.BurstDecoder(PAPER, 2**30), "FFT size is 1073741824"),
        (lambda: _internal.BurstDecoder(PAPER, -128), "FFT size is -128"),
        (lambda: BurstEncoder(PAPER, 128, 33), "prefix is 33"),
        (lambda: _internal.BurstDecoder(PAPER, 128, 3), "prefix is 3"),
        (lambda: BurstEncoder(PAPER, backoff_db=np.nan), "back-off"),
        (lambda: BurstEncoder(None), "no design"),
        (lambda: _internal.BurstDecoder(None), "no design"),
        (lambda: _internal.BurstDecoder(PAPER, survivors=0), "survivors"),
        (lambda: _internal.BurstDecoder(PAPER, threads=65), "threads is 65"),
        (lambda: send([[b""] * 5]), "5 packets"),
        (lambda: send([[bytes(3995)] * 6]), "3995 bytes"),
    ],
)
def test_limits(make, message):
    with pytest.raises(ValueError, match=message):
        make()


@given(
    st.binary(min_size=8, max_size=8),
    st.sampled_from([b"", b"\1", b"\2", b"\x81"]),
    st.sets(st.integers(0, 95), max_size=4),
)
@settings(max_examples=500)
def test_fuzzed_headers(fields, version, flips):
    fields = version + fields[len(version) :]
    data = bytearray(burst_model.sealed(fields))
    for bit in flips:
        data[bit // 8] ^= 1 << bit % 8
    expected = (*fields[:2], int.from_bytes(fields[2:4], "big"), int.from_bytes(fields[4:], "big"))
    refused = flips or (fields[0] in (1, 2) and not 1 <= fields[1] <= 32)
    if fields[0] == 129:
        number, length = divmod(int.from_bytes(fields[1:], "big"), 2**20)
        expected, refused = (129, length, number, 0), flips or not 1 <= length <= 10**6
    assert parse_burst_header(list(data)) == (None if refused else expected)


DAMAGE = st.tuples(
    st.sampled_from(["drop", "repeat", "fill", "scale"]),
    st.floats(0, 1),
    st.integers(1, 3000),
    st.floats(width=32),
)


@given(
    st.sampled_from(GEOMETRIES[:5]),
    st.sampled_from([PAPER, TURBO]),
    st.lists(DAMAGE, max_size=6),
    st.lists(st.floats(0, 1), max_size=20),
)
@settings(max_examples=120)
def test_fuzzed_streams(geometry, design, damages, cuts):
    """Whatever the damage: no wrong packet, no effect of the cuts, and the next burst is read."""
    bursts = traffic(np.random.default_rng(1), 4)
    *sent, last = send(bursts, design, geometry)
    samples = np.concatenate(sent)
    with np.errstate(all="ignore"):
        for kind, place, count, value in damages:
            first = int(place * len(samples))
            part = samples[first : first + count]
            changed = {
                "drop": part[:0],
                "repeat": np.tile(part, 3),
                "fill": np.full_like(part, value),
                "scale": part * np.float32(value),
            }[kind]
            samples = np.concatenate([samples[:first], changed, samples[first + count :]])
    samples = np.concatenate([samples, last])

    reports = receive(samples, design, geometry)
    assert reports[-1].packets == bursts[-1]
    for report in reports:
        assert all(p in (None, bursts[report.sequence][u]) for u, p in enumerate(report.packets))
    decoder = _internal.BurstDecoder(design, *geometry, threads=3)
    pieces = np.split(samples, sorted(int(cut * len(samples)) for cut in cuts))
    again = [report for piece in pieces for report in decoder.push(piece)]
    assert [(r.status, r.sample, r.packets) for r in again] == [
        (r.status, r.sample, r.packets) for r in reports
    ]
