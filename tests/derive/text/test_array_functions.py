"""Each function of whole arrays that a script may call, against its own library.

`python tests/derive/text/test_array_functions.py` records GNU Octave's answers again.
"""

import json
import random
import re
import shutil
import sys
from pathlib import Path

import pytest

sys.path.insert(0, str(Path(__file__).parents[2]))
from helpers import ROOT
from soak import scripts
from soak.composer import Script

from fadeform.derive.text.scripts.matlab.library import FUNCTIONS as MATLAB
from fadeform.derive.text.scripts.python.library import FUNCTIONS as PYTHON

RECORD = ROOT / "tests/data/octave_arrays.json"
# u and v are rows of four numbers, A and B are 3 by 3, W is 2 by 3, and a is a number.
MATLAB_CALLS = """
    colon(1, 0.7, 4) | linspace(a, 3, 4) | logspace(0, a, 3) | eye(2, 3) | horzcat(u, v)
    vertcat(u, v) | cat(3, A, B) | mtimes(W, A) | mrdivide(W, A) | mldivide(A, B) | mpower(A, -2)
    plus(u, v') | minus(u, a) | times(u, v) | rdivide(u, v) | transpose(W)
    imag(ctranspose(W*1i)) | strcmp('ab', {'ab'}) + strcmp('ab', 'Ab') | strcmpi('ab', 'AB')
    strcmp(lower('aB'), 'ab') | strcmp(upper('aB'), 'AB') | isfield(struct('m', 2), 'm')
    [zeros(1, 2), ones(1, 2)] | [size(nan(2, 3)), size(NaN(2)), size(inf(1, 4)), size(Inf(3))]
    [true(1, 2), false(1, 2)] | size(cell(2, 3)) | length(W) | numel(W) | ndims(cat(3, A, B))
    size(W, 2) | [isempty(u), isempty([])] | [isscalar(a), isscalar(u)] | [isvector(u), isvector(W)]
    [isrow(u), isrow(u')] | [iscolumn(u), iscolumn(u')] | [ischar('a'), ischar(a)] | isnumeric(u)
    sum(W) | sum(W, 2) | prod(W) | prod(W, 2) | mean(W, 2) | median(u) | median(W) | max(W)
    max(W, [], 2) | min(u, v) | min(W) | any(W > a) | all(W > a, 2) | var(u) | var(W, 1, 2)
    std(W) | sort(u, 'descend') | sort(W, 2) | find(W > a) | find(u > 0, 2, 'last') | nnz(W > a)
    cumsum(W) | cumsum(W, 2) | cumprod(u) | diff(u, 2) | diff(W, 1, 2) | trapz(u, v) | trapz(W)
    norm(u) | norm(u, 1) | norm(u, Inf) | norm(W, 'fro') | dot(u, v) | dot(A, B) | flip(W)
    fliplr(W) | flipud(W) | circshift(u, 1, 2) | circshift(W, -1) | det(A) | inv(A) | diag(u)
    diag(A) | conv(u, v) | trace(A) | kron(W, u) | toeplitz(u) | triu(A, 1) | tril(A, -1)
    polyval(u, W) | reshape(W, [], 2) | repmat(W, 2, 1) | repmat(u, 2) | repelem(u, 2)
    repelem(W, 1, 2) | repelem(u, [1 0 2 1]) | meshgrid(u, v(1:3)) | ndgrid(u, v)
    setdiff([4 1 3 1], 3) | setdiff([4 1 3]', [3 5]') | union([4 1], [1 2]) | unique([3 1; 3 2])
    intersect([4 1 2], [2 4]) | ismember([1 2 3], [3 1]) | nchoosek(u, 2) | nchoosek(5, 2)
    perms([1 2 4])
    squeeze(cat(3, u, v)) | arrayfun(@(s, t) s^2 + t, u, v) | cellfun(@(s) sum(s), {u, a})
    deal(u) | feval(@(s) s + 1, u) | bsxfun(@times, u, v') | integral(@(t) exp(-a*t), 0, Inf)
    quad(@(t) t.^a, 1, 2) | quadgk(@(t) t.^a, 1, 2) | quadl(@(t) t.^a, 1, 2, 1e-12)
    quadv(@(t) t.^2, 1, a) | quadcc(@(t) t.^a, 1, 2) | integral2(@(s, t) s.*t.^2, 0, a, 1, 2)
    quad2d(@(s, t) s.*t.^2, 0, a, 0, @(s) s) | dblquad(@(s, t) s.*t.^2, 0, a, 1, 2)
"""
# Octave needs SymPy for the symbolic ones, and triple integrals are slow. They have known values.
MATLAB_BY_HAND = {
    "int(t^2, t, 0, 3) + vpaintegral(abs(t), t, [-2 2])": 13,
    "symsum(t^2, t, 1, 3) + vpasum(t, t, 1, 4) + symprod(t, t, 2, 4)": 48,
    "subs(t^2 + 1, t, -3) + feval(matlabFunction(t^3), 2) + eval(subs(t, 1))": 19,
    "integral3(@(r, s, t) r + 0*s, 0, 2, 0, 3, 0, 1)": 6,
    "triplequad(@(r, s, t) t, 0, 1, 0, 1, 0, 2)": 2,
}
PYTHON_CALLS = """
    np.array(u, dtype=int) | np.copy(W) | np.asarray([u, v]) | np.asanyarray(u) | np.atleast_1d(a)
    np.full((2, 2), a) | np.full_like(W, a) | np.zeros((1, 2)) + np.ones(2) | np.empty((2, 3)).shape
    np.zeros_like(W) + np.ones_like(W) | np.empty_like(W).shape | np.arange(1, 1.3, 0.1)
    np.linspace(a, 3, 4, endpoint=False) | np.logspace(0, a, 3, base=2) | np.geomspace(a, 9, 3)
    np.meshgrid(u, v[:3])[1] | np.meshgrid(u, v[:3], indexing="ij")[0] | np.eye(2) | np.identity(2)
    np.broadcast_arrays(a, W)[0] | np.sum(W, 0) | np.prod(W, axis=1, keepdims=True) | np.mean(W)
    np.median(W, 1) | np.max(W, -1) | np.min(W) | np.amax(u) | np.amin(W, 0) | np.any(W > a, 0)
    np.all(W > a, axis=1) | np.var(W, 1) | np.std(u, ddof=1) | np.argmax(W) | np.argmin(W, 1)
    np.argsort(u) | np.count_nonzero(W > a) | np.cumsum(W) | np.cumprod(W, 1) | np.diff(u, 2)
    np.sort(W) | np.flip(W) | np.flipud(W) | np.fliplr(W) | np.roll(W, 1) | np.repeat(W, 2, 0)
    np.append(W, u) | np.concatenate([A, W]) | np.vstack([u, v]) | np.hstack([A, B]) | np.tile(W, 2)
    np.stack([u, v]) | np.column_stack([u, v]) | np.where(W > a, W, 1) | np.where(u > a)[0]
    np.delete(u, -1) | np.insert(u, 1, a) | np.reshape(W, (3, -1)) | np.ravel(W) | np.transpose(W)
    np.squeeze(W[:1]) | np.size(W) | np.ndim(W) | np.shape(W) | np.isscalar(a) + 2 * np.isscalar(u)
    np.dot(W, A) | np.matmul(A, u[:3]) | np.kron(W, u) | np.outer(u, W) | np.triu(A, 1)
    np.tril(A) | np.polyval(u, W) | np.convolve(u, v) | np.trapezoid(u, v) | np.diag(A) | np.diag(u)
    scipy.linalg.toeplitz(u) | np.trace(A) | np.linalg.det(A) | np.linalg.inv(A)
    np.linalg.solve(A, u[:3]) | np.linalg.norm(W) | np.linalg.norm(u, 1)
    np.polynomial.hermite.hermgauss(4) | np.vectorize(lambda s, t: s - t)(u, v)
    np.setdiff1d([4, 1, 3, 1], 3) | np.union1d([4, 1], [1, 2]) | np.intersect1d([4, 1, 2], [2, 4])
    np.unique([[3, 1], [3, 2]]) | np.isin([1, 2, 3], [3, 1]) | list(itertools.combinations(u, 2))
    list(itertools.permutations(u, 2)) | list(itertools.product(u[:2], v[1:], repeat=1))
    list(itertools.combinations_with_replacement(u, r=2)) | list(itertools.chain(u, [a]))
    W.sum(1) | W.prod() | W.mean(0) | W.max() | W.min(1) | W.var() | W.std(0) | (W > a).any(1)
    (W > a).all(0) | W.argmax() | W.argmin(0) | u.argsort() | W.cumsum(0) | W.cumprod() | W.dot(A)
    W.reshape(3, 2) | W.ravel() | W[:1].squeeze() | W.transpose() | W.flatten() | W.copy()
    (W * -3).astype(int) | u[:1].item() | W.tolist() | "aB".lower() == "ab" | "aB".upper() == "AB"
    list(dict(m=a).values()) | list({1: a, 3: 2}.keys()) | list({1: a}.items()) | {1: a}.get(2, 5)
    len(W) | list(range(7, 1, -2)) | list(zip(u, v[1:])) | sum(W, 1) | max(u) | min(a, 2, 1)
    any(u > a) | all(u > a) | tuple(u) | list(enumerate(u, 1)) | isinstance(u, (list, np.ndarray))
    list(map(lambda s, t: s * t, u, v)) | list(reversed(u)) | sorted(u, reverse=True)
    str("a") == "a" | math.fsum(u) | math.prod(u) | mpmath.fsum(u) | mpmath.fprod(u) | copy.copy(u)
    functools.partial(pow, a)(2) | scipy.integrate.quad(lambda t, b: t**b, 1, 2, args=(a,))[0]
    scipy.integrate.quad_vec(lambda t: t * u, 0, a)[0] | scipy.integrate.trapezoid(W, dx=a)
    scipy.integrate.dblquad(lambda s, t: s * t**2, 0, a, 1, lambda t: 2 + t)[0]
    scipy.integrate.tplquad(lambda r, s, t: r, 0, 1, 0, 2, 0, a)[0] | scipy.special.roots_hermite(3)
    mpmath.quad(lambda t: t**a, [1, 2, 3]) | mpmath.quadgl(lambda t: t**a, [1, 2])
    mpmath.quadts(lambda t: t**a, [1, 2]) | mpmath.nsum(lambda k: a / k**2, [1, mpmath.inf])
    mpmath.nprod(lambda k: a + k, [1, 3]) | mpmath.linspace(0, a, 3)
    sympy.integrate(abs(t), (t, -1, 2)) | sympy.Integral(t, (t, 0, a)).doit().evalf()
    sympy.summation(t**2, (t, 1, 3)) | sympy.Sum(t, (t, 1, 4)).doit().simplify().n()
    sympy.product(t, (t, 2, 4)) | sympy.Product(t, (t, 2, 3)).doit()
    sympy.diff(t**3, t, 2).subs(t, a) | (t**3).diff(t).subs({t: -a})
    sympy.lambdify(sympy.symbols("t s"), sympy.Symbol("s") - sympy.Symbol("t"))(a, 5)
"""
# Other names of a function above; and tqdm, which hands its argument on.
UNCALLED = {"numpy.trapz", "scipy.integrate.trapz", "tqdm.tqdm", "tqdm.auto.tqdm"}
UNCALLED |= {"numpy.%each", "functools.%applied"}  # what vectorize and partial give
CHANGES = ("append(a)", "extend(v)", "insert(1, a)", "pop(1)", "reverse()", "sort(reverse=True)")
IMPORTS = """import copy, functools, itertools, math, mpmath, sympy, numpy as np
import scipy.integrate, scipy.linalg, scipy.special
t = sympy.Symbol("t", real=True)
"""


def calls(table):
    return [call.strip() for call in re.split(r" \| |\n", table) if call.strip()]


def arguments(call):
    draw = random.Random(call).sample(range(11, 290), 33)
    numbers = iter(n / 100 for n in draw)
    shapes = {"u": (1, 4), "v": (1, 4), "A": (3, 3), "B": (3, 3), "W": (2, 3)}
    rows = {
        n: [[next(numbers) for _ in range(c)] for _ in range(r)] for n, (r, c) in shapes.items()
    }
    return rows, 1 + next(numbers) / 3


def in_matlab(call):
    """A sum with a weight for each entry and each axis tells both values and shapes apart."""
    rows, a = arguments(call)
    lines = [f"{n} = [{'; '.join(' '.join(map(str, r)) for r in m)}];" for n, m in rows.items()]
    lines += [f"a = {a:.4f};", f"r = {call};"]
    lines += ["p = sum(r(:)'./(2:numel(r) + 1)) + size(r, 1)/7 + size(r, 2)/11;"]
    text = "\n".join(lines) + "\n"
    return Script(text, "p", {}, ".m", f"function p = generated()\n{text}end\n")


def in_python(call, before=""):
    rows, a = arguments(call)
    lines = [f"{n} = np.array({m if m[1:] else m[0]})" for n, m in rows.items()]
    lines += [f"a = {a:.4f}", before, f"r = np.array({call}, dtype=float)"]
    lines += ["p = np.sum(r.ravel() / np.arange(2, r.size + 2)) + sum(r.shape[:1]) / 7 + r.ndim"]
    text = IMPORTS + "\n".join(lines) + "\n"
    return Script(text, "p", {}, ".py", text)


def test_every_function_is_called():
    matlab = set(re.findall(r"\w+", MATLAB_CALLS + " ".join(MATLAB_BY_HAND)))
    assert {n[7:] for n in MATLAB if n[7].isalpha()} <= matlab
    python = PYTHON_CALLS.replace("np.", "numpy.").replace("scipy.linalg", "numpy.linalg")
    python += " ".join(f".%{change}" for change in CHANGES)
    written = {re.sub(r"^builtins\.|^method", "", name) for name in {*PYTHON} - UNCALLED}
    assert {name for name in written if f"{name}(" not in python} == set()


@pytest.mark.parametrize("call", calls(MATLAB_CALLS))
def test_matlab(call):
    assert scripts.judge(in_matlab(call), json.loads(RECORD.read_text())[call]) == "right"


@pytest.mark.parametrize(("call", "value"), MATLAB_BY_HAND.items())
def test_matlabs_calculus(call, value):
    assert scripts.judge(Script(f"syms t\np = {call};\n", "p", {}, ".m", ""), value) == "right"


@pytest.mark.parametrize(
    "script",
    [
        *map(in_python, calls(PYTHON_CALLS)),
        *(in_python("w", f"w = list(u); w.{c}") for c in CHANGES),
    ],
    ids=[*calls(PYTHON_CALLS), *CHANGES],
)
def test_python(script):
    assert scripts.judge(script, scripts.run_python(script)) == "right"


def octaves_answers():
    answers = scripts.run_octave([*map(in_matlab, calls(MATLAB_CALLS))])
    return dict(zip(calls(MATLAB_CALLS), answers, strict=True))


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("octave-cli"), reason=scripts.NO_OCTAVE)
def test_the_record_is_octaves():
    assert octaves_answers() == pytest.approx(json.loads(RECORD.read_text()))


if __name__ == "__main__":
    RECORD.write_text(json.dumps(octaves_answers(), indent=0) + "\n")
