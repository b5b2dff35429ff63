"""Generated scripts have the value that CPython or GNU Octave gives them, or are refused."""

import json

import pytest
from soak import scripts
from soak.composer import Script, random_script

RECORDED = json.loads(scripts.RECORD.read_text())
REFUSED = {71}  # the seeds of the scripts that may go unread, at most 5% of them


def truth(seed):
    script = random_script(seed)
    if script.suffix == ".py":
        return scripts.run_python(script)
    entry = RECORDED[str(seed)]
    assert entry["hash"] == scripts.fingerprint(script), (
        "the record is stale: run `python -m soak.scripts --record` in tests/"
    )
    return entry["value"]


def test_every_script_has_a_true_value():
    assert all(isinstance(truth(seed), float) for seed in scripts.SLICE)


@pytest.mark.parametrize("seed", scripts.SLICE)
def test_a_script_is_read_rightly_or_refused(seed):
    script = random_script(seed)
    outcome = scripts.judge(script, truth(seed), as_json=False)
    assert outcome == "right" or (seed in REFUSED and outcome.startswith("refused")), script.text


@pytest.mark.parametrize(
    ("formula", "value", "verdict"),
    [("a/4", 0.75, "right"), ("a/4", 0.75000001, "FAILED"), ("a*rand", 0.75, "refused")],
)
@pytest.mark.parametrize("as_json", [False, True])
def test_the_comparison_tells_outcomes_apart(formula, value, verdict, as_json):
    script = Script(f"a = 3;\np = {formula};\n", "p", {}, ".m", "")
    assert scripts.judge(script, value, as_json).startswith(verdict)


def test_a_missing_octave_is_explained(monkeypatch):
    monkeypatch.setenv("PATH", "")
    with pytest.raises(FileNotFoundError, match="apt install octave"):
        next(scripts.each_outcome([0]))
