"""What a plot holds, and that it can be written."""

import math

import numpy as np
import pytest
from scipy import special

from fadeform.cli.main import run
from fadeform.evaluate.checks.law_makers import model
from fadeform.evaluate.quantities.evaluator import evaluator
from fadeform.plots.drawing import Chart, Curve, picture, wants_log_axis
from fadeform.plots.labels import values_label
from fadeform.plots.law_plot import law_panels
from fadeform.plots.rate_plot import rate_panel

SIGNATURES = {"png": b"\x89PNG", "pdf": b"%PDF", "svg": b"<?xml"}


@pytest.mark.parametrize("kind", SIGNATURES)
def test_labels_stay_text_and_pictures_repeat(kind):
    hostile = r"_$\nosuchcommand{$ <b>&"
    panels = [Chart([Curve(hostile, [0, 1], [1, 2])], hostile, hostile, hostile)]
    data = picture(panels, kind, hostile)
    assert data.startswith(SIGNATURES[kind])
    assert data == picture(panels, kind, hostile)
    assert kind != "svg" or data.count(b"nosuchcommand") == 5


def test_a_panel_has_lines_markers_and_limits_for_each_curve():
    rows = [
        {"m": m, "snr_db": snr, "rate": rate, "simulated": "1.5", "stderr": "0.1"}
        for m in ("1/3", "2")
        for snr, rate in (("10", "2"), ("inf", "3"), ("0", "1"))
    ]
    series = rate_panel(rows, "snr_db", ["m"]).series
    assert [(s.style, s.x, s.y) for s in series if s.label == "m = 2"] == [
        ("line", [0, 10], [1, 2]),
        ("markers", [0, 10], [1.5, 1.5]),
        ("limit", [], [3]),
    ]
    assert series[0].label == "m = 0.333333"


def test_axes_and_labels():
    assert wants_log_axis([1e-6, 1e-4, 1e-2])
    assert not wants_log_axis(list(range(1, 200)))
    assert not wants_log_axis([0, 1, 1000])
    assert values_label({"tier2.density": 2.5e-6, "snr_db": -3}) == "λ₂ = 2.5×10⁻⁶, SNR = −3 dB"


@pytest.mark.parametrize(
    ("law", "density"),
    [
        ("nakagami(m=3)", lambda g: 13.5 * g**2 * np.exp(-3 * g)),
        ("mgf((1+y)**-2)", lambda g: g * np.exp(-g)),
        ("gamma(m=4) * gamma(m=4)", lambda g: 2 * 16**4 * g**3 * special.k0(8 * g**0.5) / 36),
        (
            "mixture(1/2: gamma(m=2), 1/2: gamma(m=3) * none)",
            lambda g: 2 * g * np.exp(-2 * g) + 6.75 * g**2 * np.exp(-3 * g),
        ),
    ],
)
def test_the_plotted_density_is_the_laws(law, density):
    (curve,) = law_panels(model(law), {}, [], {})[0].series
    assert curve.y == pytest.approx(density(np.array(curve.x)), abs=2e-3)


def test_a_law_without_a_density_still_has_transforms():
    (panel,) = law_panels(model("none"), {"M": evaluator("none", "M")}, [], {})
    (curve,) = panel.series
    assert curve.y[list(curve.x).index(1)] == pytest.approx(math.exp(-1), rel=1e-4)


@pytest.mark.parametrize(
    "line",
    [
        "eval lognormal(sigma_db=8) --quantity M",
        "rate --fading nakagami --alpha 4 --density 1 --snr-db 0,inf --sweep m=1:1:9 --show-limit",
        "simulate --fading rayleigh --alpha 4 --snr-db 0 --sweep density=0.001,1 --trials 100",
        "rate --fading rayleigh --alpha 4 --within 0.1 --sweep density=0.001,1",
    ],
)
def test_commands_draw(line, tmp_path):
    with pytest.raises(SystemExit, match="0"):
        run([*line.split(), "--plot", str(tmp_path / "plot.SVG")])
    assert (tmp_path / "plot.SVG").read_bytes().startswith(SIGNATURES["svg"])
