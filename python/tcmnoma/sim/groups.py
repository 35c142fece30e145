# SPDX-License-Identifier: GPL-3.0-or-later
"""The near or the far users of superposition coding, as a scheme whose errors can be counted."""

from dataclasses import dataclass, field
from typing import Any

from gnuradio import gr

from ..checks import real
from ..hier import near_far_transmitter
from ..near_far import NearFar
from ..tcmnoma_python import Design, bit_source
from .modem import TcmNoma


@dataclass(frozen=True)
class UserGroup(TcmNoma):
    """The "far" or the "near" group of `cell`, while the other group is sent random bits.

    A link's SNR is the SNR of the far users. The SNR of the near users is `near_gain_db` higher.
    Eb is the total energy divided by the bits of both groups. The other settings are those of
    `TcmNoma`.
    """

    design: Design = field(init=False)
    cell: NearFar = field(kw_only=True)
    group: str = field(kw_only=True)
    near_gain_db: float = field(kw_only=True)

    def __post_init__(self) -> None:
        object.__setattr__(self, "design", self.cell._group(self.group))
        object.__setattr__(self, "group", self.group.lower())
        if not 0 <= real("the near gain", self.near_gain_db) <= 100:
            raise ValueError(f"the near gain is {self.near_gain_db:g}: use 0 to 100 dB")

    @property
    def gain_db(self) -> float:
        """How much higher this group's SNR is than the link's."""
        return self.near_gain_db if self.group == "near" else 0.0

    @property
    def label(self) -> str:
        who = f"near users at +{self.gain_db:g} dB" if self.group == "near" else "far users"
        return f"{super().label}, share {self.cell.near_share:g}, {who}"

    def parameters(self) -> dict[str, Any]:
        gain = {"near_gain_db": float(self.gain_db)} if self.group == "near" else {}
        return super().parameters() | {
            "group": self.group,
            "near_share": self.cell.near_share,
            **gain,
        }

    def energy_per_bit(self, frame_bits: int) -> float:
        """Eb over the bits of both groups, when each subcarrier has a power of 1."""
        far_bits = self._far_bits(frame_bits)
        bits = self.cell.far.users * far_bits + self.cell.near.users * self.cell.near_bits(far_bits)
        return super().energy_per_bit(frame_bits) * frame_bits * self.users / bits

    def time_units(self, frame_bits: int) -> int:
        getattr(self.cell, self.group).time_units(frame_bits)  # refuses a length that needs padding
        return super().time_units(frame_bits)

    def transmitter(self, frame_bits: int, frames: int = 0, seed: int = 0) -> gr.basic_block:
        """The other group is sent this many random frames from the seed; 0 means no end."""
        cell, far_bits = self.cell, self._far_bits(frame_bits)
        both = near_far_transmitter(cell, far_bits)
        ports = range(cell.far.users + cell.near.users)
        ours, theirs, bits = ports[: cell.far.users], ports[cell.far.users :], far_bits
        if self.group == "far":
            bits = cell.near_bits(far_bits)
        else:
            ours, theirs = theirs, ours
        inputs = gr.io_signature(self.users, self.users, 1)
        block = gr.hier_block2("group_transmitter", inputs, both.output_signature())
        others = bit_source(len(theirs), seed, frames * bits)
        for source, targets in (block, ours), (others, theirs):
            for user, port in enumerate(targets):
                block.connect((source, user), (both, port))
        block.connect(both, block)
        return block

    def _far_bits(self, frame_bits: int) -> int:
        if self.group == "far":
            return frame_bits
        return (self.time_units(frame_bits) - self.design.tail_units) * self.cell.far.symbol_bits
