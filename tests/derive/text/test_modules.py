"""Every function and constant that a script may use, against the library that it is from.

MATLAB's are compared with GNU Octave's recorded answers. Run this file to record them again.
"""

import ast
import cmath
import importlib
import inspect
import json
import random
import re
import shutil
import subprocess
from functools import reduce
from pathlib import Path

import mpmath
import pytest
import sympy as sp
from scipy import constants, special, stats

from fadeform.derive.core.errors import AccuracyError, InputError, Misread
from fadeform.derive.functions.guards import is_complex, scalar
from fadeform.derive.text import modules, read_formula
from fadeform.derive.text.modules import constant_of, function_of, takes_lists
from fadeform.derive.text.spellings import is_function
from fadeform.evaluate.balls.value import numeric

pytestmark = pytest.mark.filterwarnings("ignore")
RECORDED = Path(__file__).parents[2] / "data" / "octave_functions.json"
PYTHON = [module for module in modules._OWN if module != "matlab"]
PACKAGES = "statistics communications signal symbolic".split()

# In a pattern of arguments, each of these letters stands for a random number.
DRAWS = {
    "u": lambda r: r.randrange(11, 90, 2) / 100,
    "p": lambda r: r.randrange(111, 390, 2) / 100,
    "m": lambda r: -r.randrange(111, 390, 2) / 100,
    "h": lambda r: r.randrange(-7, 8, 2) / 2,
    "k": lambda r: r.randint(1, 3),
    "n": lambda r: r.randint(4, 7),
    "z": lambda r: r.choice([0, 0, 1, -1, -2, 2]),
}
LETTER = re.compile(rf"(?<![\w'])[{''.join(DRAWS)}](?![\w'=])")
# Where numbers between 0 and 1 do not serve, or do not show the rule. All of these must be read.
# A name may have its module before it, and a bar parts the patterns.
PATTERNS = {
    "acosh arccosh acoth asec acsc": "p",
    "floor ceil ceiling fix trunc rint nint int int32 int64 Integer sign": "m|p|0.5|-1.5|2.5|0",
    "round around": "m|p|0.5|-0.5|1.5|2.5|-2.5|-1.27, 1|0.125, 2|250, -2",
    "numpy.round": "m|0.5|-1.5|2.5|-1.27, 1|0.125, decimals=2",
    "mod Mod rem fmod remainder floor_divide copysign": "m, u|p, m|m, -2|7, 2|5, 2|-5, 2|0, p",
    "matlab.mod": "m, u|p, m|m, -2|p, 0",
    "abs fabs absolute Abs arg angle phase sinc sincpi isreal logical bool cbrt": "m|0|p",
    "numpy.angle": "m|0|m, deg=True",
    "sympy.arg": "m|p",
    "matlab.heaviside": "m|0|p",
    "numpy.heaviside": "m, u|0, u|p, u",
    "Heaviside": "m|0|p|0, u",
    "nthroot real_root": "m, 3|p, 2",
    "root": "p, k|m, 3",
    "factorial fac isqrt": "n|0",
    "factorial2 fac2": "5|6|0|-1",
    "scipy.special.factorial": "n|p|-2|n, exact=True",
    "comb perm": "n, k|k, n|n, 0",
    "math.perm": "n|n, k|k, n",
    "scipy.special.comb": "n, k|k, n|-2, k|p, u|n, k, exact=True",
    "nchoosek fraction": "n, k",
    "scipy.special.gammaln math.lgamma": "p|m",
    "matlab.psi": "p|k, p",
    "mpmath.psi polygamma polylog eval_hermite expn kn yn jn spherical_jn spherical_yn": "k, u",
    "matlab.expint": "p|k, p",
    "lambertw LambertW": "p|-0.2, -1",
    "matlab.lambertw": "p|-1, -0.2",
    "zeta": "p|p, u",
    "matlab.zeta harmonic": "n",
    "hurwitzZeta": "p, u",
    "matlab.besseli matlab.besselk": "u, p|u, p, 1|u, p, 0",
    "ive": "u, p|k, m",
    "i0e i1e": "p|m",
    "matlab.marcumq": "p, u|u, p, k",
    "laguerreL": "n, u|n, p, u",
    "legendreP hermiteH chebyshevT chebyshevU chebyshevt chebyshevu chebyt chebyu": "n, u",
    "sympy.laguerre sympy.legendre sympy.hermite": "n, u",
    "gegenbauerC gegenbauer sympy.assoc_laguerre": "n, p, u",
    "scipy.special.assoc_laguerre": "u, n|u, n, p|3, 2, 1|u, n, k=p",
    "jacobiP jacobi": "n, p, u, u",
    "kroneckerDelta KroneckerDelta eq ne le ge lt gt Eq Ne Le Ge Lt Gt equal not_equal less "
    "less_equal greater greater_equal": "2, 2|u, p|p, u",
    "and or xor logical_and logical_or logical_xor": "0, 0|0, m|p, 0|p, m",
    "not logical_not": "0|m",
    "And Or": "True, False|True, True|False, False",
    "Not": "True|False",
    "Min Max": "u, m|p, u, m",
    "Piecewise": "(u, False), (p, True)",
    "piecewise": "false, u, true, p|false, u, p",
    "where": "True, u, p|0, u, p",
    "clip": "m, 0, 1|p, 0, 1|u, 0, 1|m, None, 1|p, a_min=0, a_max=None",
    "hyper": "[u, p], [2.5], u|[], [p], m",
    "mpmath.hyper": "[u, p], [p], u|[], [p], m, maxterms=10000",
    "hypergeom": "[u, p], 2.5, u|u, 1.25, m",
    "mpmath.meijerg": "[[u], []], [[p], [u]], p|[[], []], [[u, p], []], p, r=2",
    "sympy.meijerg": "[[u], []], [[p], [u]], p|[u], [], [p], [u], p",
    "meijerG": "u, [], p, u, p|[], [p], [u, p], [], u",
    "appellf1": "u, u, u, p, 0.2, 0.1",
    "appellf2": "u, u, u, p, p, 0.2, 0.1",
    "matlab.gammainc": "p, u|u, p, 'upper'|u, p, 'lower'|0, p",
    "matlab.gammaincinv": "u, p|u, p, 'upper'|1e-30, p",
    "gammaincinv gammainccinv": "p, u|u, u|p, 1e-300|1, u",
    "scipy.special.erfcinv ndtri": "u|1e-300",
    "matlab.betainc": "u, p, p|u, p, p, 'upper'",
    "mpmath.gammainc": "p|p, u|p, u, p|p, b=u|m, u, p|p, u, regularized=True|p, 0, u, True",
    "mpmath.betainc": "p, p|p, p, u|p, p, u, u|p, p, x2=u, regularized=True",
    "npdf ncdf": "m|m, u, p|u, sigma=p",
    "mpmath.log": "p|p, u|p, b=2",
    "xlogy xlog1py": "u, p|0, 0",
    "db": "m|p, 'power'|m, 'voltage'",
    "physconst": "'LightSpeed'|'Boltzmann'|'EarthRadius'",
    "float mpf mpmathify convert float64 Float N": "m|'0.1'|'-1e-3'",
    "float32 single": "0.5|-2.25",
    "sym S sympify nsimplify": "h|'1/3'|'-0.25'",
    "Rational": "n, k|'1/3'|h",
    "vpa": "m|m, 20",
    "numpy.exp": "m|m, dtype='float64'",
    "dirac DiracDelta": "p",
    "pdf cdf": "'Rician', p, u, p|'Nakagami', u, p, p|'InverseGaussian', u, p, p|'Gamma', u, p, p|"
    "'Normal', m, u, p|'Lognormal', p, u, p|'Exponential', u, p|'Chisquare', u, n|'Rayleigh', u, p|"
    "'Weibull', u, p, p|'Beta', u, p, p|'F', u, k, n|'Uniform', u, m, p|'Poisson', k, p|"
    "'Binomial', k, n, u|'Noncentral Chi-square', u, n, p",
    "icdf": "'Nakagami', u, p, p|'Gamma', u, p, p",
    "unifpdf unifcdf unifinv": "u|u, m, p",
    "poisspdf poisscdf": "k, p|0, p|p, p|-1, p",
    "binopdf binocdf": "k, n, u|p, n, u|9, n, u|-1, n, u",
    "exppdf": "u|0, p|m, p",
}


# Distributions with the parameters of MATLAB's manual.
LAWS = {
    "Rician": lambda s, sigma: stats.rice(s / sigma, scale=sigma),
    "Nakagami": lambda mu, omega: stats.nakagami(mu, scale=omega**0.5),
    "InverseGaussian": lambda mu, shape: stats.invgauss(mu / shape, scale=shape),
    "Noncentral Chi-square": stats.ncx2,
    "Gamma": lambda a, b: stats.gamma(a, scale=b),
    "Chisquare": stats.chi2,
}


def _listed(value):
    return value if isinstance(value, list) else [value]


# What Octave lacks, by the definitions in MATLAB's manual.
DOCUMENTED = {
    "db": lambda z, kind="voltage": 10 * mpmath.log10(z if kind == "power" else z * z),
    "physconst": {"LightSpeed": constants.c, "Boltzmann": constants.k, "EarthRadius": 6371e3}.get,
    "round": lambda z, n: mpmath.sign(z) * mpmath.floor(abs(z) * 10**n + 0.5) / 10**n,
    "meijerG": lambda a, b, c, d, z: mpmath.meijerg([_listed(a), b], [_listed(c), _listed(d)], z),
    "kummerU": mpmath.hyperu,
    "whittakerM": mpmath.whitm,
    "whittakerW": mpmath.whitw,
    "hurwitzZeta": mpmath.zeta,
    "gegenbauerC": special.eval_gegenbauer,
    "jacobiP": special.eval_jacobi,
    "hermiteH": special.eval_hermite,
    "legendreP": special.eval_legendre,
    "laguerreL": special.eval_genlaguerre,
    "piecewise": lambda *given: given[1] if given[0] else given[-1],
    "pdf": lambda name, z, *given: LAWS[name](*given).pdf(z),
    "cdf": lambda name, z, *given: LAWS[name](*given).cdf(z),
    "icdf": lambda name, p, *given: LAWS[name](*given).ppf(p),
    "chi2cdf": lambda z, nu, upper: stats.chi2.sf(z, nu),
    "exppdf": stats.expon.pdf,
    "expinv": stats.expon.ppf,
    "gampdf": stats.gamma.pdf,
    "gaminv": stats.gamma.ppf,
    "raylpdf": stats.rayleigh.pdf,
    "raylinv": stats.rayleigh.ppf,
}
# Octave's chi2cdf ignores 'upper', and it has NaN for W(-1) and for a Rayleigh density below 0.
OCTAVE_ERRS = re.compile(r"chi2cdf.*'upper'|lambertw\(-1\)|raylpdf\(-")


def names_of(module):
    return sorted({*modules._ROWS[module], *modules._OWN[module]})


def patterns_of(module, name):
    for key in (f"{module}.{name}", name):
        if found := [text for names, text in PATTERNS.items() if key in names.split()]:
            return found[-1].split("|")
    if module == "scipy.stats":
        law, kind = name.split(".")
        shapes = getattr(stats, law).shapes
        if law in ("poisson", "binom"):
            given = "p" if law == "poisson" else "n, u"
            return [f"k, {given}", f"n, {given}, loc=3"] + [f"p, {given}"] * ("pmf" not in kind)
        shapes = shapes.split(", ") if shapes else []
        by_name = "".join(f"{s}={'m' if (law, s) == ('gengamma', 'c') else 'p'}, " for s in shapes)
        return [f"u, {by_name}loc=-0.2, scale=p"] + ["u" + ", p" * len(shapes)] * (kind == "pdf")
    if module == "matlab" and name in modules.toolbox.TOOLBOX:
        parameters = inspect.signature(modules.toolbox.TOOLBOX[name][0]).parameters.values()
        full = "u" + ", n" + ", p" * (len(parameters) - 1)
        short = "u" + ", n" * sum(p.default is p.empty for p in parameters)
        return [full, short] + [f"{full}, 'upper'"] * name.endswith("cdf")
    counts = {*modules._ROWS[module].get(name, ())}
    if name in modules._OWN[module]:
        parameters = inspect.signature(modules._OWN[module][name]).parameters.values()
        counts |= {sum(p.default is p.empty for p in parameters) or len(parameters)}
    return [", ".join("u" * count) for count in sorted(counts)]


def calls_of(module, name, rounds=1):
    """Arguments as text, and whether they must be read. The others may lie outside the domain."""
    r = random.Random(f"{module}.{name}")
    patterns, calls = patterns_of(module, name), {}
    for _ in range(rounds):
        stray = LETTER.sub(lambda _: r.choice("uppmhhkzz"), r.choice(patterns))
        calls[LETTER.sub(lambda letter: str(DRAWS[letter[0]](r)), stray)] = False
    for pattern in patterns * (1 + rounds // 10):
        calls[LETTER.sub(lambda letter: str(DRAWS[letter[0]](r)), pattern)] = True
    return calls


def arguments(text, number, sequence=list):
    def value(item):
        if isinstance(item, list | tuple):
            return sequence(map(value, item))
        return item if item is None or isinstance(item, str) else number(item)

    text = text.replace("true", "True").replace("false", "False")
    call = ast.parse(f"f({text})", mode="eval").body
    named = {k.arg: value(ast.literal_eval(k.value)) for k in call.keywords}
    return [value(ast.literal_eval(node)) for node in call.args], named


def exact(number):
    return sp.S(number) if isinstance(number, bool) else sp.Rational(str(number))


def as_complex(value):
    """None for what has no value."""
    if value in (sp.true, sp.false, sp.oo, -sp.oo):
        return complex(value) if value.is_number else complex(bool(value))
    try:
        return complex(numeric(value, {}, 13))
    except (InputError, AccuracyError):
        return complex(value.evalf(15)) if is_complex(value) else None


def ours(module, name, text):
    try:
        return as_complex(function_of(module, name)(*arguments(text, exact)))
    except Misread:
        return None


def attribute(module, name):
    return reduce(getattr, name.split("."), importlib.import_module(module))


def theirs(module, name, text):
    """None for an error."""
    given, named = arguments(text, exact if module == "sympy" else lambda number: number, tuple)
    try:
        value = attribute(module, name)(*given, **named)
        if name == "betainc" and module == "scipy.special" and given[0] == 0 and value != value:
            return None  # SciPy 1.15 has no value at this edge, and later releases have
        if module != "sympy":
            return complex(value)
        if value.func in NOT_EVALUATED_BY_SYMPY:
            return complex(NOT_EVALUATED_BY_SYMPY[value.func](*map(float, value.args)))
        return complex(bool(value)) if value in (sp.true, sp.false) else complex(value.evalf(17))
    except (ValueError, TypeError, ArithmeticError, NotImplementedError):
        return None


# Their `evalf` is our own.
NOT_EVALUATED_BY_SYMPY = {
    sp.erfcinv: special.erfcinv,
    sp.marcumq: lambda m, a, b: stats.ncx2.sf(b * b, 2 * m, a * a),
}


def fault(module, name, text, is_required, expected):
    value = ours(module, name, text)
    if value is None or expected is None:
        # A script that stops with an error has no value to misread. Only math's must be refused.
        is_right = not is_required and (value is None or module != "math")
    else:
        # Octave's gammainc(z, n) loses small values to cancellation.
        floor = 1e-13 if not value else 1e-15 * (module == "matlab" and "inv" not in name)
        is_right = cmath.isclose(value, expected, rel_tol=1e-9, abs_tol=floor)
    return [] if is_right else [f"{name}({text}) is {expected}, not {value}"]


def python_faults(module, rounds):
    return [
        found
        for name in names_of(module)
        for text, is_required in calls_of(module, name, rounds).items()
        for found in fault(module, name, text, is_required, theirs(module, name, text))
    ]


def matlab_calls(rounds):
    return [
        (n, *call) for n in names_of("matlab") for call in calls_of("matlab", n, rounds).items()
    ]


def octave_answers(rounds):
    """Each call's real and imaginary part. Those that Octave refuses are left out."""
    lines = [f"warning off; pkg load {' '.join(PACKAGES)}"]
    calls = [(f"{name}({text})", name, text) for name, text, _ in matlab_calls(rounds)]
    for call, name, text in [*calls, *((name, name, "") for name in modules._CONSTANTS["matlab"])]:
        numbers = "" if "'" in text else text
        symbolic = re.sub(r"-?[\d.]+(e-\d+)?", lambda n: f"sym('{exact(n[0])}')", numbers)
        show = f"""printf("\\n@%s@%.17g@%.17g\\n", "{call}", real(v), imag(v));"""
        needs_sym = f"!exist('{name}') || any(strcmp('{name}', {{'expint', 'vpa'}}))"
        lines.append(
            f"try, v = double({call}); {show} catch, if {needs_sym}, "
            f"try, v = double({name}({symbolic})); {show} end, end, end"
        )
    done = subprocess.run(
        ["octave-cli", "-q"], input="\n".join(lines), capture_output=True, text=True, timeout=900
    )
    rows = re.findall(r"^@(.*)@(.*)@(.*)$", done.stdout, re.MULTILINE)
    return {
        call: " ".join(parts).replace("NA", "NaN")
        for call, *parts in rows
        if not OCTAVE_ERRS.match(call)
    }


def matlab_faults(answers, rounds):
    faults = []
    for name, text, is_required in matlab_calls(rounds):
        answer, expected = answers.get(f"{name}({text})"), None
        if answer:
            expected = complex(*map(float, answer.split()))
        elif is_required and name in DOCUMENTED:
            expected = complex(DOCUMENTED[name](*arguments(text, lambda number: number)[0]))
        faults += fault("matlab", name, text, is_required, expected)
    return faults


@pytest.mark.parametrize("module", PYTHON)
def test_every_python_function_gives_its_librarys_value(module):
    assert python_faults(module, 1) == []


def test_every_matlab_function_gives_octaves_recorded_value():
    assert matlab_faults(json.loads(RECORDED.read_text()), 3) == []


@pytest.mark.slow
@pytest.mark.parametrize("module", PYTHON)
def test_python_functions_at_many_arguments(module):
    assert python_faults(module, 12) == []


@pytest.mark.slow
def test_matlab_functions_at_many_arguments():
    installed = shutil.which("octave-cli") and not subprocess.call(
        ["octave-cli", "-q", "--eval", f"pkg load {' '.join(PACKAGES)}"], stderr=subprocess.DEVNULL
    )
    if not installed:
        pytest.skip(f"apt install octave {' '.join(f'octave-{name}' for name in PACKAGES)}")
    assert matlab_faults(octave_answers(10), 10) == []


@pytest.mark.parametrize("module", modules._CONSTANTS)
def test_every_constant_is_its_librarys(module):
    recorded, gone = json.loads(RECORDED.read_text()), {"Inf", "Infinity", "infty", "NaN"}
    for name in modules._CONSTANTS[module]:
        if module == "matlab":
            expected = complex(*map(float, recorded[name].split()))
        elif module == "numpy" and name in gone:  # names of NumPy 1
            expected = complex(name.replace("infty", "inf"))
        else:
            found = attribute(module, name)
            expected = complex(bool(found) if name in ("true", "false") else found)
        value = constant_of(module, name)
        if value is sp.nan:
            assert cmath.isnan(expected)
        else:
            assert cmath.isclose(as_complex(value), expected, rel_tol=1e-12), name


def first_call(module, name):
    return next(text for text, is_required in calls_of(module, name).items() if is_required)


@pytest.mark.parametrize("module", ["matlab", "math", "numpy", "scipy.special", "mpmath", "sympy"])
def test_a_formula_with_a_prefix_means_the_same_or_is_refused(module):
    read = 0
    for name in filter(is_function, names_of(module)):
        calls = [text for text, is_required in calls_of(module, name).items() if is_required]
        for text in {text.count(","): text for text in calls}.values():
            try:
                formula = read_formula(f"{module}.{name}({text})")
            except InputError:
                continue
            value, read = function_of(module, name)(*arguments(text, exact)), read + 1
            assert formula == value or as_complex(formula) == pytest.approx(as_complex(value)), name
    assert read > 30


@pytest.mark.parametrize(
    "module, name",
    [
        *(("matlab", name) for name in "round fix rem mod sinc isreal xor unifcdf".split()),
        *(("matlab", name) for name in "exppdf poisspdf poisscdf binopdf binocdf".split()),
        *(("numpy", name) for name in "rint fmod sinc where".split()),
        *(("scipy.stats", name) for name in "lognorm.sf beta.cdf uniform.pdf gamma.isf".split()),
    ],
)
def test_a_value_may_be_given_after_the_call(module, name):
    z = sp.Symbol("z", real=True)
    (_, *rest), named = arguments(first_call(module, name), exact)
    formula = scalar(function_of(module, name)([z, *rest], named))
    for point in map(exact, [0.25] if name.endswith("isf") else [-2.5, -0.5, 0, 0.5, 1.5, 2, 9]):
        expected = as_complex(function_of(module, name)([point, *rest], named))
        assert abs(numeric(formula + 7, {z: point}, 15) - 7 - expected) < 1e-12


@pytest.mark.parametrize(
    "module, name, text, words",
    [
        ("numpy", "log", "8, 2", "with 1 argument"),
        ("numpy", "exp", "1, out=None", "out="),
        ("numpy", "exp", "1, dtype='int'", "dtype="),
        ("numpy", "sqrt", "-1", "no real value"),
        ("math", "log", "-1", "no real value"),
        ("math", "factorial", "2.5", "whole number"),
        ("builtins", "round", "2.675, 2", "either way"),
        ("scipy.special", "kn", "1.5, 2", "drops the fraction"),
        ("scipy.stats", "gamma.pdf", "1", "missing a required argument: 'a'"),
        ("scipy.stats", "gamma.pdf", "1, 2, scale=-1", "not positive"),
        ("scipy.stats", "norm.ppf", "1.5", "between 0 and 1"),
        ("mpmath", "besselj", "0, 1, derivative=1", "derivative="),
        ("matlab", "pdf", "'Stable', 1, 2", "unknown distribution"),
        ("matlab", "gampdf", "1, 2, 3, 'upper'", "takes"),
        ("matlab", "sym", "'1 + 1'", "not a number"),
    ],
)
def test_refusal(module, name, text, words):
    with pytest.raises(Misread, match=words):
        function_of(module, name)(*arguments(text, exact))


@pytest.mark.parametrize("module", modules._OWN)
def test_text_is_never_taken_for_a_formula(module):
    for name in names_of(module):
        given, named = arguments(first_call(module, name), exact)
        for place in range(len(given)):
            with pytest.raises(Misread):
                function_of(module, name)([*given[:place], "1 + 1", *given[place + 1 :]], named)


def test_a_name_belongs_to_its_module():
    assert function_of("numpy", "gamma") is function_of("matlab", "Gamma") is None
    assert function_of("torch", "exp") is constant_of("math", "Inf") is None
    assert takes_lists("hypergeom") and not takes_lists("hyp2f1")


if __name__ == "__main__":
    RECORDED.write_text(json.dumps(octave_answers(3), indent=0) + "\n")
