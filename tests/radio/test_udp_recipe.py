# SPDX-License-Identifier: GPL-3.0-or-later
"""The manual's recipe for UDP, between two sockets of this test on the loopback interface."""

import re
import socket

import numpy as np
from flowgraphs import ROOT


def test_datagrams_cross_the_link_whole_and_in_order():
    page = (ROOT / "docs" / "link-blocks.md").read_text(encoding="utf-8")
    recipe = {}
    exec(re.search(r"## Carrying UDP.*?```python\n(.*?)```", page, re.DOTALL)[1], recipe)
    datagrams = [np.random.default_rng(size).bytes(size) for size in (1, 1472, 3994, 20)]
    with socket.socket(type=socket.SOCK_DGRAM) as ours:
        ours.bind(("127.0.0.1", 0))
        ours.settimeout(60)
        with socket.socket(type=socket.SOCK_DGRAM) as free:
            free.bind(("127.0.0.1", 0))
            address = free.getsockname()
        top = recipe["udp_link"](address[1], ours.getsockname()[1])  # raises if it cannot bind
        top.start()
        try:
            for datagram in [bytes(3995), *datagrams]:  # the first is too long
                ours.sendto(datagram, address)
            assert [ours.recv(65536) for _ in datagrams] == datagrams
        finally:
            top.stop()
            top.wait()
