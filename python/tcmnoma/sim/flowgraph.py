# SPDX-License-Identifier: GPL-3.0-or-later
"""A simulated link, and the flowgraph that counts its errors."""

import hashlib
from dataclasses import dataclass
from typing import Any

from gnuradio import gr

from ..checks import whole
from ..tcmnoma_python import bit_source, channel, error_counter, interleaver, noise_variance
from . import outer_code
from .counts import Counts
from .modem import Modem

CHANNELS = ("awgn", "rayleigh")
MAX_FRAME_BITS, MAX_FRAMES = 10**6, 10**12
TABLE_I_DOPPLER = 50 / 1800
_BUFFER_BYTES = 1 << 18  # larger than GNU Radio's own, so that threads wake less often


def derive_seed(*parts: object) -> int:
    """A 64-bit seed that is unrelated to that of any other parts."""
    digest = hashlib.blake2b(" ".join(map(str, parts)).encode(), digest_size=8).digest()
    return int.from_bytes(digest, "little")


@dataclass(frozen=True)
class Link:
    """A scheme on a channel.

    `frame_bits` counts each user's information bits, before any outer code. `doppler` is the
    largest shift over the rate of time units; 0 makes Rayleigh gains independent.
    """

    modem: Modem
    frame_bits: int = 1000
    channel: str = "awgn"
    doppler: float = 0.0
    interleave: bool = False
    outer_code: bool = False

    def __post_init__(self) -> None:
        object.__setattr__(self, "channel", self.channel.lower())
        if self.channel not in CHANNELS:
            raise ValueError(f"the channel is {self.channel!r}: use awgn or rayleigh")
        if self.doppler and self.channel == "awgn":
            raise ValueError(f"doppler is {self.doppler:g} on AWGN: use the rayleigh channel")
        fewest, most = 1, MAX_FRAME_BITS
        if self.outer_code:
            fewest, most = outer_code.MIN_FRAME_BITS, (most - outer_code.coded_bits(0)) // 2
        whole("frame_bits", self.frame_bits, fewest, most)
        try:
            self.modem.time_units(self._modem_bits)
        except ValueError as error:
            if not self.outer_code:
                raise
            raise ValueError(
                f"the outer code turns {self.frame_bits} bits into {self._modem_bits}, and {error}"
            ) from None
        self._stages(0.0, 0)  # the blocks check the rest

    @property
    def label(self) -> str:
        return self.modem.label + (", outer code" if self.outer_code else "")

    @property
    def bits_per_frame(self) -> int:
        """Information bits of all users."""
        return self.modem.users * self.frame_bits

    @property
    def energy_per_bit(self) -> float:
        sent = self._modem_bits
        return self.modem.energy_per_bit(sent) * sent / self.frame_bits

    def parameters(self) -> dict[str, Any]:
        """Every setting that bears on the errors, for the results file."""
        return {
            "scheme": self.modem.scheme,
            **self.modem.parameters(),
            "users": self.modem.users,
            "tones": self.modem.tones,
            "bits_per_tone": self.modem.bits_per_tone / (2 if self.outer_code else 1),
            "frame_bits": self.frame_bits,
            "channel": self.channel,
            "doppler": self.doppler,
            "interleave": self.interleave,
            "outer_code": self.outer_code,
        }

    def run(self, ebn0_db: float, frames: int, seed: int = 0) -> Counts:
        """Send frames through a flowgraph, and return what its error counter saw."""
        whole("frames", frames, 1, MAX_FRAMES)
        users, bit_seed = self.modem.users, derive_seed(seed, "bits")
        counter = error_counter(users, self.frame_bits, bit_seed)
        top = gr.top_block("link")
        top.handle_sigint = False
        previous, ports = bit_source(users, bit_seed, frames * self.frame_bits), users
        for block, outputs in [*self._stages(ebn0_db, derive_seed(seed, "channel")), (counter, 0)]:
            _enlarge_buffers(previous, ports)
            for port in range(ports):
                top.connect((previous, port), (block, port))
            previous, ports = block, outputs
        try:
            top.run()
        except KeyboardInterrupt:
            top.stop()
            top.wait()
            raise
        seen = counter.counts()
        if seen.frames != frames:
            raise RuntimeError(f"the flowgraph ended after {seen.frames} of {frames} frames")
        totals = seen.bits, seen.bit_errors, seen.frames, seen.frame_errors, seen.squared_errors
        return Counts(*totals, tuple(seen.user_errors))

    @property
    def _modem_bits(self) -> int:
        return outer_code.coded_bits(self.frame_bits) if self.outer_code else self.frame_bits

    def _stages(self, ebn0_db: float, seed: int) -> list[tuple[gr.basic_block, int]]:
        """The blocks between source and counter, each with its number of outputs."""
        modem, bits, energy = self.modem, self._modem_bits, self.energy_per_bit
        fading = self.channel != "awgn"
        soft = self.outer_code and modem.soft_capable
        received = 2 if fading else 1
        stages = [
            (channel(modem.tones, ebn0_db, energy, self.channel, self.doppler, seed), received)
        ]
        if self.interleave:
            shape = modem.tones, modem.time_units(bits)
            stages = [(interleaver(*shape), 1), *stages, (interleaver(*shape, True), received)]
        receiver = modem.receiver(bits, noise_variance(ebn0_db, energy), fading, soft)
        stages = [(modem.transmitter(bits), 1), *stages, (receiver, modem.users)]
        if self.outer_code:
            stages = [
                (outer_code.outer_encoder(modem.users, self.frame_bits), modem.users),
                *stages,
                (outer_code.outer_decoder(modem.users, self.frame_bits, soft), modem.users),
            ]
        return stages


def _enlarge_buffers(block: gr.basic_block, ports: int) -> None:
    if isinstance(block, gr.block):
        item_size = block.output_signature().sizeof_stream_item(0)
        for port in range(ports):  # the call for all ports at once writes to stdout
            block.set_min_output_buffer(port, _BUFFER_BYTES // max(item_size, 4))
