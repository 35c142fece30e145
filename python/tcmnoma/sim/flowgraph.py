# SPDX-License-Identifier: GPL-3.0-or-later
"""A simulated link: a scheme on a channel, and the flowgraph that counts its errors."""

from __future__ import annotations

import warnings
from dataclasses import dataclass
from typing import Any

from ..checks import real, whole
from ..tcmnoma_python import bit_source, error_counter, interleaver, noise_variance
from . import outer_code
from .channel_function import ChannelFunction, FunctionFading, check_parallel
from .channels import CHANNELS, DEFAULTS, ChannelWarning, Grid, SimulatedChannel  # noqa: F401
from .checksums import foreign_checksum
from .counts import Counts
from .gain_error import GainError
from .groups import UserGroup
from .modem import Modem
from .stages import Stage, derive_seed, run_stages, to_counts

MAX_FRAME_BITS, MAX_FRAMES = 10**6, 10**12
TABLE_I_DOPPLER = 50 / 1800


@dataclass(frozen=True)
class Link:
    """A scheme on a channel. A setting that the channel does not take is refused.

    frame_bits: each user's information bits in a frame, before any outer code.
    channel: "awgn", "rayleigh", "block", "rician", "tdl-a" to "tdl-e", or a function
        `f(rng, frequencies, times)`. That is called for each frame with a NumPy generator, and
        with the frequency in Hz and the time in seconds of each resource element. It returns
        their complex channel coefficients, in the same shape and with a mean power of 1.
    doppler: the maximum Doppler shift of Rayleigh or Rician fading, in cycles per time unit.
        With 0, time units fade independently.
    interleave: whether to use the time-frequency interleaver.
    outer_code: True for the rate-1/2 convolutional code, or "ldpc" for the rate-1/2 5G code.
    gain_error_db: the variance of the error in the receiver's CSI; None for perfect CSI.
    hard_decisions: give the outer decoder bits, even if the scheme can give LLRs.
    k_factor_db: the Rician K-factor; 10 dB if None.
    delay_spread: the RMS delay spread of a TDL channel in seconds; 100e-9 if None.
    doppler_hz: the maximum Doppler shift of a TDL channel or, with `ofdm`, of Rayleigh or Rician.
    rate, fft_size, prefix: the OFDM grid of a TDL channel, of a function, or of `ofdm`. If None,
        the sample rate is 1e6 Hz, the FFT size is 128, and the cyclic prefix has 16 samples.
    ofdm: send the frames as OFDM bursts in the time domain, so that the receiver must
        synchronise and estimate the channel. A lost burst is a frame error.
    """

    modem: Modem
    frame_bits: int = 1000
    channel: str | ChannelFunction = "awgn"
    doppler: float = 0.0
    interleave: bool = False
    outer_code: bool | str = False
    gain_error_db: float | None = None
    hard_decisions: bool = False
    k_factor_db: float | None = None
    delay_spread: float | None = None
    doppler_hz: float = 0.0
    rate: float | None = None
    fft_size: int | None = None
    prefix: int | None = None
    ofdm: bool = False

    def __post_init__(self) -> None:
        if isinstance(self.channel, str):
            object.__setattr__(self, "channel", self.channel.lower())
        object.__setattr__(self, "outer_code", self._code.setting if self._code else False)
        if self.ofdm not in (False, True):
            raise ValueError(f"ofdm is {self.ofdm!r:.40}: use True or False")
        if self.gain_error_db is not None:
            object.__setattr__(self, "gain_error_db", real("the CSI error", self.gain_error_db))
            self._check_gain_error(self.gain_error_db)
        if self.hard_decisions and not self.outer_code:
            raise ValueError("hard_decisions is for the outer code: set outer_code, or drop it")
        self._check_frame()
        self.transmit_stages(1, 0)  # the blocks check the rest
        self.receive_stages(1.0)
        self._check_channel()

    @property
    def label(self) -> str:
        """The name of the scheme and its outer code, for tables and plots."""
        code = f", {self._code.label}" if self._code else ""
        return self.modem.label + code + (" on hard decisions" if self.hard_decisions else "")

    @property
    def bits_per_frame(self) -> int:
        """The information bits of all users in a frame."""
        return self.modem.users * self.frame_bits

    @property
    def time_units(self) -> int:
        """The length of a frame in vectors of subcarriers, with its tail and outer code."""
        return self.modem.time_units(self._modem_bits)

    @property
    def energy_per_bit(self) -> float:
        """Eb for each information bit, when each subcarrier has a power of 1."""
        sent = self._modem_bits
        return self.modem.energy_per_bit(sent) * sent / self.frame_bits

    @property
    def grid(self) -> Grid:
        """The sample rate, FFT size and cyclic prefix, with their defaults filled in."""
        return Grid.of(self.rate, self.fft_size, self.prefix)

    @property
    def group_gain_db(self) -> float:
        """How much higher the SNR of these users is than the link's: 0, except for near users."""
        return self.modem.gain_db if isinstance(self.modem, UserGroup) else 0.0

    def noise_var(self, ebn0_db: float) -> float:
        """N0 at the receiver of these users, when each subcarrier has a power of 1."""
        return noise_variance(ebn0_db, self._group_energy)

    def parameters(self) -> dict[str, Any]:
        """Every setting that affects the errors, for the results file."""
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
            **self._channel_parameters(),
            "interleave": self.interleave,
            "outer_code": self.outer_code,
            **(self._code.parameters(self.modem, self._soft) if self._code else {}),
            **{name: value for name, value in unusual.items() if value is not None},
        }

    def run(self, ebn0_db: float, frames: int, seed: int = 0) -> Counts:
        """Send frames through a flowgraph at an Eb/N0 in dB, and return the error counts."""
        whole("frames", frames, 1, MAX_FRAMES)
        users, bit_seed = self.modem.users, derive_seed(seed, "bits")
        seed = derive_seed(seed, "channel")
        counter = error_counter(users, self.frame_bits, bit_seed)
        csi = self.channel != "awgn" or self.gain_error_db is not None or self.ofdm
        channel = self._simulated().stages(ebn0_db, self._group_energy, seed, csi)
        stages = [
            (bit_source(users, bit_seed, frames * self.frame_bits), users),
            *self.transmit_stages(frames, seed),
            *channel,
            *self.receive_stages(self.noise_var(ebn0_db), csi, seed),
            (counter, 0),
        ]
        if self.ofdm:  # lost bursts are part of the measurement, and no reason for a warning
            for block, _ in stages:
                block.set_log_level("error")
        run_stages(stages)
        for block, _ in stages:
            if isinstance(block, FunctionFading) and block.error:
                raise block.error
        seen = counter.counts()
        compared = seen.frames - seen.lost_frames
        delivered = channel[-1][0].frames() if self.ofdm else frames
        if compared != delivered or seen.frames > frames:
            raise RuntimeError(f"the flowgraph ended after {compared} of {delivered} frames")
        counts = to_counts(seen, self.modem.scheme)
        # The counter cannot see the bursts that are lost before its first frame or after its last.
        return counts + self._lost(frames - seen.frames) if self.ofdm else counts

    def transmit_stages(self, frames: int, seed: int) -> list[Stage]:
        """The blocks from each user's bits to vectors of subcarriers, with their output counts.

        With near and far users, the other group sends this many random frames from the seed.
        """
        modem, bits = self.modem, self._modem_bits
        if isinstance(modem, UserGroup):
            stages = [(modem.transmitter(bits, frames, derive_seed(seed, "other group")), 1)]
        else:
            stages = [(modem.transmitter(bits), 1)]
        if self._code:
            stages.insert(0, (self._code.encoder(modem.users, self.frame_bits), modem.users))
        if self.interleave:
            stages.append((interleaver(modem.tones, self.time_units), 1))
        return stages

    def receive_stages(self, noise_var: float, csi: bool = True, seed: int = 0) -> list[Stage]:
        """The blocks from the received vectors, and the CSI if `csi`, to each user's bits.

        The seed is for the CSI errors of `gain_error_db`.
        """
        modem, ports = self.modem, 2 if csi else 1
        stages: list[Stage] = []
        if self.interleave:
            stages.append((interleaver(modem.tones, self.time_units, True), ports))
        if self.gain_error_db is not None:
            error = GainError(modem.tones, self.gain_error_db, derive_seed(seed, "gain error"))
            stages.append((error, ports))
            noise_var += 10 ** (self.gain_error_db / 10)  # times the signal power, which is 1
        if self._code:
            blocks = self._code.receiver(modem, self.frame_bits, noise_var, csi, self._soft)
        else:
            blocks = [modem.receiver(self.frame_bits, noise_var, csi, False)]
        return stages + [(block, modem.users) for block in blocks]

    def check_parallel(self) -> None:
        """Raise ValueError if this link cannot run in worker processes."""
        if callable(self.channel):
            check_parallel(self.channel)

    def _lost(self, frames: int) -> Counts:
        """Frames in which half of each user's bits are wrong, as the error counter takes them."""
        users, wrong = self.modem.users, (self.frame_bits + 1) // 2
        return Counts(
            bits=frames * self.bits_per_frame,
            bit_errors=frames * users * wrong,
            frames=frames,
            frame_errors=frames,
            squared_errors=frames * (users * wrong) ** 2,
            user_errors=(frames * wrong,) * users,
            loses_frames=True,
            user_frame_errors=(frames,) * users,
        )

    def _check_gain_error(self, variance_db: float) -> None:
        if not -100 <= variance_db <= 0:
            raise ValueError(
                f"the CSI error is {variance_db:g} dB, where the channel coefficients have 0 dB: "
                "use -100 to 0, such as -20"
            )
        if self.ofdm:
            raise ValueError(
                "the OFDM demodulator estimates the CSI, with errors of its own: leave out the "
                "gain error, or do not use OFDM"
            )

    def _check_frame(self) -> None:
        fewest, most = 1, MAX_FRAME_BITS
        if self._code:
            fewest, most = self._code.min_frame_bits, (most - self._code.coded_bits(0)) // 2
        whole("frame_bits", self.frame_bits, fewest, most)
        try:
            self.modem.time_units(self._modem_bits)
        except ValueError as error:
            if not self.outer_code:
                raise
            raise ValueError(
                f"the outer code turns {self.frame_bits} bits into {self._modem_bits}, and {error}"
            ) from None

    def _check_channel(self) -> None:
        channel = self._simulated()
        channel.stages(0.0, self._group_energy, 0, True)
        for text in channel.warnings():
            warnings.warn(text, ChannelWarning, stacklevel=4)

    def _channel_parameters(self) -> dict[str, Any]:
        return self._simulated().parameters()

    def _simulated(self) -> SimulatedChannel:
        given = {name: getattr(self, name) for name in DEFAULTS}
        return SimulatedChannel(self.channel, self.modem.tones, self.time_units, self.ofdm, given)

    @property
    def _code(self) -> Any:
        return outer_code.choose(self.outer_code)

    @property
    def _soft(self) -> bool:
        return self.modem.soft_capable and not self.hard_decisions

    @property
    def _modem_bits(self) -> int:
        return self._code.coded_bits(self.frame_bits) if self._code else self.frame_bits

    @property
    def _group_energy(self) -> float:
        return self.energy_per_bit / 10 ** (self.group_gain_db / 10)
