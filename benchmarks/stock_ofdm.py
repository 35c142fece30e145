# SPDX-License-Identifier: GPL-3.0-or-later
"""GNU Radio's own packet link, `digital.ofdm_tx` and `ofdm_rx`, on the subcarriers of our bursts.

It has no channel code. The two blocks offer BPSK, QPSK and 8-PSK, and their source code fixes the
detector's threshold and the equaliser's memory. A tuned link replaces these three things.
"""

import tempfile
from contextlib import ExitStack
from functools import cache, partial
from typing import Any, NamedTuple
from unittest import mock

import numpy as np
from gnuradio import blocks, digital, gr
from gnuradio.digital import ofdm_txrx

FFT_SIZE, SUBCARRIERS = 128, 96
LENGTH_TAG, CRC_BYTES, MOST_BYTES = "packet_length", 4, 4095
GAP = 4  # zeros after each burst; without them, the receiver misses some preambles
ARGUMENTS: dict[str, Any] = {
    "fft_len": FFT_SIZE,
    "occupied_carriers": [[*range(-SUBCARRIERS // 2, 0), *range(1, SUBCARRIERS // 2 + 1)]],
    # The equaliser treats each subcarrier alone, so pilots would not help the data.
    "pilot_carriers": [[]],
    "pilot_symbols": [[]],
    "packet_length_tag_key": LENGTH_TAG,
    "scramble_bits": True,
}


def constellation(bits: int) -> Any:
    """PSK, or square or cross QAM, with the preamble's mean power of 1."""
    if bits in (1, 3):
        return digital.constellation_bpsk() if bits == 1 else digital.constellation_8psk()
    side = 3 * 2 ** (bits // 2 - 1) if bits % 2 else 2 ** (bits // 2)
    levels = np.arange(side) - (side - 1) / 2
    points = np.array(sorted((levels + 1j * levels[:, None]).ravel(), key=abs)[: 2**bits])
    step = np.mean(np.abs(points) ** 2) ** -0.5
    unscaled = digital.constellation.NO_NORMALIZATION
    return digital.constellation_rect(points * step, [], 4, side, side, step, step, unscaled)


class StockLink(NamedTuple):
    """Without `threshold` and `alpha`, the blocks are used unchanged."""

    bits: int  # per subcarrier
    symbols: int  # OFDM symbols of payload
    prefix: int  # the cyclic prefix, in samples
    threshold: float | None = None  # of the Schmidl and Cox detector; GNU Radio has 0.9
    alpha: float | None = None  # the weight of the equaliser's old estimate; GNU Radio has 0.1

    @property
    def packet_bytes(self) -> int:
        return min(self.symbols * SUBCARRIERS * self.bits // 8, MOST_BYTES) - CRC_BYTES

    def __str__(self) -> str:
        return " ".join(f"{name}={value}" for name, value in self._asdict().items() if value)

    def send(self, rng: np.random.Generator, count: int) -> tuple[list[bytes], np.ndarray]:
        """The packets, and their bursts as (burst, sample). Ten bursts repeat, for speed."""
        packets, bursts = _ten_bursts(self._replace(threshold=self.threshold and 0.9, alpha=0.1))
        order = rng.integers(len(packets), size=count)
        return [packets[at] for at in order], np.pad(bursts[order], ((0, 0), (0, GAP)))

    def receive(self, samples: np.ndarray) -> list[bytes]:
        """The packets that pass their CRC."""
        sink, top = blocks.vector_sink_b(), gr.top_block()
        with tempfile.NamedTemporaryFile() as file:  # much faster than a vector source
            samples.astype(np.complex64).tofile(file.name)
            source = blocks.file_source(gr.sizeof_gr_complex, file.name)
            top.connect(source, self.block(digital.ofdm_rx), sink)
            top.run()
        data, size = bytes(sink.data()), self.packet_bytes
        return [data[first : first + size] for first in range(0, len(data), size)]

    def block(self, kind: type) -> Any:
        """`digital.ofdm_tx` or `digital.ofdm_rx`, with these settings."""

        def connect(block: Any, *points: Any) -> None:
            """The default buffers are too short for the longest packets."""
            for point in points:
                inner = point[0] if isinstance(point, tuple) else point
                if isinstance(inner, gr.gr_python.block):
                    inner.set_log_level("error")
                    outputs = inner.output_signature()
                    for port in range(abs(outputs.max_streams())):  # -1 means any number
                        size = max(outputs.sizeof_stream_item(port), gr.sizeof_gr_complex)
                        inner.set_min_output_buffer(port, 4096 * (self.symbols + 4) // size)
            gr.hier_block2.connect(block, *points)

        with ExitStack() as stack:
            if self.threshold is not None:
                inner = ofdm_txrx.digital
                detector = partial(inner.ofdm_sync_sc_cfb, threshold=self.threshold)
                stock_equaliser = inner.ofdm_equalizer_simpledfe

                def equaliser(*arguments: Any, **named: Any) -> Any:
                    return stock_equaliser(*arguments, **named | {"alpha": self.alpha})

                replaced: dict[str, Any] = {
                    "ofdm_sync_sc_cfb": detector,
                    "ofdm_equalizer_simpledfe": equaliser,
                }
                stack.enter_context(mock.patch.multiple(inner, **replaced))
                stack.enter_context(
                    mock.patch.object(ofdm_txrx, "_get_constellation", constellation)
                )
            return type(kind.__name__, (kind,), {"connect": connect})(
                cp_len=self.prefix, bps_payload=self.bits, **ARGUMENTS
            )


def stock_links(tuned: bool, snr_db: float, prefix: int) -> list[StockLink]:
    """One link for each modulation, fastest first. The other settings come from local searches.

    A low threshold makes the timing early. So it is the detector's peak for an SNR 3 dB lower.
    """
    symbols = 64 if snr_db >= 18 else 32
    if not tuned:
        return [StockLink(bits, symbols, prefix) for bits in (3, 2, 1)]
    snr = 10 ** ((snr_db - 3) / 10) * SUBCARRIERS / FFT_SIZE
    threshold = min(round((snr / (1 + snr)) ** 2, 2), 0.98)
    return [StockLink(bits, symbols, prefix, threshold, 0.65) for bits in range(7, 0, -1)]


@cache
def _ten_bursts(link: StockLink) -> tuple[list[bytes], np.ndarray]:
    rng = np.random.default_rng(0)
    packets = [rng.bytes(link.packet_bytes) for _ in range(10)]
    source = blocks.vector_source_b(list(b"".join(packets)))
    tagger = blocks.stream_to_tagged_stream(1, 1, link.packet_bytes, LENGTH_TAG)
    sink, top = blocks.vector_sink_c(), gr.top_block()
    top.connect(source, tagger, link.block(digital.ofdm_tx), sink)
    top.run()
    return packets, np.array(sink.data(), np.complex64).reshape(len(packets), -1)
