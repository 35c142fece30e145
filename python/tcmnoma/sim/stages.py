# SPDX-License-Identifier: GPL-3.0-or-later
"""Chains of blocks, and their seeds."""

import hashlib
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

from gnuradio import gr

from .counts import Counts, can_lose_frames

Stage = tuple[gr.basic_block, int]  # a block, and the number of its outputs that the next one takes

_BUFFER_BYTES = 1 << 18  # larger than GNU Radio's default, so that threads wake less often


def derive_seed(*parts: object) -> int:
    """A 64-bit seed that is unrelated to the seed of any other parts."""
    digest = hashlib.blake2b(" ".join(map(str, parts)).encode(), digest_size=8).digest()
    return int.from_bytes(digest, "little")


def connect(top: gr.top_block, stages: Sequence[Stage]) -> None:
    """Connect the outputs of each stage to the inputs of the next one."""
    for (block, ports), (following, _) in pairwise(stages):
        for port in range(ports):
            if isinstance(block, gr.block):  # the call for all ports at once writes to stdout
                item_size = block.output_signature().sizeof_stream_item(0)
                block.set_min_output_buffer(port, _BUFFER_BYTES // max(item_size, 4))
            top.connect((block, port), (following, port))


def run_stages(stages: Sequence[Stage], messages: Sequence[tuple[Any, str, Any, str]] = ()) -> None:
    """Run a chain from a source to a sink until it ends, or until Ctrl-C.

    Each of `messages` connects a block's message port to that of another block.
    """
    top = gr.top_block("link")
    top.handle_sigint = False
    connect(top, stages)
    for ports in messages:
        top.msg_connect(*ports)
    try:
        top.run()
    except KeyboardInterrupt:
        top.stop()
        top.wait()
        raise


def to_counts(seen: Any, scheme: str) -> Counts:
    """Convert the counts of an error counter block."""
    totals = seen.bits, seen.bit_errors, seen.frames, seen.frame_errors, seen.squared_errors
    loses_frames = can_lose_frames(scheme)
    return Counts(*totals, tuple(seen.user_errors), loses_frames, tuple(seen.user_frame_errors))
