"""Scripts: each against the formula or the value that it means, or refused by its line."""

import math
import re
import shlex

import pytest
import sympy as sp
from helpers import fadeform

from fadeform.derive.core.errors import InputError
from fadeform.derive.text import read_formula
from fadeform.derive.text.reading import readable


def read(text):
    return readable(text).read({"x": sp.Symbol("x", positive=True)}, ["x"], "pdf")


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Runs a command, in which @s stands for a file with this text."""
    monkeypatch.chdir(tmp_path)

    def command(text, line="calc @s"):
        name = "s.py" if re.search(r"\b(import|def) ", text) else "s.m"
        (tmp_path / name).write_text(text)
        return fadeform(*shlex.split(line.replace("@s", f"@{name}")), "--format", "json")

    return command


DENSITIES = {
    "clc; clear all\nx = 0:0.1:5; % grid\np = x .* ...\n  exp(-x);\np = p/2;\nplot(x, p)": (
        "x*exp(-x)/2"
    ),
    "function p = f(x, m)\n%F it's m\nq = g(x);\np = m*q;\nend\nfunction q = g(t)"
    "\nq = t.^2;\nend": "m*x^2",
    "t = 2; c = 3*t; f = @(x) integral(@(t) c*t*x, 0, 1);": "3*x",
    "a = x/2; p = integral(@(x) a*x, 0, 2, 'RelTol', 1e-9); % x twice": "x",
    "g = @(t) t.^2;\np = x*quadgk(g, 0, 3);": "9*x",
    "s = 0;\nfor k = 0:2\n  t = x^k;\n  s = s + t/factorial(k);\nend\np = 2*s;": "2 + 2*x + x^2",
    "w = [0.25 0.75]; p = 0;\nfor i = 1:2, p = p + w(i)*x^i; end": "x/4 + 3*x^2/4",
    "w = [1 3]; l = [2 5];\np = sum(w.*x.^l);": "x^2 + 3*x^5",
    "k = 0:2;\np = sum(x.^k);": "1 + x + x^2",
    "x = linspace(0, 1);\nfor i = 1:length(x)\n  u = x(i)/2;\n  p(i) = exp(-u);\nend": "exp(-x/2)",
    "p = exp(-x);\np(x > 2) = 0; % cut": "Piecewise((0, x > 2), (exp(-x), True))",
    "h = randn(1, 9); n = hist(h);\npdf = x.*exp(-x); cdf = 1 - x;": "x*exp(-x)",
    "import numpy as np\nfrom scipy.special import gamma as G\n\ndef f(x, m=2.0):\n"
    '    """A density; x % 2."""\n    if m < 0:\n        raise ValueError("m")\n'
    "    x = np.asarray(x, dtype=float)\n    return x / G(m + 1)  # done": "x/2",
    "def f(x: float) -> float:\n    if x > 1:\n        return 0.0\n    return 2*x": (
        "Piecewise((0, x > 1), (2*x, True))"
    ),
    "class A:\n    def __init__(self, m):\n        self.m = m\n        self._c = 2*m\n"
    "    def pdf(self, x):\n        m = 3\n        return m*self._c*self.m*x": "6*m^2*x",
    "g = lambda t, a: a*t\nv, err = quad(g, 0, 2, args=(x,))\np = np.exp(-v)": "exp(-2*x)",
    "p = sum(x**k for k in range(1, 3))": "x + x^2",
    "p = 1\nfor k in range(2):\n    p *= x + k": "x*(x + 1)",
    "def g(n):\n    return sum(n*k for k in range(3))\np = x*sum(g(k) for k in range(3))": "9*x",
    "a, b = 2, 3\np = a*x**b if x < 1 else 0": "Piecewise((2*x^3, x < 1), (0, True))",
    "load data.mat\np = exp(-x);\np(x > 2) = 0;": "Piecewise((0, x > 2), (exp(-x), True))",
    "function [cdf, pdf] = f(x)\ncdf = x^2;\npdf = 2*x;\nend": "2*x",
    "function p = f(x, a)\np = a(1)*x^a(2);\nend": "a_1*x^a_2",
    "s = 0;\nfor k = (1:3)-1\n  s = s + x^k;\nend": "1 + x + x^2",
    "f = @(p, x) x/p(1).^2/s.b; % entries": "x/p_1^2/b",
    "function p = f(x, m)\nif nargin < 2, m = 3; end\np = m*x;\np(isnan(p)) = 0;\nend": "3*x",
    "c = 2*v(i);\np(i, j) = x(j)/c;": "x/(2*v)",
    "def f(x):\n try:\n  return 2*x if np.isfinite(x) else 0\n except:\n  return 0": "2*x",
    "fprintf('%f', 1/(2 + 2*x));": "1/(2 + 2*x)",
    "p = real(scsp.erfc(x))": "erfc(x)",
    "s = 0;\nfor k = 0:2\n s = s + x^k;\n if x^k < tol\n  break\n end\nend\np = s;": "1+x+x^2",
    "p = x;\nfor k = 1:2\n  p = cos(p);\nend": "cos(cos(x))",
    "p = 0;\nfor k = 0:2:4\n  p = p + x^k;\nend": "1 + x^2 + x^4",
    "p = 0\nfor k in range(9):\n    p += x\n    if k > 2:\n        break": "4*x",
    "s = 0;\nfor k = 1:3\n s = s + x;\nend\np = s*k;": "9*x",
    "w = [1 2];\nw(2) = 5;\np = x*sum(w);": "6*x",
    "c = 1\ndef f(x):\n    return c*x\nc = 2\np = f(x)": "2*x",
    "c = 1; f = @(t) c*t; c = 2; p = f(x)*c;": "2*x",
    "x = 0:9;\np = x*exp(-x^2)*(1/(1 + x));": "x*exp(-x^2)/(1 + x)",
    "p = x.^2^3;": "x^6",
    "p = max(1 - x, eps);\nplot(x, p)": "Max(1 - x, 0)",
    "x = -9:9;\nx = 10.^(x/10);\np = exp(-x);": "exp(-x)",
    "x = 0:9;\nx = x.^2;\np = exp(-x);": "exp(-x^2)",
    "x = 0:100;\nx = x/c;\np = exp(-x)/c;": "exp(-x/c)/c",
    # These are equations, though they have a semicolon or a square bracket.
    "c = 2\np = c*exp[-c*x]": "2*exp(-2*x)",
    "c = 2; p = E^(-c*x)*c²;": "4*exp(-2*x)",
    "c = 2; p = 0.5[1 - x/c]*max(c, 3, 4);": "2 - x",
    "c = 2; f = p[0]*x^c;": "p_0*x^2",
    "r = gamrnd(2, 1, 1, 99);\nx = linspace(0, max(r));\nf = x.*exp(-x);\nplot(x, f)": "x*exp(-x)",
}


@pytest.mark.parametrize(("text", "meant"), DENSITIES.items())
def test_a_script_is_one_formula(text, meant):
    found, meant = read(text).formula, read_formula(meant)
    assert found == meant or sp.simplify((found - meant).doit()) == 0


NP = "import numpy as np\n"
SERIES = "function s = f(N)\ns = 0;\nfor k = 1:N\n s = s + 1/k;\nend"
SWITCH = """function p = f(g, mode)
switch lower(mode)
 case {'bpsk', 'psk'}
  p = 1/g;
 case 'qpsk'
  p = 1/g^2;
 otherwise
  error('no such mode');
end"""
TABLE = """M = [2 4 8]; snr = 0:2:20;
for a = 1:numel(M)
 for b = 1:numel(snr)
  p(a, b) = M(a)/(M(a) + snr(b));
 end
end"""
CLASS = """classdef Rice
 properties
  K
 end
 methods
  function obj = Rice(K)
   obj.K = K;
  end
  function p = pdf(obj, r)
   p = obj.K*r;
  end
 end
end"""
GLOBAL = "function y = f(t)\nglobal a\ny = a*t;\nend"
CASED = "s = 0;\nfor k = 1:N\n if k > x, s = s + 1/k; else s = s + k; end\nend\n"
PEAK = "s = integral(@(t) exp(-a*(t - 37.3).^2), 0, 100);\n"
WILD = "s = 0;\nfor n = 1:301\n s = s + sin(n^2);\nend\n"
WILD_SUM = math.fsum(math.sin(n * n) for n in range(1, 302))

# The script, what follows @FILE, and the value.
VALUES = [
    # Lists and matrices
    ("g = [0 10];\ng = 10.^(g/10);\nM = prod(1./(1 + g));", "", 1 / 22),
    ("up = [a b];\nF = hypergeom(up, b, x);", " --set a=2 --set b=3 --set x=0.5", 4),
    ("none = [];\nF = meijerG([1], none, [2], [0], 1);", "", 1 - 2 / math.e),
    ("a = [1 2];\nb = a;\na = [5 7];\ny = sum(a.*b);", "", 19),
    ("t(1) = 5;\nfor k = 2:4\n t(k) = 2^k;\nend\ny = sum(t);", "", 33),
    ("k = 1:3;\nw = k.^2;\nw = w/sum(w);\ny = sum(w.*k);", "", 36 / 14),
    ("w = [1 -2]; v = [1 - 2];\ny = numel(w) + 10*numel(v);", "", 12),
    ("A = [1 2; 3 5];\ny = det(A) + max(A(:)) + A(2, :)*A(:, 1);", "", 22),
    ("y = sum(w*x);", ' --let "w = [1 2 3]" --set x=2', 12),
    (NP + "w = np.array([1., 3.])\nw /= np.sum(w)\ny = w @ np.array([1, 2])", "", 1.75),
    (NP + "a = np.ones(2)\nb = a\nb[0] = 5\ny = a.sum()", "#y", 6),
    ("def grow(w):\n    w.append(4)\nw = [1]\ngrow(w)\ny = sum(w)", "#y", 5),
    ("w = [1 2];\ny = w*[1; 10];", ' --set "w=[3 -4]"', -37),
    ("def f(w):\n    return sum(w) / len(w)", " --set w=[1,2,6]", 3),
    (NP + "w = np.ones(9999)\nw[0] = 0.5\ny = np.sum(w*np.arange(1, 10000))", "", 49994999.5),
    ("function [a, b] = f(p)\na = p.m;\nb = p.k;", "#f.a --set p.m=2 --set p.k=3", 2),
    ("f = 'm';\np.(f) = 2;\np.k = 3;\ny = p.m*p.('k');", "#y", 6),
    (NP + "y = max([1, -3, 2], key=abs)", "", -3),
    (NP + "w = [0.2, 0.8]\ny = sum([1] + w)", " --set w=[1,2,3]", 7),
    ("w = [0.2; 0.8];\ny = sum(w.*[1; 2; 3]);", " --set w=[1,2,3]", 14),
    # Loops and branches
    (SERIES, " --set N=3.5", 11 / 6),
    (SERIES, " --set N=0", 0),
    (SWITCH, " --set mode=QPSK --set g=2", 0.25),
    ("function y = f(x, m)\nif nargin > 1\n x = m*x;\nend\ny = x;", " --set x=2 --set m=3", 6),
    ("function y = f(x, m)\nif nargin > 1\n x = m*x;\nend\ny = x;", " --set x=2", 2),
    ("s = 1; t = 1;\nfor k = 1:40\n t = t/k;\n s = s + t;\nend", "#s", math.e),
    ("n = 0;\nfor k = 1:999\n n = n + 1;\n if 2^-k < 1e-3, break; end\nend", "#n", 10),
    ("a = 1;\nfor k = 2:300\n a(k) = a(k-1) + k;\nend\ny = a(end);", "#y", 45150),
    ("p = 1;\nwhile p > 0.1\n p = p/2;\nend", "#p", 1 / 16),
    ("c = 1;\nfor j = 1:30\n if j ~= 3\n  c = c*j;\n end\nend", "#c", math.factorial(30) / 3),
    ("w = [0.5 ones(1, 9999)]; s = 0;\nfor n = 1:1e4\n s = s + w(n)*n;\nend", "#s", 50004999.5),
    ("t = linspace(0, pi/2, 99);\ny = trapz(t, exp(-1./sin(t).^2))/pi;", "", math.erfc(1) / 2),
    (f"global a\na = 2;\ng = @f;\na = 3;\ny = integral(g, 0, 2);\n{GLOBAL}", "#y", 6),
    (f"{CASED}if s > 1, y = s; else y = x; end", "#y --set N=4 --set x=2", 3 + 7 / 12),
    # A curve, at a point
    (TABLE, "#p --set snr=11 --set M=3", 3 / 14),
    (TABLE, "#p(2,6)", 4 / 14),
    ("p = [];\nfor s = 0:2:20\n p = [p 1/(1 + s)];\nend", "#p --set s=3", 0.25),
    (
        "i = 0;\nfor s = 0:9\n i = i + 1;\n r.p(i) = 1/s; r.q(i) = 1;\nend",
        "#r.p --set s=4",
        0.25,
    ),
    ("x = 0:0.1:5; dx = x(2) - x(1); c = x*dx;", "#c --set x=2", 0.2),
    ("c = [2 7];\nfor k = 1:2\n p(k) = 1/c(k);\nend", "#p --set k=2", 1 / 7),
    (NP + "p = []\nfor i, s in enumerate(np.arange(9)):\n    p.append(1/s)", "#p --set s=4", 0.25),
    ("x = 0:9;\nx(1) = eps;\ny = 2*x;\ny(end) = 1;", "#y --set x=2.5", 5),
    ("x = 0:9; y = 0*x;\nfor i = 2:10\n y(i) = 1/x(i);\nend", "#y --set x=4", 0.25),
    ("x = -5:5;\ny = 0*x;\ny(x > 0) = 1./x(x > 0);", "#y --set x=4", 0.25),
    ("g = 0:9;\ny = 10.^(g/10);", '#y --set "g=20"', 100),
    ("g_dB = 0:9;\ny = 10.^(g_dB/10);", '#y --set "g_dB=20 dB"', 100),
    ("d = 1:9; c = [5 7];\nfor s = c\n p = d/s;\nend", "#p --set d=3 --set c=4", 0.75),
    ("function y = f(s, p)\ny = (s(1) == 'a')*p.rice.K;", " --set s=awgn --set p.rice.K=2", 2),
    (
        "g = 1:20;\nfor j = 1:20, a(j) = g(j); end\nfor j = 1:20, b(j) = 1/g(j); end\ny = a + b;",
        "#y --set g=4",
        4.25,
    ),
    # A guard that acts at the values that are set
    ("y = max(a - b, 1e-12);", " --set a=1 --set b=3", 1e-12),
    ("if isinf(K), y = 1; else y = 2; end", "#y --set K=oo", 1),
    ("s = 0;\nfor k = 0:200\n t = (-0.5)^k; s = s + t;\n if t < 1e-10, break; end\nend", "#s", 0.5),
    # A Python function sees the names as they are when it is called
    (NP + "m = 1\nf = np.vectorize(lambda x: m*x)\nm = 3\ny = f(2)", "#y", 6),
    (NP + "L = []\nfor m in [1, 3]:\n    L.append(lambda x: m*x)\ny = L[0](1)", "#y", 3),
    # Names, and libraries
    ("y = sum(prod(nchoosek(1:4, 2), 2)) + gammainc(1, 0);", "", 36),
    ("m = 'bpsk';\nif m ~= 'bfsk', y = 1; else y = 2; end", "#y", 2),
    ("class A:\n    m = 2\n    def p(self, g):\n        return g/self.m", "#A.p --set g=3", 1.5),
    ("function y = f(x)\nq = 3*x;\ny = q + rand;", "#f.q --set x=2", 6),
    (CLASS, "#Rice.pdf --set K=2 --set r=3", 6),
    ("def f(b, w):\n    return b.snr/w.snr", " --set b_snr=1 --set w_snr=4", 0.25),
    ("from scipy.special import assoc_laguerre\ny = assoc_laguerre(3, 2, 1)", "", -1.5),
    ("from scipy import stats\nd = stats.gamma(2, scale=3)\np = d.pdf(9)", "", math.exp(-3)),
    ("syms x\nf(x) = x^3;\nF = double(subs(diff(f, x), x, 2)) + f(1);", "#F", 13),
    ("syms t\nF = double(int(exp(-abs(t)), t, -inf, inf));", "#F", 2),
    ("y = integral2(@(s, t) s.*t, 0, 1, 0, @(s) s);", "", 0.125),
    # What the result does not need may be anything
    ("a = 2;\n%=== p ===%\n!dir\nq = foo(a) $ 3;\np = 1/a;\nhistogram(q);", "#p", 0.5),
    # SymPy's own quadrature misses the peak, and its summation takes minutes
    (f"a = 1e4;\n{PEAK}if s > 0.01, y = 1; else y = 2; end", "#y", 1),
    (f"{PEAK}y = max([s 0.01 0.002]);", "#y --set a=1e4", math.sqrt(math.pi) / 100),
    (f"{WILD}y = abs(s) + floor(s);", "#y", abs(WILD_SUM) + math.floor(WILD_SUM)),
]


@pytest.mark.parametrize(("text", "more", "value"), VALUES, ids=range(len(VALUES)))
def test_a_script_has_its_own_value(run, text, more, value):
    assert float(run(text, f"calc @s{more}").json["value"]) == pytest.approx(value, rel=1e-13)


HOLDER = "class P:\n    def __init__(self, w):\n        self.w = w\n"
REFUSED = [
    ("a = 2;\ny = foo(2)*a;", "", "line 2: unknown function 'foo'"),
    ("a = 2;\nload data.mat\ny = 3*a;", "#y", "line 2"),
    ("a = 2;\neval('a = 3');\ny = a;", "#y", "line 2: this may change any"),
    ("a = 2;\nsetup\ny = a;", "#y", "line 2"),
    ("global a\ny = 2*a;", "#y", "line 1: a global"),
    (f"a = 2;\ny = f(1);\n{GLOBAL}", "#y", "line 4: a global"),
    ("w = [1 2];\ny = sum(w*w);", "", r"line 2: MATLAB has no \* for these rows"),
    (f"{CASED}if s > 1, y = 1; else y = x; end", "#y", "line 5: .* cannot be compared"),
    ("m = 2; c = m;\nfor m = [1 4], y = c*m; end", "#y --set m=4", "m is given a second value"),
    ("K = 16;\nh = randn(K, 99);\np = mean(sum(h.^2) < 10);", "", "line 2: .* random"),
    ("p = 1;\nwhile p > x\n  p = p/2;\nend", "#p", "line 2"),
    ("p = x;\np = p/max(p); % peak", "", "line 2: max over an array"),
    ("x = 0:0.1:5;\np = exp(-x);\nc = cumsum(p);", "#c --set x=2", "several entries|a list"),
    ("x = 0:0.1:5;\np = exp(-x);\nc = p/sum(p);", "#c --set x=2", "entry by entry and as a whole"),
    ("x = 0:9;\ny = 2*x;\ny(end) = 1;", "#y --set x=9", "near an end of its list"),
    ("x = 0:9;\nfor i = 1:10\n F(i) = trapz(x(1:i), x(1:i));\nend", "#F --set x=2", "line 3"),
    ("y = ones(1, 9);\ny(1) = 5;", "#y", "part of an array"),
    ("g = 0:9;\ny = 10.^(g/10);", '#y --set "g=20 dB"', "in dB already"),
    ("load p.mat\ny = 2*N;\nN = 3;", "#y", "line 2: N is used before"),
    ("P = legendre(2, 0.5);\ny = sum(P);", "#y", "line 1: MATLAB's legendre"),
    (NP + "y = np.sqrt(1 - x)\ny = np.where(np.isnan(y), 0, y)", " --set x=2", "no real value"),
    (NP + "a = np.ones(2)\nnp.exp(a, a)\ny = a.sum()", "#y", "line 3"),
    (NP + "class P:\n    m = 1\np = P()\nP.m = 3\ny = p.m", "#y", "line 5"),
    (NP + HOLDER + "w = np.ones(2)\np = P(w)\nw[0] = 5\ny = p.w.sum()", "#y", "line 7"),
    (HOLDER + "    @w.setter\n    def w(self, v):\n        pass\ny = P(2).w", "#y", "line 3"),
    ("w = [1 2];\ny = w(3);", "", "line 2: this position is outside"),
    ("a = rand;\nb = 2*x;\nc = 3*x;", "", r"several formulas \(line 2: b, line 3: c\).*#NAME"),
    ("s = 0;\nfor k = 1:3\n s = s + k;\nend", "#s --set k=[1,2]", "line 2: k is this loop's"),
    ("a = 2*x;\nb = 3*x;", "#c", "'c'"),
    (NP + "p = np.ones(2)\nnp.multiply(p, 2, out=p)\ny = p.sum()", "#y", "line 3"),
    (NP + "w = np.array([1, 2])\nw[0] = 0.5\ny = w.sum()", "#y", "line 3: NumPy would cut"),
    (NP + "a = np.ones(3)\nv = a[:2]\nv[0] = 5\ny = a.sum()", "#y", "line 4: this may change a"),
    ("import math\nr = reversed([1, 2])\ny = sum(r) + sum(r)", "#y", "line 2: an iterator"),
    (NP + "a = 2\ny = a^2", "#y", r"line 3: \^ is no power"),
    (
        "def f(x, w=[]):\n    w.append(x)\n    return sum(w)\ny = f(1) + f(2)",
        "",
        "default",
    ),
]


@pytest.mark.parametrize(("text", "more", "cause"), REFUSED, ids=range(len(REFUSED)))
def test_what_cannot_be_carried_out_is_refused(run, text, more, cause):
    outcome = run(text, f"calc @s{more}")
    assert outcome.status == 2
    assert re.search(cause, outcome.err), outcome.err


def test_the_echo_names_what_was_used_and_left_aside():
    remarks = read("c = 2;\nd = 5;\np = c*exp(-c*max(x, 1e-12));\np(isnan(p)) = 0;").remarks
    assert "where c = 2" in remarks
    assert all(any(part in line for line in remarks) for part in ("line 2", "max(x", "isnan"))


def test_a_name_of_the_quantity_decides_between_formulas():
    assert read("a = 2*x;\npdf = 3*x;").formula == read_formula("3*x")
    with pytest.raises(InputError, match="several formulas"):
        read("def pdf(x):\n    return x\ndef moment(x):\n    return x*pdf(x)")


def test_a_function_is_found_in_a_file_beside_the_script(run, tmp_path):
    (tmp_path / "erfc.m").write_text("function y = erfc(x)\ny = 2*x;\nend")
    (tmp_path / "tools.py").write_text("def twice(x):\n    return 2*x\ndef cut(w):\n    w.pop()")
    (tmp_path / "setup.m").write_text("function setup(n)\nglobal a\na = n;\nend")
    assert (
        "line 3: setup may change" in run("global a\na = 1;\nsetup(2)\ny = 2*a;", "calc @s#y").err
    )
    (tmp_path / "outer.m").write_text("function outer(n)\nsetup(n)\nend")
    assert "line 3: outer may" in run("global a\na = 1;\nouter(2)\ny = a;", "calc @s#y").err
    called = "import tools\nw = [1, 2]\ntools.NAME(w)\ny = sum(w)"
    assert float(run(called.replace("NAME", "twice")).json["value"]) == 3
    assert "line 3: this call may change" in run(called.replace("NAME", "cut")).err
    assert float(run("a = 3;\ny = erfc(a);").json["value"]) == 6
    assert float(run("from tools import twice\ny = twice(3)").json["value"]) == 6


def test_let_lends_a_whole_script(run):
    text = "g = linspace(1, 50);\np2 = 2./g;\np5 = 5./g;\nhistogram(randn(1, 9));"
    assert float(run(text, "calc 'p5 - p2' --let @s --set g=10").json["value"]) == 0.3


OUTAGE = """snr_dB = 0:5:30; m = 2; th = 3;
for i = 1:length(snr_dB)
  g = 10^(snr_dB(i)/10);
  sim(i) = mean(gamrnd(m, 1/m, 1, 1e5)*g < th);
  s = 0;
  for k = 0:m-LAST
    s = s + (m*th/g)^k/factorial(k);
  end
  Pout(i) = 1 - exp(-m*th/g)*s;
end"""


@pytest.mark.parametrize(("last", "verdict"), [("1", "proved"), ("0", "refuted")])
def test_a_simulation_script_is_verified_as_it_is(run, last, verdict):
    line = "verify nakagami --quantity outage --formula @s"
    assert f'"verdict": "{verdict}"' in run(OUTAGE.replace("LAST", last), line).out


@pytest.mark.parametrize(
    ("law", "text", "verdict"),
    [
        ("nakagami", "for m = [1 2 3], P = gammainc(m*th./snr, m); end", "proved"),
        ("nakagami", "for m = [1 2 3], P = 1 - exp(-m*th./snr); end", "refuted"),
        ("nakagami", "k = [1 2]; for i = 1:2, m = k(i); P = gammainc(m*th./snr, m); end", "proved"),
        ("nakagami", "p.m = 2; P = gammainc(p.m*th./snr, p.m);", "proved"),
        ("nakagami", "m = 6; m = 10^(m/10); P = gammainc(m*th./snr, m);", "proved"),
        ("rayleigh", "for snr = [10 1], P = 1 - exp(-th*snr); end", "refuted"),
        ("rayleigh", "for snr = 0:9, snr = 10^(snr/10); P = 1 - exp(-th/snr); end", "proved"),
        ("nakagami", "for m = [0 3], m = 10^(m/10); P = gammainc(m*th./snr, m); end", "proved"),
        ("nakagami", "p.m = 6; p.m = 10^(p.m/10); P = gammainc(p.m*th./snr, p.m);", "proved"),
        ("nakagami", "m = 3; z = m*th./snr; m = m - 1; P = gammainc(z, m + 1);", "proved"),
    ],
)
def test_a_laws_parameter_is_the_scripts_own(run, law, text, verdict):
    outcome = run(f"snr = 1:9; th = 3;\n{text}", f"verify {law} --quantity outage --formula @s#P")
    assert f'"verdict": "{verdict}"' in outcome.out


def test_a_grid_that_only_makes_x_is_not_the_variable(run):
    line = "eval --cdf @s --quantity cdf --at 2"
    (row,) = run("u = linspace(0, 1);\nx = 10*u;\nF = 1 - exp(-x);", line).json
    assert float(row["cdf"]) == pytest.approx(1 - math.exp(-2), rel=1e-13)


def test_a_name_with_a_qualifier_is_not_preferred(run):
    text = "g = 1:9;\nber_awgn = erfc(sqrt(g))/2;\nPb = (1 - sqrt(g./(1 + g)))/2;"
    assert "several formulas" in run(text, "verify rayleigh --quantity ber-bpsk --formula @s").err


@pytest.mark.parametrize(
    "text",
    [
        "m = 2; c = m*th./snr; for m = 1:3, P(m, :) = gammainc(c, m); end",
        "ms = [1 2 3]; for i = 1:3, P(i, :) = gammainc(ms(i)*th./snr, ms(i)); end",
        "m = [1 2 3]; P = gammainc(m(2)*th./snr, m(2));",
        "m = 1; while m <= 3, P = gammainc(m*th./snr, m); m = m + 1; end",
        "P = 0; for i = 1:2, m = i; P = P + gammainc(m*th./snr, m)/2; end",
        "function P = f(snr, th, m)\nm = 10^(m/10);\nP = gammainc(m*th./snr, m);\nend",
    ],
)
def test_no_verdict_where_the_laws_parameter_is_not_one_value_of_the_script(run, text):
    line = "verify nakagami --quantity outage --formula @s#P"
    assert run(f"snr = 1:9; th = 3;\n{text}", line).status == 2


@pytest.mark.parametrize(
    ("text", "cause"),
    [("x = 0:99;\nx = x/10;\np = exp(-x);", "rescaled"), ("h = randn; p = x*h^2;", "random")],
)
def test_a_density_that_is_no_one_formula_is_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)


@pytest.mark.parametrize(
    ("law", "more"),
    [
        ("pdf(c*exp(-c*x), c=k)", "--set k=2"),
        ("pdf(c*exp(-c*x), c=2*c)", "--set c=1"),
        ("pdf(c*exp(-c*x), c=b)", "--let b=2"),
        ("pdf(@s, N=2)", ""),
    ],
)
def test_a_value_in_law_text_is_set_once(run, law, more):
    text = "function p = f(x, N)\nc = max(sort(1:N));\np = c*exp(-c*x);\nend"
    (row,) = run(text, f"eval '{law}' {more} --quantity M --at 1").json
    assert float(row["M"]) == pytest.approx(2 / 3, rel=1e-13)
