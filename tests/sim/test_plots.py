# SPDX-License-Identifier: GPL-3.0-or-later
import numpy as np
import pytest
from flowgraphs import ROOT
from gnuradio import tcmnoma
from gnuradio.tcmnoma import sim
from gnuradio.tcmnoma.design.limits import shannon_limit_db
from gnuradio.tcmnoma.sim.capacity import capacity_of
from gnuradio.tcmnoma.sim.plots import _prepare_quick_drawing
from gnuradio.tcmnoma.sim.styles import curve_styles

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
    assert legend(figure)[:2] == ["OFDMA 8-PSK", "No errors in 3,600 bits"]
    assert "3 bits per subcarrier" in axes.get_title("left")


def test_the_quick_drawing_has_the_same_labels_without_formulas():
    figure = sim.plot_results(sim.Sweep([PSK], [6, 30], max_frames=5).run())
    _prepare_quick_drawing(figure)
    axes = figure.axes[0]
    labels = {label.get_position()[1]: label.get_text() for label in axes.get_yticklabels()}
    assert (labels[1], labels[1e-3], axes.get_xlabel()) == ("10⁰", "10⁻³", "Eb/N0 (dB)")
    assert axes.get_tightbbox().x0 > 0 and axes.bbox.x1 < figure.legends[0].get_window_extent().x0


def test_rates_share_the_axis_that_was_swept():
    links = [PSK, sim.Link(sim.Ofdma(), 120, outer_code=True)]
    results = sim.Sweep(links, snr_db=[3, 4], max_frames=5).run()
    figure = sim.plot_results(results, show=["ber", "fer"])
    for line, curve in zip(figure.axes[1].lines, results.curves, strict=False):
        assert line.get_xydata().tolist() == [
            [3, curve.rows()[0]["fer"]],
            [4, curve.rows()[1]["fer"]],
        ]
    assert "Shannon limit at 3 bits per subcarrier, AWGN, 8.45 dB" in legend(figure)
    first = sim.plot_results(results, against="ebn0").axes[0].lines[0]
    assert first.get_xdata()[0] == pytest.approx(3 - 4.77, abs=0.01)


def test_saved_results_are_joined_where_they_are_the_same_curve():
    more = sim.Sweep([PSK, sim.Link(sim.Ofdma(), 120, "rayleigh")], [6, 7], max_frames=3).run()
    figure = sim.plot_results([VERSION_1, more])
    joined = figure.axes[0].lines[0]
    assert joined.get_xdata().tolist() == [6, 7, 16]
    assert joined.get_ydata()[0] == 292 / 14400  # the longer run
    assert legend(figure)[1] == "OFDMA 8-PSK, independent Rayleigh"
    assert len(more.curves[0].points) == 2


def test_goodput_counts_each_users_correct_frames_and_charges_tails_and_codes():
    links = [PSK, sim.Link(sim.Ofdma(), 120, outer_code=True)]
    results = sim.Sweep(links, snr_db=[8, 13, 25], max_frames=20).run()
    uncoded, coded = (curve.rows() for curve in results.curves)
    assert uncoded[1]["fer"] > 0.8  # nearly every frame fails for some user, yet many bits arrive
    assert uncoded[1]["goodput"] == pytest.approx(3 - sum(uncoded[1]["user_frame_errors"]) / 40)
    assert uncoded[1]["goodput"] > 1
    assert (uncoded[2]["goodput"], coded[2]["goodput"]) == pytest.approx((3, 3 * 120 / 252))
    design = tcmnoma.load_design("paper")
    curve = sim.Sweep([sim.Link(sim.TcmNoma(design), 20)], [30], 1).run().curves[0]
    assert curve.rows()[0]["goodput"] == 6 * 20 / (4 * design.time_units(20)) < 2.8

    figure = sim.plot_results(results, show="goodput")
    _, _, envelope, limit = figure.axes[0].lines
    best = [max(a["goodput"], b["goodput"]) for a, b in zip(uncoded, coded, strict=True)]
    assert best[0] > uncoded[0]["goodput"]
    assert np.interp([8, 13, 25], *envelope.get_data()) == pytest.approx(best)
    assert np.interp(10, *limit.get_data()) == pytest.approx(np.log2(11), abs=1e-3)
    assert legend(figure)[2:] == ["Envelope", "Shannon limit, AWGN"]


@pytest.mark.parametrize("rate", [0.1, 3, 8])
def test_the_limit_is_that_of_the_curves_channel(rate):
    def limit(channel, **settings):
        return capacity_of(sim.Link(sim.Ofdma(), 120, channel, **settings).parameters()).snr_db(
            rate
        )

    for channel in "awgn", "rayleigh", "block", "tdl-c":
        exact = shannon_limit_db(rate, channel != "awgn") + 10 * np.log10(rate)
        assert limit(channel) == pytest.approx(exact, abs=0.003)
    scattered = np.random.default_rng(0).normal(0, np.sqrt(0.5), (200_000, 2)) @ [1, 1j]
    power = abs(np.sqrt(10**0.3) + scattered) ** 2 / (1 + 10**0.3)
    snr = 10 ** (limit("rician", k_factor_db=3) / 10)
    assert np.log2(1 + snr * power).mean() == pytest.approx(rate, rel=0.005)
    assert limit("rician", k_factor_db=10) < limit("tdl-d") < limit("rician", k_factor_db=8)


def test_a_scheme_keeps_its_colour_and_no_two_curves_look_alike():
    def styles(*links):
        found = curve_styles([link.parameters() for link in links], 4)
        assert len({(style["color"], style["linestyle"]) for style in found}) == len(links)
        return [style["color"] for style in found]

    paper = [sim.Link(sim.TcmNoma(tcmnoma.load_design("paper"), survivors=n)) for n in (5, 25)]
    (grey,), (red,) = styles(PSK), styles(paper[1])
    assert styles(*paper, PSK, sim.Link(sim.Ofdma(), 120, "rayleigh"))[1:] == [red, grey, grey]
    assert len(set(styles(*(sim.Link(sim.Ofdma(), 6 * n) for n in range(1, 8))))) == 7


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
        (VERSION_1.with_name("results-v2.json"), {"show": "goodput"}, "has no goodput"),
        (VERSION_1, {"show": "goodput", "against": "ebn0"}, "use 'snr'"),
    ],
)
def test_what_cannot_be_drawn_is_refused(source, options, message):
    with pytest.raises(ValueError, match=message):
        sim.plot_results(source, **options)
