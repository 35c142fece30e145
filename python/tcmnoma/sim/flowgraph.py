# SPDX-License-Identifier: GPL-3.0-or-later
"""A simulated link, and the flowgraph that counts its errors."""

import hashlib
from dataclasses import dataclass
from typing import Any

from gnuradio import gr

from ..checks import real, whole
from ..tcmnoma_python import bit_source, channel, error_counter, interleaver, noise_variance
from . import outer_code
from .checksums import foreign_checksum
from .counts import Counts, can_lose_frames
from .gain_error import GainError
from .groups import UserGroup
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
    `gain_error_db` is the variance of the receiver's error in each gain, or None for no error.
    `hard_decisions` keeps LLRs from the outer code, even if the scheme has them.
    """

    modem: Modem
    frame_bits: int = 1000
    channel: str = "awgn"
    doppler: float = 0.0
    interleave: bool = False
    outer_code: bool = False
    gain_error_db: float | None = None
    hard_decisions: bool = False

    def __post_init__(self) -> None:
        object.__setattr__(self, "channel", self.channel.lower())
        if self.channel not in CHANNELS:
            raise ValueError(f"the channel is {self.channel!r}: use awgn or rayleigh")
        if self.doppler and self.channel == "awgn":
            raise ValueError(f"doppler is {self.doppler:g} on AWGN: use the rayleigh channel")
        if self.gain_error_db is not None:
            object.__setattr__(self, "gain_error_db", real("the gain error", self.gain_error_db))
            if not -100 <= self.gain_error_db <= 0:
                raise ValueError(
                    f"the gain error is {self.gain_error_db:g} dB, where the gains have 0 dB: "
                    "use -100 to 0, such as -20"
                )
        if self.hard_decisions and not self.outer_code:
            raise ValueError("hard_decisions is for the outer code: set outer_code, or drop it")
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
        self._stages(0.0, 1, 0)  # the blocks check the rest

    @property
    def label(self) -> str:
        code = ", outer code" if self.outer_code else ""
        return self.modem.label + code + (" on hard decisions" if self.hard_decisions else "")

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
        unusual = {
            "gain_error_db": self.gain_error_db,
            "hard_decisions": self.hard_decisions or None,
            "source": foreign_checksum(self.modem),
        }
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
            **{name: value for name, value in unusual.items() if value is not None},
        }

    def run(self, ebn0_db: float, frames: int, seed: int = 0) -> Counts:
        """Send frames through a flowgraph, and return what its error counter saw."""
        whole("frames", frames, 1, MAX_FRAMES)
        users, bit_seed = self.modem.users, derive_seed(seed, "bits")
        counter = error_counter(users, self.frame_bits, bit_seed)
        top = gr.top_block("link")
        top.handle_sigint = False
        previous, ports = bit_source(users, bit_seed, frames * self.frame_bits), users
        stages = self._stages(ebn0_db, frames, derive_seed(seed, "channel"))
        for block, outputs in [*stages, (counter, 0)]:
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
        return Counts(*totals, tuple(seen.user_errors), can_lose_frames(self.modem.scheme))

    @property
    def _modem_bits(self) -> int:
        return outer_code.coded_bits(self.frame_bits) if self.outer_code else self.frame_bits

    def _stages(self, ebn0_db: float, frames: int, seed: int) -> list[tuple[gr.basic_block, int]]:
        """The blocks between source and counter, each with its number of outputs."""
        modem, bits, energy = self.modem, self._modem_bits, self.energy_per_bit
        if isinstance(modem, UserGroup):
            transmitter = modem.transmitter(bits, frames, derive_seed(seed, "other group"))
            energy /= 10 ** (modem.gain_db / 10)
        else:
            transmitter = modem.transmitter(bits)
        noise_var = noise_variance(ebn0_db, energy)
        gains = self.channel != "awgn" or self.gain_error_db is not None
        soft = self.outer_code and modem.soft_capable and not self.hard_decisions
        received = 2 if gains else 1
        stages = [
            (channel(modem.tones, ebn0_db, energy, self.channel, self.doppler, seed), received)
        ]
        if self.interleave:
            shape = modem.tones, modem.time_units(bits)
            stages = [(interleaver(*shape), 1), *stages, (interleaver(*shape, True), received)]
        if self.gain_error_db is not None:
            error = GainError(modem.tones, self.gain_error_db, derive_seed(seed, "gain error"))
            stages.append((error, received))
            noise_var += 10 ** (self.gain_error_db / 10)  # times the signal's power, which is 1
        receiver = modem.receiver(bits, noise_var, gains, soft)
        stages = [(transmitter, 1), *stages, (receiver, modem.users)]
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
