# SPDX-License-Identifier: GPL-3.0-or-later
import numpy as np
import pytest
from flowgraphs import ROOT
from gnuradio.tcmnoma import sim

PSK = sim.Link(sim.Ofdma(), 120)
VERSION_1 = ROOT / "tests" / "fixtures" / "results-v1.json"


def legend(figure):
    return [text.get_text().replace("\n", " ") for text in figure.legends[0].get_texts()]


def test_a_point_without_errors_is_a_mark_below_every_rate():
    results = sim.Sweep([PSK], [6, 30], max_frames=5).run()
    figure = sim.plot_results(results)
    axes = figure.axes[0]
    curve, mark, _, fall = axes.lines[:4]
    assert fall.get_xydata().tolist() == [[6, curve.get_ydata()[0]], [30, axes.get_ylim()[0]]]
    np.testing.assert_equal(curve.get_ydata(), [results.curves[0].rows()[0]["ber"], np.nan])
    assert mark.get_transform().transform(mark.get_xydata())[0, 1] == pytest.approx(axes.bbox.y0)
    assert axes.get_ylim()[0] < 1 / 3600
    assert axes.get_xlim()[0] < 3.68 < 30 < axes.get_xlim()[1]
    assert legend(figure)[:2] == ["OFDMA 8-PSK, 3 bits a tone", "No errors in 3,600 bits"]


def test_rates_share_the_axis_that_was_swept():
    links = [PSK, sim.Link(sim.Ofdma(), 120, outer_code=True)]
    results = sim.Sweep(links, snr_db=[3, 4], max_frames=5).run()
    figure = sim.plot_results(results, show=["ber", "fer"])
    for line, curve in zip(figure.axes[1].lines, results.curves, strict=False):
        assert line.get_xydata().tolist() == [
            [3, curve.rows()[0]["fer"]],
            [4, curve.rows()[1]["fer"]],
        ]
    assert "Shannon limit at 3 bits a tone, 8.45 dB" in legend(figure)
    first = sim.plot_results(results, against="ebn0").axes[0].lines[0]
    assert first.get_xdata()[0] == pytest.approx(3 - 4.77, abs=0.01)


def test_saved_results_are_joined_where_they_are_the_same_curve():
    more = sim.Sweep([PSK, sim.Link(sim.Ofdma(), 120, "rayleigh")], [6, 7], max_frames=3).run()
    figure = sim.plot_results([VERSION_1, more])
    joined = figure.axes[0].lines[0]
    assert joined.get_xdata().tolist() == [6, 7, 16]
    assert joined.get_ydata()[0] == 292 / 14400  # the longer run
    assert legend(figure)[1] == "OFDMA 8-PSK, independent Rayleigh, 3 bits a tone"
    assert len(more.curves[0].points) == 2


@pytest.mark.parametrize("column", [False, True])
def test_a_long_legend_stays_clear_of_the_axes_and_fonts_are_truetype(column, tmp_path):
    links = [sim.Link(sim.Ofdma(), 6 * n, gain_error_db=-n) for n in range(1, 21)]
    figure = sim.plot_results(sim.Sweep(links, [5], max_frames=1).run(), column=column)
    figure.draw_without_rendering()
    box = figure.legends[0].get_window_extent()
    assert not box.overlaps(figure.axes[0].get_tightbbox())
    assert all(figure.bbox.contains(*corner) for corner in box.corners())
    figure.savefig(tmp_path / "a.pdf")
    assert b"/Type3" not in (tmp_path / "a.pdf").read_bytes()


@pytest.mark.parametrize(
    "source, options, message",
    [
        ([], {}, "no curves"),
        (5, {}, "cannot plot 5"),
        (VERSION_1, {"show": "ser"}, "use 'ber' or 'fer'"),
        (VERSION_1, {"against": "snr"}, "has no SNR"),
    ],
)
def test_what_cannot_be_drawn_is_refused(source, options, message):
    with pytest.raises(ValueError, match=message):
        sim.plot_results(source, **options)
