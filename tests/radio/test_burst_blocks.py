# SPDX-License-Identifier: GPL-3.0-or-later
"""The two hierarchical blocks, in flowgraphs."""

import queue
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pmt
import pytest
from flowgraphs import ends, finish, wait_until
from gnuradio import blocks, channels, gr, pdu, tcmnoma
from gnuradio.tcmnoma import radio
from gnuradio.tcmnoma.design.build import Recipe, build_design
from gnuradio.tcmnoma.design.mapping import generate_mapping
from gnuradio.tcmnoma.tcmnoma_python import _internal
from impairments import ECHOES, OCCUPIED, POWER, impair, traffic
from tagged import bursts_in
from tcmnoma_testing import BurstEncoder

TURBO = tcmnoma.load_design("turbo")


def as_pdu(data):
    return pmt.cons(pmt.PMT_NIL, pmt.init_u8vector(len(data), list(data)))


def packet_source(top, transmitter, user, packets):
    """Stock blocks that send equally long packets as PDUs, and end."""
    framer = blocks.stream_to_tagged_stream(1, 1, len(packets[0]), "len")
    to_pdu = pdu.tagged_stream_to_pdu(gr.types.byte_t, "len")
    source = blocks.vector_source_b(list(b"".join(packets)))
    top.connect(source, framer, to_pdu)
    top.msg_connect(to_pdu, "pdus", transmitter, f"user{user}")
    return source


def collect(top, receiver, port):
    store = blocks.message_debug()
    top.msg_connect(receiver, port, store, "store")
    return lambda: [pmt.to_python(store.get_message(i)) for i in range(store.num_messages())]


def test_pdus_cross_gnu_radios_channel_model():
    top, transmitter, receiver = (
        gr.top_block(),
        radio.transmitter(),
        radio.receiver(sample_rate=1e6),
    )
    rng = np.random.default_rng(2)
    sent = {0: (30, 300), 2: (3, 3994), 5: (1, 7)}
    sent = {user: [rng.bytes(size) for _ in range(count)] for user, (count, size) in sent.items()}
    for user, packets in sent.items():
        packet_source(top, transmitter, user, packets)
    channel = channels.channel_model(np.sqrt(POWER / OCCUPIED / 100), -0.05, 1.00005, ECHOES, 1)
    top.connect(transmitter, channel, blocks.add_const_cc(np.sqrt(POWER / 10)), receiver)
    stores = [collect(top, receiver, f"user{user}") for user in range(6)]
    reports = collect(top, receiver, "report")
    finish(top)

    for user, store in enumerate(stores):
        assert [data.tobytes() for _, data in store()] == sent.get(user, [])
    facts = stores[2]()[0][0]
    assert facts["user"] == 2
    assert facts["snr_db"] == pytest.approx(19.5, abs=1)
    assert facts["frequency_offset"] == pytest.approx(-50e3, abs=20)
    assert facts["clock_offset_ppm"] == pytest.approx(-50, abs=3)
    assert {report["status"] for report in reports()} == {"decoded"}
    assert (receiver.good(), receiver.lost()) == ([30, 0, 3, 0, 0, 1], [0] * 6)
    assert receiver.snr_db() == reports()[-1]["snr_db"]
    assert receiver.frequency_offset() == reports()[-1]["frequency_offset"]


def test_a_finite_flowgraph_runs_twice():
    top, transmitter, receiver = gr.top_block(), radio.transmitter(), radio.receiver()
    source = packet_source(top, transmitter, 1, [b"one", b"two"])
    top.connect(transmitter, receiver)
    for run in (1, 2):
        source.rewind()
        finish(top)
        assert receiver.good()[1] == 2 * run


def test_a_lone_packet_arrives_while_the_flowgraph_runs_on():
    arrived = queue.Queue()
    top, transmitter = gr.top_block(), radio.transmitter()
    receiver = radio.receiver(on_burst=arrived.put)
    relay = pdu.pdu_remove(pmt.intern("nothing"))
    top.msg_connect(relay, "pdus", transmitter, "user3")
    top.connect(transmitter, channels.channel_model(0.01), receiver)
    top.start()
    try:
        relay._post(pmt.intern("pdus"), as_pdu(b"one"))
        assert arrived.get(timeout=20).packets == [None, None, None, b"one", None, None]
        assert transmitter.send([b"two"] + [None] * 5)
        assert arrived.get(timeout=20).packets[0] == b"two"
    finally:
        top.stop()
        top.wait()


@pytest.mark.parametrize("max_items", [None, 97])
def test_bursts_are_whole_and_tagged(max_items):
    bursts = [traffic(np.random.default_rng(size), 1, size)[0] for size in (0, 2000, 120)]
    top, transmitter, sink = gr.top_block(), radio.transmitter(backoff_db=6), blocks.vector_sink_c()
    top.connect(transmitter, sink)
    assert all(transmitter.send(packets) for packets in bursts)
    transmitter.finish()
    finish(top, max_items)
    encoder = BurstEncoder(TURBO, backoff_db=6)
    sent = bursts_in(sink)
    for samples, packets in zip(sent, bursts, strict=True):
        np.testing.assert_array_equal(samples, encoder.encode(packets))
    assert transmitter.clipped() == encoder.clipped() > 0


def test_send_holds_the_sender_back():
    transmitter = radio.transmitter()
    assert sum(transmitter.send([b"x"] * 6, timeout=0) for _ in range(100)) == 64
    with pytest.raises(ValueError, match="3995 bytes"):
        transmitter.send([bytes(3995)] * 6)
    transmitter.finish()
    with pytest.raises(ValueError, match="after finish"):
        transmitter.send([b"x"] * 6)


@pytest.mark.parametrize("cause", ["the senders ended", "the sink ended"])
def test_a_burst_after_the_end_is_refused_and_counted(cause):
    top, transmitter = gr.top_block(), radio.transmitter()
    packet_source(top, transmitter, 0, [b"only"])
    limit = 100 if cause == "the sink ended" else 10**9
    top.connect(transmitter, blocks.head(gr.sizeof_gr_complex, limit), blocks.vector_sink_c())
    finish(top)
    assert (transmitter.send([b"late"] * 6, timeout=1000), transmitter.dropped()) == (False, 1)


def test_the_end_releases_a_sender_that_waits_for_room():
    def send_until_refused():
        while transmitter.send([bytes(3900)] * 6, timeout=1000):
            pass

    top, transmitter = gr.top_block(), radio.transmitter()
    top.connect(transmitter, blocks.head(gr.sizeof_gr_complex, 100), blocks.vector_sink_c())
    assert all(transmitter.send([bytes(3900)] * 6) for _ in range(64))
    sender = ThreadPoolExecutor().submit(send_until_refused)
    finish(top)
    sender.result(timeout=30)
    assert transmitter.dropped() == 1


def test_a_stopped_flowgraph_keeps_a_burst_for_its_next_start():
    top, transmitter, sink = gr.top_block(), radio.transmitter(), blocks.vector_sink_c()
    top.connect(transmitter, sink)
    for step in top.start, top.stop, top.wait:
        step()
    assert transmitter.send([b"x"] * 6)
    transmitter.finish()
    finish(top)
    assert (len(bursts_in(sink)), transmitter.dropped()) == (1, 0)


def test_pdus_and_sent_bursts_leave_in_the_order_of_their_arrival():
    def send_more(report):
        if report.sequence == 0:  # the PDUs are queued by now, and the buffers hold only a few
            transmitter.send([b"last"] * 6, 0)
            transmitter.finish()
        heard.append(report.packets[:2])

    top, heard = gr.top_block(), []
    transmitter = _internal.burst_transmitter(TURBO, 128, 16, 12, 0)
    top.connect(transmitter, radio.receiver(on_burst=send_more))
    transmitter.send([b"first"] * 6, 0)
    for port, count in ("user0", 50), ("user1", 2):
        for number in range(count):
            transmitter._post(pmt.intern(port), as_pdu([number]))
    finish(top)
    pdus = [[bytes([n]), bytes([n]) if n < 2 else None] for n in range(50)]
    assert heard == [[b"first"] * 2, *pdus, [b"last"] * 2]


@pytest.mark.parametrize("max_items", [None, 3])
def test_only_a_burst_after_idle_time_has_a_lead_in(max_items):
    """At 10 ksample/s the lead-in is 10 samples, and a burst lasts for 1.4 s."""
    top, sink, packets = gr.top_block(), blocks.vector_sink_c(), [bytes(494)] * 6
    transmitter = radio.transmitter(sample_rate=1e4)
    top.connect(transmitter, sink)
    assert transmitter.send(packets) and transmitter.send(packets)
    top.start(max_items or 10**6)
    wait_until(transmitter._block.idle)
    transmitter.send(packets)
    transmitter.finish()
    assert ends(top, 60)
    encoder = BurstEncoder(TURBO)
    for samples, zeros in zip(bursts_in(sink), [10, 0, 10], strict=True):
        np.testing.assert_array_equal(samples, np.pad(encoder.encode(packets), (zeros, 0)))


def test_bad_and_surplus_messages_are_dropped_and_counted():
    top, sink = gr.top_block(), blocks.vector_sink_c()
    transmitter = _internal.burst_transmitter(TURBO, 128, 16, 12, 0)
    top.connect(transmitter, blocks.head(gr.sizeof_gr_complex, 1000), sink)
    floats = pmt.cons(pmt.PMT_NIL, pmt.init_f32vector(1, [1.0]))
    bad = [pmt.PMT_NIL, pmt.intern("text"), pmt.cons(pmt.PMT_T, pmt.PMT_T), floats]
    for message in [*bad, as_pdu(bytes(3995)), *[as_pdu(b"")] * 4100]:
        transmitter._post(pmt.intern("user1"), message)
    finish(top)
    assert transmitter.dropped() == 5 + 4
    assert len(sink.data()) == 1000


def test_missed_bursts_count_as_lost_and_a_failing_handler_stops_nothing(caplog):
    encoder = BurstEncoder(TURBO)
    sent = [encoder.encode([b"x"] * 6) for _ in range(7)]
    samples = np.concatenate([sent[1], sent[4], sent[5][:2000], sent[6], sent[0]])
    top, receiver = gr.top_block(), radio.receiver(on_burst=lambda _: 1 / 0)
    top.connect(blocks.vector_source_c(samples), receiver)
    finish(top)
    assert (receiver.good(), receiver.lost()) == ([4] * 6, [3] * 6)
    assert "ZeroDivisionError" in caplog.text


@pytest.mark.parametrize("live", [False, True])
def test_only_a_live_receiver_skips_bursts_and_only_weak_ones(live):
    rng, encoder, reports = np.random.default_rng(3), BurstEncoder(TURBO), []
    sent = traffic(rng, 48, 244)
    # At 9 dB, the decoder works long and in vain. The file comes much faster than that.
    heard = [impair(encoder.encode(p), rng, 9 if n % 4 else 25) for n, p in enumerate(sent)]
    top, receiver = gr.top_block(), radio.receiver(threads=1, on_burst=reports.append, live=live)
    source = blocks.vector_source_c(np.concatenate(heard))
    radio.blocks.widen_buffer(source)
    top.connect(source, receiver)
    finish(top)
    assert [report.packets for report in reports[::4]] == sent[::4]
    assert any(report.status == "skipped" for report in reports) == live
    assert receiver.good()[0] + receiver.lost()[0] == len(sent)


def test_bad_parameters():
    with pytest.raises(ValueError, match="FFT size is 96"):
        radio.transmitter(fft_size=96)
    with pytest.raises(ValueError, match="sample rate is -1"):
        radio.transmitter(sample_rate=-1)
    with pytest.raises(ValueError, match="sample rate is 0"):
        radio.receiver(sample_rate=0)
    with pytest.raises(ValueError, match="nonesuch"):
        radio.receiver("nonesuch")


def test_the_receiver_follows_the_transmitter_through_every_preset():
    reports, top, transmitter = [], gr.top_block(), radio.transmitter()
    top.connect(transmitter, radio.receiver(on_burst=reports.append))
    for name in tcmnoma.PRESETS:
        transmitter.set_design(name)
        transmitter.send([name.encode()] * 6)
    transmitter.finish()
    finish(top)
    expected = [(name, [name.encode()] * 6) for name in tcmnoma.PRESETS]
    assert [(report.design, report.packets) for report in reports] == expected


def test_a_design_with_other_users_is_refused_or_named():
    four = build_design(Recipe("four", generate_mapping(4, 2, 4), 1, signal_set="shared"))
    with pytest.raises(ValueError, match="'four' has 4 users"):
        radio.transmitter().set_design(four)
    sent = [BurstEncoder(d).encode([b"x"] * d.users) for d in (TURBO, four)]
    reports, top = [], gr.top_block()
    receiver = radio.receiver(four, on_burst=reports.append)
    top.connect(blocks.vector_source_c(np.concatenate(sent)), receiver)
    finish(top)
    assert [(r.status, r.design) for r in reports] == [
        ("other_design", "turbo"),
        ("decoded", "four"),
    ]


def test_the_fastest_preset_rises_with_the_snr():
    names = [radio.fastest_preset(snr_db) for snr_db in (np.nan, 0, 2.5, 4.5, 6.6, 11, 16, 21, 99)]
    assert names[:5] == [None, None, "turbo-1", "turbo-1.5", "turbo-2"]
    assert names[5:] == ["turbo", "spc-4.5", "spc-6", "spc-7.5"]


class SlowSender(gr.sync_block):
    """Sends a packet, pauses for longer than the transmitter lingers, and sends another."""

    def __init__(self):
        super().__init__("slow sender", [np.uint8], None)
        self.message_port_register_out(pmt.intern("pdus"))

    def work(self, inputs, _):
        time.sleep(inputs[0][0])
        self.message_port_pub(pmt.intern("pdus"), as_pdu(b"slow"))
        return 1


def test_the_transmitter_waits_for_every_sender_on_a_port():
    top, transmitter, receiver = gr.top_block(), radio.transmitter(), radio.receiver()
    packet_source(top, transmitter, 0, [b"quick"])
    slow = SlowSender()
    top.connect(blocks.vector_source_b([0, 1]), slow)
    top.msg_connect(slow, "pdus", transmitter, "user0")
    top.connect(transmitter, receiver)
    finish(top)
    assert (receiver.good()[0], transmitter.dropped()) == (3, 0)


def test_an_interrupted_burst_is_sent_again_whole():
    top, transmitter, sink = gr.top_block(), radio.transmitter(), blocks.vector_sink_c()
    head = blocks.head(gr.sizeof_gr_complex, 1000)
    top.connect(transmitter, head, sink)
    transmitter.send([bytes(3900)] * 6)
    finish(top)
    sink.reset()
    head.set_length(10**9)
    transmitter.finish()
    finish(top)
    (samples,) = bursts_in(sink)
    np.testing.assert_array_equal(samples, BurstEncoder(TURBO).encode([bytes(3900)] * 6))


def test_the_link_survives_interruptions_at_random_moments():
    rng, arrived = np.random.default_rng(3), queue.Queue()
    top, transmitter = gr.top_block(), radio.transmitter()
    receiver = radio.receiver(on_burst=arrived.put)
    top.connect(transmitter, blocks.throttle(gr.sizeof_gr_complex, 2e6), receiver)
    bursts = traffic(rng, 60, 494)
    top.start()
    for index, packets in enumerate(bursts):
        transmitter.send(packets)
        if index % 5 == 0:
            time.sleep(rng.uniform(0, 0.03))
            for step in [top.lock, top.unlock] if index % 2 else [top.stop, top.wait, top.start]:
                step()
    transmitter.finish()
    top.wait()
    reports = [report for report in arrived.queue if any(report.packets)]
    assert [report.sequence for report in reports[-4:]] == [56, 57, 58, 59]
    for report in reports:
        assert all(p in (None, bursts[report.sequence][u]) for u, p in enumerate(report.packets))


def test_a_second_run_counts_its_samples_afresh_and_joins_no_halves():
    samples, reports, top = BurstEncoder(TURBO).encode([b"x"] * 6), [], gr.top_block()
    source = blocks.vector_source_c(np.r_[samples, samples[:2000]])
    top.connect(source, radio.receiver(on_burst=reports.append))
    for _ in range(2):
        source.rewind()
        finish(top)
    assert [(report.status, report.sample) for report in reports] == [("decoded", 64)] * 2


def test_a_stop_does_not_wait_for_a_slow_decoder():
    sent = BurstEncoder(tcmnoma.load_design("paper")).encode([bytes(3994)] * 6)
    reports, top = [], gr.top_block()
    source = blocks.vector_source_c(impair(sent, np.random.default_rng(1), 10), repeat=True)
    top.connect(source, radio.receiver(survivors=20_000, threads=1, on_burst=reports.append))
    top.start()
    wait_until(lambda: source.nitems_written(0) > 3 * len(sent))  # one burst is being decoded
    top.stop()
    assert ends(top, 3)
    assert not reports


def test_exit_in_the_handler_ends_the_flowgraph():
    top, transmitter = gr.top_block(), radio.transmitter()
    receiver = radio.receiver(on_burst=lambda _: sys.exit())
    top.connect(transmitter, receiver)
    for _ in range(30):
        transmitter.send([b"a"] * 6)
    finish(top)
    assert receiver.good() == [1] * 6
