"""One run over the whole manuscript, and what it must find."""

import mpmath
import pytest
from helpers import ROOT
from sympy import Rational, S

from fadeform.derive.core.errors import InputError
from fadeform.derive.core.symbols import y
from fadeform.evaluate.balls.value import numeric
from fadeform.proofs.paper import audit as run
from fadeform.proofs.paper import printed, report
from fadeform.proofs.paper.double_integrals import printed_value

PAGE = ROOT / "docs" / "paper.md"
MISPRINTS = {
    "eq-11a": (0.219015, 0.137611),
    "eq-11b": (0.076357, 0.191906),
    "eq-23": (0.529635, 0.080022),
    "eq-23b": (0.011745, 0.013782),
    "eq-30": (0.193544, 1.488988),
    "eq-31": (0.0, 1.488988),
    "eq-33": (1.491237, 1.270314),
    "eq-34": (0.529635, 0.080022),
    "eq-36": (0.529635, 0.080022),
    "remark-9": (0.744494, 1.076447),
}


def test_the_whole_paper():
    """In one test, so that parallel workers do not each repeat the run."""
    results = list(run.verdicts(run.ENTRIES))
    found = {entry.id: verdict for entry, verdict in results}
    assert len(found) == len(results)

    counts = {"thm": 2, "prop": 4, "cor": 9, "remark": 10}
    assert {f"{kind}-{n + 1}" for kind in counts for n in range(counts[kind])} <= found.keys()
    assert {found[f"prop-{n}"].verdict for n in "1234"} == {found["meijer-g"].verdict} == {"proved"}
    assert found["eq-23a"].verdict == found["eq-23b-corrected"].verdict == "confirmed"
    assert all(1e-4 < float(found[f"prop-{n}"].error.relative) < 0.1 for n in "234")

    wrong = {*MISPRINTS, "cor-1", "cor-8", "cor-9", "remark-9-straight"}
    assert {name: v.verdict for name, v in found.items() if not v} == dict.fromkeys(
        wrong, "refuted"
    )
    for name, values in MISPRINTS.items():
        counterexample = found[name].counterexample
        both = float(counterexample.claimed), float(counterexample.true)
        assert both == pytest.approx(values, abs=1e-6), name
        assert found[f"{name}-corrected"].verdict in ("proved", "confirmed")
    assert found["eq-11a"].hint == "multiply by 2*pi*lambda"
    assert found["eq-11b"].hint == "multiply by 8*pi*lambda"
    assert float(found["remark-2"].error.relative) == pytest.approx(0.99, abs=0.01)

    assert "Not checked" in report.summary(results)
    assert PAGE.read_text(encoding="utf-8") == report.page(results) + "\n", (
        "write it anew: fadeform paper --format markdown > docs/paper.md"
    )


def test_ids_as_people_write_them():
    names = ["Theorem 1", "(11a)", "PROP_4", "eq-30-corrected"]
    assert [e.id for e in run.entries_named(names)] == [
        "thm-1",
        "eq-11a",
        "prop-4",
        "eq-30-corrected",
    ]
    with pytest.raises(InputError, match="did you mean 'remark-9'"):
        run.entries_named(["remrk-9"])


def test_lommels_function_is_mpmaths():
    ours = numeric(printed.lommel(S.Zero, Rational(1, 3), Rational(7, 3)), {}, 15)
    assert ours == pytest.approx(mpmath.lommels2(0, 1 / 3, 7 / 3), rel=1e-13)


def test_the_rule_for_double_integrals():
    """With Z = 1 the integral in y comes first, and gives Γ(1/2) ξ^(-α/2)."""
    xi = printed.xi
    inner = printed.to_infinity(xi**3 * printed.exp(-2 * xi) * printed.exp(-y * xi**3), xi)
    value = printed_value(printed.to_infinity(inner / printed.sqrt(y), y), 30)
    exact = printed.sqrt(printed.pi) * printed.gamma(Rational(5, 2)) / 2 ** Rational(5, 2)
    assert abs(value - numeric(exact, {}, 32)) < 1e-29
