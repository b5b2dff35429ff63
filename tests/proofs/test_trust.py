"""A verdict rests only on values that the evaluator can stand behind."""

import json

import mpmath
import pytest
from helpers import fadeform

from fadeform.proofs.search.survey import UNSTABLE, Comparison, Sample


@pytest.mark.parametrize(
    ("steps", "verdict"),
    [
        (["Integral(2*exp(s^2)*r*exp(-exp(s^2)*r^2), (r, 0, oo))", "1"], "proved"),
        (["Integral(1/(1-a*t/10^12)^2, (t, 0, 1))", "10^12/(10^12-a)"], "undecided"),
        (["-2", "Integral(1/(t-1)^2, (t, 0, 2))"], "undecided"),
    ],
)
def test_far_peaks_and_poles(steps, verdict, tmp_path):
    (path := tmp_path / "c.json").write_text(json.dumps({"claims": [{"id": "c", "steps": steps}]}))
    assert json.loads(fadeform("verify", path, "--format", "json").out)[0]["verdict"] == verdict


def constant(value):
    return lambda point, digits: mpmath.mpf(value)


@pytest.mark.parametrize(
    ("claimed", "true", "expected"), [(1, 2, 1), (3, 2, UNSTABLE), (1, 3, UNSTABLE), (2, 2, 2)]
)
def test_a_mismatch_stands_only_if_more_digits_bear_out_both_sides(claimed, true, expected):
    comparison = Comparison(constant(claimed), constant(true), None, 10)
    assert comparison.rechecked(Sample({}, mpmath.mpf(1), mpmath.mpf(2))).claimed == expected
