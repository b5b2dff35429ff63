"""The MATLAB output, run in GNU Octave where that is installed."""

import shutil
import subprocess

import pytest
from sympy import erfc, exp, gamma

import fadeform as ff
from fadeform.derive.core.symbols import y
from fadeform.derive.export import source_code
from fadeform.evaluate.checks.stability import stable

pytestmark = pytest.mark.skipif(not shutil.which("octave-cli"), reason="needs GNU Octave")


def printed(folder, formulas, calls):
    """For each call, its value and the warning it gave, or the error."""
    (folder / "fadeform_formulas.m").write_text(source_code("matlab", formulas, [y]))
    script = "f = fadeform_formulas();" + "".join(
        f"try; lastwarn(''); v = f.{call}; printf('%.17g %s\\n', v, lastwarn()); "
        "catch failure; disp(failure.identifier); end;"
        for call in calls
    )
    command = ["octave-cli", "--quiet", "--eval", script]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True).stdout.splitlines()


@pytest.mark.parametrize(
    "law",
    [
        "generalized-k(m=99, k=99)",
        "generalized-k(m=200.5, k=150.2)",
        "nakagami(m=300)",
        "nakagami(m=20000.5)",
        "alpha-mu(a=2.5, mu=180)",
        "rice(K=3)",
    ],
)
def test_large_parameters(law, tmp_path):
    forms = ff.closed_forms(law, ["M", "Z", "cdf"], alpha=4, all_forms=True)
    calls = [(name, point) for name in forms for point in (0.01, 0.99)]
    formulas = {name: stable(form.forms).expr for name, form in forms.items()}
    lines = printed(tmp_path, formulas, [f"{name}({point})" for name, point in calls])
    expected = [float(ff.evaluator(law, name, alpha=4)(point)) for name, point in calls]
    assert list(map(float, lines)) == pytest.approx(expected, rel=1e-9, abs=1e-300)


def test_what_doubles_cannot_hold_is_an_error_or_a_warning(tmp_path):
    formulas = {
        "tiny": exp(y**2 + y) * erfc(y),
        "huge": gamma(y) * exp(y),
        "cancelling": gamma(1 + y) - exp(-y),
    }
    lines = printed(tmp_path, formulas, ["tiny(30)", "huge(200)", "cancelling(1e-11)"])
    assert lines[:2] == ["fadeform:range"] * 2
    assert "about 3 digits are left" in lines[2]


def test_the_coverage_at_a_high_snr(tmp_path):
    network = ff.Network([ff.Tier(0.25, 4, "rayleigh")])
    formulas = {"covered": ff.coverage_formula(network, 80).coverage}
    (line,) = printed(tmp_path, formulas, ["covered(1)"])
    assert float(line) == pytest.approx(ff.coverage(network, 0, 80), rel=1e-13)
