# SPDX-License-Identifier: GPL-3.0-or-later
"""What a notebook displays, asked of a real Jupyter kernel over Unix sockets."""

import base64
import tempfile

import pytest


@pytest.fixture
def display(monkeypatch):
    pytest.importorskip("ipykernel")
    from jupyter_client import KernelManager

    with tempfile.TemporaryDirectory() as folder:  # a socket's path must be short
        for name in "IPYTHONDIR", "JUPYTER_RUNTIME_DIR", "JUPYTER_DATA_DIR":
            monkeypatch.setenv(name, folder)
        monkeypatch.delenv("MPLBACKEND")
        manager = KernelManager(transport="ipc", ip=f"{folder}/kernel")
        manager.kernel_spec.argv[0] = "python"  # which stands for this interpreter
        manager.start_kernel(cwd=folder)
        client = manager.client()

        def run_cell(code):
            messages = []
            reply = client.execute_interactive(code, output_hook=messages.append, timeout=300)
            assert reply["content"]["status"] == "ok", reply["content"]
            return [
                message["content"]["data"] for message in messages if "data" in message["content"]
            ]

        try:
            client.start_channels()
            client.wait_for_ready(300)
            yield run_cell
        finally:
            client.stop_channels()
            manager.shutdown_kernel(now=True)


def test_designs_and_results_are_tables_and_a_plot_is_an_image(display):
    display("from gnuradio import tcmnoma\nfrom gnuradio.tcmnoma import sim")
    (design,) = display("tcmnoma.load_design('turbo')")
    assert "<table" in design["text/html"]
    assert "turbo" in design["text/html"]

    display("results = sim.Sweep([sim.Link(sim.Ofdma(), 120)], [6, 30], 5).run()")
    for name in "results", "results.curves[0]":
        (table,) = display(name)
        assert table["text/html"].count("<tr>") == 3
        assert "<td>no errors in 3600 bits</td>" in table["text/html"]

    for before in "", "%matplotlib inline\n":
        (figure,) = display(before + "sim.plot_results(results)")
        assert base64.b64decode(figure["image/png"]).startswith(b"\x89PNG")
