# SPDX-License-Identifier: GPL-3.0-or-later
"""The things that speed.py times. Each is prepared once and can then be run many times."""

import os
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from importlib import import_module
from itertools import pairwise
from typing import Any

import numpy as np
from gnuradio import blocks, digital, gr, tcmnoma, trellis
from gnuradio.tcmnoma import sim
from gnuradio.tcmnoma.design.exit_chart import gaussian
from gnuradio.tcmnoma.tcmnoma_python import _internal

# other_build.py also runs this file on older builds, which have select_simd in the main module.
select_simd = (
    getattr(_internal, "select_simd", None) or import_module("tcmnoma_testing").select_simd
)

Stage = tuple[Any, int]  # a block and its number of outputs


@dataclass(frozen=True)
class Result:
    bits: int
    seconds: float
    errors: int | None = None

    @property
    def rate(self) -> float:
        return self.bits / self.seconds


Workload = Callable[[], Result]


def timed(work: Callable[[], Any]) -> tuple[float, Any]:
    """Measure CPU time if this process is pinned to one core, and otherwise wall time."""
    clock = time.process_time if len(os.sched_getaffinity(0)) == 1 else time.perf_counter
    start = clock()
    value = work()
    return clock() - start, value


def run_chain(*stages: Stage) -> float:
    top = gr.top_block()
    for (block, ports), (following, _) in pairwise(stages):
        for port in range(ports):
            if isinstance(block, gr.block):  # fewer wake-ups, for baselines and ours alike
                size = block.output_signature().sizeof_stream_item(port)
                block.set_min_output_buffer(port, (1 << 18) // max(size, 4))
            top.connect((block, port), (following, port))
    return timed(top.run)[0]


def add_noise(signal: np.ndarray, level_db: float, energy: float) -> tuple[Any, float]:
    """The level is Eb/N0 if `energy` is Eb, and the SNR if it is 1."""
    noise_var = tcmnoma.noise_variance(level_db, energy)
    noise = gaussian(np.random.RandomState(2), signal.shape)
    return (signal + np.sqrt(noise_var) * noise).astype(np.complex64), noise_var


def random_bits(*shape: int) -> np.ndarray:
    return np.random.default_rng(1).integers(2, size=shape, dtype=np.uint8)


def yardstick(ebn0_db: float = 10, frames: int = 800, length: int = 500) -> Workload:
    """gr-trellis on 16-state 16-QAM TCM. Frames are not terminated, so errors at their ends
    are left out of the count."""
    fsm, points = sim.tcm_trellis(16)
    following, labels = np.reshape(fsm.NS(), (16, 8)), np.reshape(fsm.OS(), (16, 8))
    symbols = np.random.default_rng(1).integers(8, size=(length, frames), dtype=np.uint8)
    signal, state = np.empty(symbols.shape, complex), np.zeros(frames, int)
    for unit, inputs in enumerate(symbols):
        signal[unit], state = points[labels[state, inputs]], following[state, inputs]
    samples = add_noise(signal.T.ravel(), ebn0_db, 1 / 3)[0].tolist()

    def run() -> Result:
        viterbi = trellis.viterbi_combined_cb(
            fsm, length, 0, -1, 1, points, digital.TRELLIS_EUCLIDEAN
        )
        sink = blocks.vector_sink_b(1, symbols.size)
        seconds = run_chain((blocks.vector_source_c(samples), 1), (viterbi, 1), (sink, 0))
        wrong = np.array(sink.data(), np.uint8).reshape(frames, length) ^ symbols.T
        return Result(3 * symbols.size, seconds, int(np.unpackbits(wrong[:, :-30]).sum()))

    return run


def decoding(
    name: str,
    level_db: float,
    frames: int,
    frame_bits: int = 1000,
    *,
    snr: bool = False,
    silent: bool = False,
    simd: str = "best",
    survivors: int = 25,
    soft: bool = False,
    give_up: bool = False,
) -> Workload:
    """One call of the C++ function behind `decode`. The level is Eb/N0, or with `snr` the SNR.

    If `silent`, the decoder gets noise as strong as a signal, and no signal.
    """
    design = tcmnoma.load_design(name)
    bits = random_bits(frames, design.users, frame_bits)
    energy = 1 if snr else design.energy_per_bit(frame_bits)
    y, noise_var = add_noise(tcmnoma.encode(design, bits), level_db, energy)
    if silent:
        y = gaussian(np.random.RandomState(3), y.shape).astype(np.complex64)
    options = _internal.DecoderOptions("auto", survivors, 0.0, 30, soft)
    if give_up:
        options.give_up = True

    def run() -> Result:
        if simd != "best":
            select_simd(simd)
        seconds, found = timed(lambda: _internal.decode(design, y, None, noise_var, options, False))
        if simd != "best":
            select_simd("best")
        errors = int(np.count_nonzero(found[0][:, :, :frame_bits] != bits))
        return Result(bits.size, seconds, None if silent else errors)

    return run


def ldpc_decoding(
    bits_per_tone: float, level_db: float, frames: int, frame_bits: int = 1000, *, snr: bool = False
) -> Workload:
    """The LDPC baseline from samples to bits, called as `decoding` calls our decoders."""
    modem = sim.OfdmaLdpc(bits_per_tone)
    units, qam_bits = modem.time_units(frame_bits), modem.qam.bit_length() - 1
    code = _internal.LdpcFormat(modem.users, modem.tones, frame_bits, units, qam_bits)
    bits = random_bits(frames, modem.users, frame_bits)
    energy = 1 if snr else modem.energy_per_bit(frame_bits)
    y, noise_var = add_noise(code.encode(bits), level_db, energy)
    iterations = modem.parameters()["iterations"]

    def run() -> Result:
        seconds, found = timed(lambda: code.decode(y, None, noise_var, iterations))
        return Result(bits.size, seconds, int(np.count_nonzero(found[0] != bits)))

    return run


def twice_at_once(workload: Workload) -> Workload:
    """Two copies that share nothing: the most that a second core can give."""

    def run() -> Result:
        with ThreadPoolExecutor(2) as pool:
            seconds, results = timed(lambda: list(pool.map(lambda _: workload(), range(2))))
        return Result(sum(result.bits for result in results), seconds)

    return run


def _recording(transmitter: Any, ebn0_db: float, energy_per_bit: float, frames: int) -> Any:
    """Return a transmitter's signal after the channel."""
    sink = blocks.vector_sink_c(4)
    channel = tcmnoma.channel(4, ebn0_db, energy_per_bit)
    run_chain(
        (tcmnoma.bit_source(6, 0, frames * 1000), 6), (transmitter, 1), (channel, 1), (sink, 0)
    )
    return sink.data()


def receiving(modem: Any, ebn0_db: float, frames: int, **decoder: Any) -> Workload:
    """A receiver block between a recording and the error counter."""
    energy = modem.energy_per_bit(1000)
    samples = _recording(modem.transmitter(1000), ebn0_db, energy, frames)
    noise_var = tcmnoma.noise_variance(ebn0_db, energy)

    def run() -> Result:
        if decoder:
            block = tcmnoma.decoder(modem.design, 1000, noise_var, **decoder)
        else:
            block = modem.receiver(1000, noise_var, False, False)
        counter = tcmnoma.error_counter(6, 1000, 0)
        seconds = run_chain(
            (blocks.vector_source_c(samples, False, 4), 1), (block, 6), (counter, 0)
        )
        return Result(counter.counts().bits, seconds, counter.counts().bit_errors)

    return run


def encoding(name: str, frames: int = 5000) -> Workload:
    """The encoder block, with the source of random bits that feeds it."""
    design = tcmnoma.load_design(name)

    def run() -> Result:
        source, encoder = (
            tcmnoma.bit_source(6, 0, frames * 1000),
            tcmnoma.encoder(design, superposed=True),
        )
        return Result(
            6000 * frames, run_chain((source, 6), (encoder, 1), (blocks.null_sink(32), 0))
        )

    return run


def channel(model: str, doppler: float = 0, units: int = 2_000_000) -> Workload:
    """The channel block, at 12 bits per time unit."""

    def run() -> Result:
        source, head = blocks.null_source(32), blocks.head(32, units)
        block = tcmnoma.channel(4, 10, 1 / 3, model, doppler)
        return Result(
            12 * units, run_chain((source, 1), (head, 1), (block, 1), (blocks.null_sink(32), 0))
        )

    return run


def flowgraph(name: str, ebn0_db: float, frames: int) -> Workload:
    """What ber_flowgraph.py runs."""
    link = sim.Link(sim.TcmNoma(tcmnoma.load_design(name)))

    def run() -> Result:
        seconds, counts = timed(lambda: link.run(ebn0_db, frames))
        return Result(counts.bits, seconds, counts.bit_errors)

    return run
