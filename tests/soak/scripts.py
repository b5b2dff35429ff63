"""Generated scripts, read by fadeform and run by CPython or GNU Octave. The values must agree."""

import argparse
import contextlib
import hashlib
import io
import json
import math
import re
import shutil
import subprocess
import sys
import tempfile
import warnings
from collections import Counter
from pathlib import Path
from unittest.mock import Mock

from helpers import ROOT, fadeform
from soak.composer import random_script

from fadeform.derive.core.clock import within_time

RECORD = ROOT / "tests/data/octave_scripts.json"
SLICE = range(80)
BATCH = 200
SECONDS = 60
NO_OCTAVE = (
    "GNU Octave is missing: `octave-cli` is not on the PATH. On Debian or Ubuntu, run "
    "`apt install octave`. On Windows, run the installer from https://octave.org/download, "
    "and add its folder mingw64\\bin to the PATH."
)
PLOTTING = "figure plot semilogy hold grid xlabel ylabel title legend axis subplot"
# Plots do nothing, and functions of MATLAB's toolboxes are defined as its manual defines them.
STAND_INS = {name: f"function {name}(varargin)\nend\n" for name in PLOTTING.split()} | {
    name: f"function y = {name}(x)\ny = {formula};\nend\n"
    for name, formula in {
        "qfunc": "erfc(x/sqrt(2))/2",
        "db2pow": "10.^(x/10)",
        "pow2db": "10*log10(x)",
    }.items()
}
DRIVER = r"""
for k = 0:{last}
  try
    value = feval(sprintf('generated%d', k));
    assert(isscalar(value) && isreal(value), 'the result is no real scalar');
    printf('\nanswer %d %.17g\n', k, value);
  catch failure
    printf('\nanswer %d error: %s\n', k, strtok(failure.message, "\n"));
  end
end
"""


def finite(answer):
    """The answer as a float, or as text if it is no finite number."""
    with contextlib.suppress(TypeError, ValueError):
        if math.isfinite(float(answer)):
            return float(answer)
    return str(answer)


def run_python(script):
    """CPython's value of a script that the composer wrote, or the text of its error."""
    names = {"__name__": "__main__", "plt": Mock()}
    try:
        with contextlib.redirect_stdout(io.StringIO()), warnings.catch_warnings(action="error"):
            exec(script.program, names)
    except Exception as error:
        return f"{type(error).__name__}: {error}"
    return finite(names[script.name])


def run_octave(scripts):
    """Octave's value of each script, or the text of its error, all from one process."""
    if not scripts:
        return []
    if not (octave := shutil.which("octave-cli")):
        raise FileNotFoundError(NO_OCTAVE)
    files = STAND_INS | {"driver": DRIVER.format(last=len(scripts) - 1)}
    for k, script in enumerate(scripts):
        files[f"generated{k}"] = script.program.replace("generated", f"generated{k}", 1)
    with tempfile.TemporaryDirectory() as folder:
        for name, text in files.items():
            Path(folder, f"{name}.m").write_text(text)
        command = [octave, "--norc", "--quiet", "--no-history", "driver.m"]
        done = subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=600)
    answers = dict(re.findall(r"^answer (\d+) (.*)$", done.stdout, flags=re.MULTILINE))
    if len(answers) < len(scripts):
        raise RuntimeError(f"Octave stopped after {len(answers)} scripts: {done.stderr[-400:]}")
    return [finite(answers[str(k)]) for k in range(len(scripts))]


def truths(scripts):
    """What the real interpreters make of the scripts."""
    octave = iter(run_octave([script for script in scripts if script.suffix == ".m"]))
    return [next(octave) if script.suffix == ".m" else run_python(script) for script in scripts]


def options(script):
    return [word for pair in script.settings.items() for word in ("--set", "=".join(pair))]


def judge(script, truth, as_json=True):
    """How our reading compares with the truth: "right", "refused: ..." or "FAILED: ...".

    With `as_json`, calc also looks for a closed form, which may take longer than all the rest.
    """
    if isinstance(truth, str):
        return f"FAILED: the real interpreter gives no value: {truth}"
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "s" + script.suffix)
        path.write_text(script.text)
        command = ["calc", f"@{path}#{script.name}", *options(script)]
        command += ["--format", "json"] * as_json
        try:
            reading = within_time(SECONDS, lambda: fadeform(*command))
        except Exception as error:
            return f"FAILED: {type(error).__name__}: {error}"
    message = " ".join(reading.err.split())
    if reading.status in (2, 3):
        return f"refused: {message}"
    if reading.status:
        return f"FAILED: status {reading.status}: {message}"
    value = finite(reading.json.get("value") if as_json else reading.out)
    if isinstance(value, str) or abs(value - truth) > script.tolerance * abs(truth):
        return f"FAILED: read as {value}, but it is {truth}"
    return "right"


def each_outcome(seeds):
    """For each seed in order, "right", "refused: message" or "FAILED: ...". Octave runs live."""
    seeds = list(seeds)
    for start in range(0, len(seeds), BATCH):
        scripts = [random_script(seed) for seed in seeds[start : start + BATCH]]
        yield from map(judge, scripts, truths(scripts))


def fingerprint(script):
    return hashlib.sha256((script.text + script.program).encode()).hexdigest()[:16]


def record():
    scripts = {seed: random_script(seed) for seed in SLICE[::2]}
    answers = run_octave(list(scripts.values()))
    entries = [
        f' "{seed}": ' + json.dumps({"hash": fingerprint(script), "value": answer})
        for (seed, script), answer in zip(scripts.items(), answers, strict=True)
    ]
    RECORD.write_text("{\n" + ",\n".join(entries) + "\n}\n")


def show(seed):
    script = random_script(seed)
    [truth] = truths([script])
    print(script.text)
    print(f'fadeform calc "@s{script.suffix}#{script.name}"', *options(script))
    print(f"truth: {truth}\n{judge(script, truth)}")


def survey(seeds):
    """Print all that is not right, and tell whether nothing is misread and 95% are read."""
    counts = Counter()
    for seed, outcome in zip(seeds, each_outcome(seeds), strict=True):
        counts[outcome.partition(":")[0]] += 1
        if outcome != "right":
            print(f"script {seed}: {outcome[:400]}", flush=True)
    for head in ("right", "refused", "FAILED"):
        print(f"{counts[head]:5} scripts {head}")
    return not counts["FAILED"] and counts["right"] >= 0.95 * len(seeds)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--first", type=int, default=0)
    parser.add_argument("--count", type=int, default=200)
    parser.add_argument("--show", type=int, metavar="SEED", help="print one script and its outcome")
    parser.add_argument("--record", action="store_true", help="store Octave's answers to the slice")
    given = parser.parse_args()
    try:
        if given.record:
            return record()
        if given.show is not None:
            return show(given.show)
        return not survey(range(given.first, given.first + given.count))
    except FileNotFoundError as error:
        return str(error)


if __name__ == "__main__":
    sys.exit(main())
