# SPDX-License-Identifier: GPL-3.0-or-later
import numpy as np
import pytest
from flowgraphs import finish
from gnuradio import gr, tcmnoma
from streams import splitmix_bits, through


def source_bits(users, seed, count, max_items=None):
    return through(tcmnoma.bit_source(users, seed, count), [], users, max_items=max_items)[0]


@pytest.mark.parametrize("max_items", [None, 1, 77])
@pytest.mark.parametrize("seed", [0, 2**64 - 1])
def test_source_gives_the_documented_bits_however_it_is_cut(seed, max_items):
    expected = [splitmix_bits(seed, user, 1001) for user in range(3)]
    assert source_bits(3, seed, 1001, max_items).tolist() == expected


def test_users_and_neighbouring_seeds_are_uncorrelated():
    signs = 1.0 - 2 * np.vstack([source_bits(4, seed, 40_000) for seed in range(3)])
    assert np.abs(signs.mean(axis=1)).max() < 0.02
    assert np.abs(signs @ signs.T / 40_000 - np.eye(12)).max() < 0.02


@pytest.mark.parametrize("max_items", [None, 13])
@pytest.mark.parametrize("reference", [False, True])
@pytest.mark.parametrize("window", [0, 3])
def test_counter_agrees_with_numpy(reference, window, max_items):
    users, frame_bits, frames, extra = 3, 101, 20, 40
    sent = source_bits(users, 9 + reference, frames * frame_bits + extra)
    wrong = np.random.default_rng(1).random(sent.shape) < 0.003
    wrong[1, 300:360] = wrong[2, -1] = True
    counter = tcmnoma.error_counter(users, frame_bits, 9, reference, window)
    inputs = [*(sent ^ wrong), *(sent if reference else [])]
    (live, live_fer), _ = through(counter, inputs, 2, np.float32, max_items=max_items)

    in_frame = wrong[:, :-extra].reshape(users, frames, frame_bits).sum(axis=(0, 2))
    counts = counter.counts()
    assert (counts.bits, counts.bit_errors) == (wrong.size, wrong.sum())
    assert counts.user_errors == wrong.sum(axis=1).tolist()
    assert counts.frames == frames > counts.frame_errors == np.count_nonzero(in_frame)
    by_user = wrong[:, :-extra].reshape(users, frames, frame_bits).any(axis=2).sum(axis=1)
    assert counts.user_frame_errors == by_user.tolist()
    assert counts.squared_errors == np.sum(in_frame**2)
    means = [in_frame[: i + 1][-window:].mean() for i in range(frames)]
    assert live == pytest.approx(np.array(means) / (users * frame_bits))
    failed = [(in_frame[: i + 1][-window:] > 0).mean() for i in range(frames)]
    assert live_fer == pytest.approx(failed)


def test_a_counter_without_output_counts_less_than_a_frame():
    counter = tcmnoma.error_counter(1, 1000, 4)
    through(counter, [1 - source_bits(1, 4, 10)[0]], 0)
    assert (counter.counts().bit_errors, counter.counts().frames) == (10, 0)


def test_reference_streams_around_long_frames_do_not_freeze():
    design, frame_bits = tcmnoma.load_design("paper"), 200_000
    source = tcmnoma.bit_source(6, 1, 3 * frame_bits)
    encoder = tcmnoma.encoder(design, frame_bits, superposed=True)
    decoder = tcmnoma.decoder(design, frame_bits, 0.001)
    counter = tcmnoma.error_counter(6, frame_bits, reference=True)
    top = gr.top_block()
    top.connect(encoder, decoder)
    for user in range(6):
        top.connect((source, user), (encoder, user))
        top.connect((decoder, user), (counter, user))
        top.connect((source, user), (counter, 6 + user))
    finish(top)
    assert (counter.counts().frames, counter.counts().bit_errors) == (3, 0)


@pytest.mark.parametrize(
    "make, message",
    [
        (lambda: tcmnoma.bit_source(0), "users is 0"),
        (lambda: tcmnoma.error_counter(257), "users is 257"),
        (lambda: tcmnoma.error_counter(6, 0), "frame_bits is 0"),
        (lambda: tcmnoma.error_counter(6, window=-1), "window is -1"),
    ],
)
def test_bad_sizes_are_refused(make, message):
    with pytest.raises(ValueError, match=message):
        make()
