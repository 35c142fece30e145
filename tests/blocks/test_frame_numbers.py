# SPDX-License-Identifier: GPL-3.0-or-later
"""Frame numbers from a demodulator keep the error counter aligned behind every receiver."""

import numpy as np
import pmt
import pytest
from flowgraphs import finish, wire
from gnuradio import blocks, gr, tcmnoma
from gnuradio.tcmnoma import sim
from gnuradio.tcmnoma.sim import outer_code
from gnuradio.tcmnoma.sim.ldpc import OfdmaLdpc
from signals import preset
from streams import mark, splitmix_bits, tag, through

SEED, BITS = 5, 600
LATE = 3_000_000_000
NUMBERS = [LATE, LATE + 1, LATE + 4, LATE + 5, 2, 3, 1003]  # late start, loss, restart, outage
LOST = 2 + 999


def plain(modem):
    receiver = modem.receiver(BITS, 1e-3, True, False)
    return [modem.transmitter(BITS)], [receiver], modem.time_units(BITS)


def coded(modem, name="convolutional"):
    code = outer_code.choose(name)
    bits = code.coded_bits(BITS)
    senders = [code.encoder(6, BITS), modem.transmitter(bits)]
    return senders, code.receiver(modem, BITS, 1e-3, True, True), modem.time_units(bits)


def hierarchical():
    design = preset("turbo-4.5")
    receiver = tcmnoma.receiver(design, BITS, gains=True)
    return [tcmnoma.transmitter(design, BITS)], [receiver], design.time_units(BITS)


def far_users():
    cell = tcmnoma.NearFar("turbo-1.5", "turbo")
    receiver = tcmnoma.near_far_receiver(cell, "far", BITS, gains=True)
    return [tcmnoma.near_far_transmitter(cell, BITS)], [receiver], cell.far.time_units(BITS)


def scma():
    return sim.Scma(sim.load_codebook("built-in"))


CHAINS = {
    "decoder": lambda: plain(sim.TcmNoma(preset("turbo"))),
    "receiver": hierarchical,
    "far users": far_users,
    "scma": lambda: plain(scma()),
    "ofdma": lambda: plain(sim.Ofdma()),
    "ofdma-tcm": lambda: plain(sim.OfdmaTcm()),
    "ofdma-ldpc": lambda: plain(OfdmaLdpc()),
    "coded turbo": lambda: coded(sim.TcmNoma(preset("turbo"))),
    "coded scma": lambda: coded(scma()),
    "coded ofdma-tcm": lambda: coded(sim.OfdmaTcm()),
    "coded ofdma": lambda: coded(sim.Ofdma()),
    "ldpc-coded scma": lambda: coded(scma(), "ldpc"),
    "ldpc-coded ofdma-tcm": lambda: coded(sim.OfdmaTcm(), "ldpc"),
}


def receive(name, numbers, erased=()):
    """Send the seed's frames with these numbers, tagged as the demodulator tags them."""
    senders, receivers, units = CHAINS[name]()
    streams = [
        np.concatenate([splitmix_bits(SEED, user, BITS, number * BITS) for number in numbers])
        for user in range(6)
    ]
    for sender in senders[:-1]:
        streams = through(sender, np.array(streams, np.uint8), 6)[0]
    signal = through(senders[-1], np.array(streams, np.uint8), 1, np.complex64, 4)[0]
    signal = signal.reshape(len(numbers), -1)[:, : 4 * units]
    csi = np.ones_like(signal)
    signal[list(erased)] = csi[list(erased)] = 0
    tags = []
    for at, number in enumerate(numbers):
        tags += [mark(at * units, number, units), tag(at * units, "noise_var", 1e-3 + at * 1e-5)]
    top, counter = gr.top_block(), tcmnoma.error_counter(6, BITS, SEED)
    top.connect(blocks.vector_source_c(signal.ravel().tolist(), False, 4, tags), receivers[0])
    top.connect(blocks.vector_source_c(csi.ravel().tolist(), False, 4), (receivers[0], 1))
    wire(top.connect, [(block, 6) for block in (*receivers, counter)])
    finish(top)
    return counter.counts()


@pytest.mark.parametrize("name", CHAINS)
def test_only_the_lost_frames_count_as_errors(name, capfd):
    counts = receive(name, NUMBERS)
    assert (counts.frames, counts.lost_frames) == (len(NUMBERS) + LOST, LOST)
    assert counts.user_frame_errors == [LOST] * 6
    assert counts.user_errors == [LOST * BITS // 2] * 6
    assert ":warning:" not in "".join(capfd.readouterr())


@pytest.mark.parametrize("name", CHAINS)
def test_erased_frames_are_frame_errors_and_cause_no_warning(name, capfd):
    counts = receive(name, range(8), erased=range(6))
    assert (counts.frames, counts.frame_errors, counts.lost_frames) == (8, 6, 0)
    assert ":warning:" not in "".join(capfd.readouterr())


@pytest.mark.parametrize("max_items", [None, 7])
def test_rates_and_messages_follow_the_frame_numbers(max_items):
    numbers, wrong = [7, 8, 11, 12, 13, 14], {8: 3, 14: 1}
    frames = np.array([[splitmix_bits(SEED, u, 10, 10 * n) for n in numbers] for u in range(2)])
    for number, count in wrong.items():
        frames[1, numbers.index(number), :count] ^= 1
    top, counter = gr.top_block(), tcmnoma.error_counter(2, 10, SEED, window=4)
    marks = [mark(10 * at, number, 5) for at, number in enumerate(numbers)]
    rates, store = [blocks.vector_sink_f(), blocks.vector_sink_f()], blocks.message_debug()
    for port in range(2):
        source = blocks.vector_source_b(frames[port].ravel().tolist(), False, 1, marks)
        top.connect(source, (counter, port))
        top.connect((counter, port), rates[port])
    top.msg_connect(counter, "frames", store, "store")
    finish(top, max_items)

    errors = {n: wrong.get(n, 0) for n in numbers} | {9: 10, 10: 10}
    windows = [np.array([errors[k] for k in range(max(7, n - 3), n + 1)]) for n in numbers]
    assert rates[0].data() == pytest.approx([window.mean() / 20 for window in windows])
    assert rates[1].data() == pytest.approx([(window > 0).mean() for window in windows])
    messages = [pmt.to_python(store.get_message(at)) for at in range(store.num_messages())]
    expected = [({"frame": n}, [0, wrong.get(n, 0)]) for n in numbers]
    assert [(meta, users.tolist()) for meta, users in messages] == expected
    assert counter.counts().squared_errors == sum(count**2 for count in errors.values())


def test_a_loss_that_begins_and_ends_inside_frames_counts_each_bit_once():
    kept = np.r_[0:14, 56:80]
    bits = np.array(splitmix_bits(SEED, 0, 80), np.uint8)[kept]
    counter = tcmnoma.error_counter(1, 10, SEED)
    through(counter, [bits], 0, tags=[mark(14, 7, 4, frame_bits=8)])
    counts = counter.counts()
    assert (counts.bits, counts.bit_errors, counts.frames, counts.frame_errors) == (80, 21, 8, 5)


def test_a_wrong_design_is_named_when_its_mark_came_over_the_air(capfd):
    design = preset("turbo")
    signal = tcmnoma.encode(design, np.zeros((1, 6, 1000), np.uint8))[0]
    tags = [mark(0, 9, len(signal), frame_bits=1000, fingerprint=0xABC)]
    through(tcmnoma.decoder(design), [signal], 6, tags=tags)
    assert "another design (00000abc)" in "".join(capfd.readouterr())
