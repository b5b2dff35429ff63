"""fadeform neither depends on nor changes the global state of other libraries."""

import inspect
import json
import subprocess
import sys
import threading
from pathlib import Path

import mpmath
import pytest
from helpers import ROOT

import fadeform as ff
from fadeform.derive import export
from fadeform.evaluate.quantities.lambdify import CallableForm
from fadeform.notebook.tables import Rows
from fadeform.proofs.claims.scales import is_a_scale
from fadeform.proofs.claims.verdict import Verdict

CLAIM = '[[claims]]\nlaw = "nakagami(m=1.3)"\nquantity = "M"\nformula = "(1 + y/1.3)^-1.3"\n'


@pytest.fixture
def reports(tmp_path):
    """What `every_public_call.py` reports, by the global precision in bits."""
    (claims := tmp_path / "claims.toml").write_text(CLAIM)
    script = Path(__file__).with_name("every_public_call.py")
    runs = {
        bits: subprocess.Popen(
            [sys.executable, script, str(bits), claims], stdout=subprocess.PIPE, cwd=ROOT
        )
        for bits in (53, 8)
    }
    return {bits: json.loads(run.communicate()[0]) for bits, run in runs.items()}


def test_every_public_call_is_the_same_at_8_bits_and_changes_no_global_state(reports):
    methods = {
        f"{kind.__name__}.{name}"
        for kind in (ff.Law, ff.Model, ff.Tier, ff.Network, CallableForm, Rows, Verdict)
        for name, _ in inspect.getmembers(kind, inspect.isfunction)
        if not name.startswith("_")
    }
    exported = {name for name in export.__all__ if callable(getattr(export, name))}
    assert {name.split()[0] for name in reports[8]["results"]} >= {*ff.__all__, *exported, *methods}
    assert reports[8]["results"] == reports[53]["results"]
    assert reports[8]["changed the state"] == reports[53]["changed the state"] == []
    assert reports[53]["sympy after"] == reports[53]["sympy before"]


def test_a_scale_parameter_is_recognised_at_8_bits():
    law = ff.model("pdf(a*exp(-a*x))")
    with mpmath.workprec(8):
        assert is_a_scale(law, law.parameter("a"))


def test_the_coverage_keeps_its_digits_beside_a_thread_that_asks_for_few():
    def coverage(k):
        return ff.coverage(ff.Network([ff.Tier(0.25, 3.7, f"rice(K={k})")]), 10, 10)

    def ask_for_few():
        while not finished.is_set():
            rough(0.7, digits=1)

    rough, finished = ff.evaluator("rice(K=3)", "M", method="quadrature"), threading.Event()
    interval = sys.getswitchinterval()
    sys.setswitchinterval(1e-4)
    (thread := threading.Thread(target=ask_for_few)).start()
    try:
        beside = [coverage(f"3.{n}") for n in range(10)]
    finally:
        finished.set()
        thread.join()
        sys.setswitchinterval(interval)
    # Another value of K, so that no cache answers.
    alone = [coverage(f"3.{n}00000000000000001") for n in range(10)]
    assert beside == pytest.approx(alone, rel=1e-12, abs=0)
