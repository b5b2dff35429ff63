"""Tables, plots, claim files and SciPy's distributions, from Python."""

import math
import sys
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from helpers import ROOT, assert_digits
from matplotlib.figure import Figure

import fadeform as ff
from fadeform import status

NAKAGAMI = ff.Network([ff.Tier(0.25, 4, "nakagami")])


def test_pandas_takes_a_sweep_as_it_is():
    frame = pd.DataFrame(
        ff.sweep(NAKAGAMI, {"m": "1:1:2", "reuse": np.array([1, 3])}, snr_db=[0, math.inf])
    )
    assert list(frame) == ["m", "reuse", "snr_db", "rate"]
    assert (frame.dtypes == np.float64).all()
    assert frame.set_index(["m", "reuse", "snr_db"]).rate[1, 1, math.inf] == pytest.approx(
        1.488987625
    )


def test_a_table_keeps_its_digits_and_has_a_column_for_each_tier():
    network = ff.Network([ff.Tier(1, 4, "rayleigh")] * 2)
    (row,) = ff.sweep(network, snr_db="inf", threshold_db=0, digits=21)
    assert_digits(row["coverage"], "0.560099153511557375910", 20)
    assert_digits(row["tier_coverage_2"], "0.280049576755778687955", 20)


def test_plots_take_and_return_axes():
    ax = Figure().subplots()
    table = ff.sweep(NAKAGAMI, {"m": [1, 2]}, snr_db=10, threshold_db=range(0, 20, 5), trials=500)
    assert table.plot(ax) is ax
    assert (ax.get_ylabel(), len(ax.containers)) == ("Coverage probability", 2)
    assert [text.get_text() for text in ax.get_legend().get_texts()][:2] == ["m = 1", "m = 2"]


def test_two_laws_share_axes_and_markers_lie_on_their_curves():
    ax = Figure().subplots()
    for law in ("rayleigh", "rice(K=3)"):
        assert ff.plot(law, "ber-dpsk", [0, 5, 10], ax=ax, label=law, trials=20_000) is ax
    curve, markers, other, _ = ax.lines
    assert curve.get_ydata()[0] == pytest.approx(0.25)
    assert list(markers.get_ydata()) == pytest.approx(list(curve.get_ydata()), rel=0.05)
    assert curve.get_color() != other.get_color()
    assert [text.get_text() for text in ax.get_legend().get_texts()][:2] == [
        "rayleigh",
        "rice(K=3)",
    ]


def test_a_figure_needs_axes_for_each_panel():
    with pytest.raises(ff.InputError, match="2 Matplotlib axes"):
        ff.figure(1, ax=Figure().subplots(), trials=0)


def test_a_claim_file_with_a_coverage(tmp_path):
    claim = 'law = "rayleigh"\nquantity = "coverage"\nformula = "1/hyp2f1(1,-delta,1-delta,-T)"'
    (tmp_path / "claims.toml").write_text(f'[[claims]]\nid = "andrews"\n{claim}')
    assert ff.verify_file(tmp_path / "claims.toml")["andrews"].verdict == "proved"


def test_long_work_shows_a_bar_in_a_notebook(monkeypatch):
    shown = []
    place = SimpleNamespace(update=shown.append)
    kernel = SimpleNamespace(get_ipython=lambda: SimpleNamespace(kernel=1))
    monkeypatch.setitem(sys.modules, "IPython", kernel)
    monkeypatch.setitem(
        sys.modules, "IPython.display", SimpleNamespace(HTML=str, display=lambda *_, **__: place)
    )
    monkeypatch.setattr(status, "QUIET_SECONDS", 0)
    ff.simulate(ff.Network([ff.Tier(1, 4, "rayleigh")]), 0, trials=100)
    assert shown == ['Simulating <progress value="100" max="100"></progress>', ""]


def test_a_sweep_takes_units_and_the_names_of_tiers():
    network = ff.load_network(ROOT / "examples/two-tiers.toml")
    over = {"pico.bias": ["0 dB", "6 dB"], "tier2.density": "40 /km2", "pico.K": "10 dB"}
    table = ff.sweep(network, over)
    assert list(table[0])[:3] == ["pico.bias (dB)", "tier2.density (/km2)", "pico.K (dB)"]
    assert table[0]["rate"] == ff.sweep(network, {"tier2.bias": 1, "K": 10})[0]["rate"]


def test_an_outage_against_the_snr():
    ax = ff.plot(
        "rayleigh", "outage", [10, 20], threshold_db=10, ax=Figure().subplots(), trials=9000
    )
    curve, markers = (np.array(line.get_ydata(), float) for line in ax.lines)
    assert curve == pytest.approx(-np.expm1([-1, -0.1]))
    assert markers == pytest.approx(curve, rel=0.1)
