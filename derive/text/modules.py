"""The scalar functions and constants of each library, with its own arguments and defaults."""

import re
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from inspect import signature

import sympy as sp
from sympy import Expr, S
from sympy.logic.boolalg import Boolean

from fadeform.derive.core.errors import Misread
from fadeform.derive.functions import builders as known
from fadeform.derive.functions import guards
from fadeform.derive.functions.guards import Value, exponential, is_complex, number, power, truth
from fadeform.derive.text import toolbox
from fadeform.derive.text.names import one_by_one
from fadeform.derive.text.spellings import PHYSICAL, built, call

Function = Callable[[Sequence[Value], Mapping[str, Value]], Value]
_DIALECTS = {"builtins": "python", "math": "numpy", "cmath": "numpy", "scipy.special": "scipy"}
_CIRCULAR = "exp sqrt sin cos tan sinh cosh tanh asin acos atan asinh acosh atanh"
_RECIPROCAL = "cot sec csc coth sech csch acot asec acsc acoth asech acsch"
_TESTS = "isnan isinf isfinite"
_DEGREES = "radians:deg2rad degrees:rad2deg"

# What `spellings` knows in the library's dialect, by the number of arguments (None: any).
# An entry a:b is the library's name a for our b.
# fmt: off
_SPELLED: dict[str, dict[int | None, str]] = {
    "matlab": {
        1: f"""{_CIRCULAR} {_RECIPROCAL} {_TESTS} log log2 log10 log1p expm1 pow2 cbrt abs real imag
            conj sign floor ceil fix round sind cosd tand cotd secd cscd asind acosd atand
            deg2rad rad2deg sinc db2pow pow2db db2mag mag2db physconst heaviside dirac gamma gammaln
            lgamma psi factorial harmonic erf erfc erfi erfcx erfinv erfcinv qfunc qfuncinv expint
            ei sinint cosint sinhint:Shi coshint:Chi lambertw zeta ellipke:ellipk ellipticK
            ellipticE realsqrt reallog:log""",
        2: """atan2 hypot power mpower:power realpow times:multiply mtimes:multiply rdivide:divide
            mrdivide:divide nthroot mod rem round min max eq:Eq ne:Ne lt:Lt le:Le gt:Gt ge:Ge psi
            beta betaln nchoosek pochhammer igamma gammaincinv expint lambertw polylog hurwitzZeta
            besseli besselj besselk bessely marcumq laguerreL legendreP hermiteH chebyshevT
            chebyshevU kroneckerDelta""",
        3: """besseli besselk gammaincinv marcumq hypergeom kummerU whittakerM whittakerW laguerreL
            gegenbauerC""",
        4: "jacobiP", 5: "meijerG", None: "piecewise"},
    "builtins": {1: "abs", 2: "pow"},
    "math": {
        1: f"""{_CIRCULAR} {_TESTS} log log2 log10 log1p expm1 exp2 cbrt fabs floor ceil trunc
            {_DEGREES} gamma lgamma factorial perm:factorial erf erfc""",
        2: "log pow atan2 hypot fmod comb perm"},
    "cmath": {1: f"{_CIRCULAR} {_TESTS} log log10", 2: "log"},
    "numpy": {
        1: f"""{_CIRCULAR} {_TESTS} arcsin arccos arctan arcsinh arccosh arctanh log log2 log10
            log1p expm1 exp2 cbrt square reciprocal abs absolute fabs real imag conj conjugate sign
            floor ceil fix trunc rint:round deg2rad rad2deg {_DEGREES} sinc i0""",
        2: """power pow float_power multiply divide true_divide arctan2 atan2 hypot logaddexp mod
            remainder:mod fmod minimum maximum fmin:min fmax:max heaviside equal:Eq not_equal:Ne
            less:Lt less_equal:Le greater:Gt greater_equal:Ge"""},
    "scipy.special": {
        1: """gamma gammaln loggamma rgamma psi digamma erf erfc erfi erfcx erfinv erfcinv ndtr
            ndtri exp1 expi i0 i1 i0e i1e j0 j1 k0 k1 k0e k1e y0 y1 ellipk ellipe sinc cbrt exp2
            expm1 log1p expit sindg:sind cosdg:cosd tandg:tand cotdg:cotd""",
        2: """beta betaln binom poch polygamma gammainc gammaincc gammaincinv gammainccinv expn iv
            ive jv jn kv kve kn yv yn spherical_jn spherical_yn hyp0f1 xlogy xlog1py eval_laguerre
            eval_legendre eval_hermite eval_chebyt:chebyshevt eval_chebyu:chebyshevu""",
        3: "betainc hyp1f1 hyperu eval_genlaguerre eval_gegenbauer:gegenbauer",
        4: "hyp2f1 eval_jacobi:jacobi"},
    "mpmath": {
        1: f"""{_CIRCULAR} {_RECIPROCAL} {_TESTS} ln log10 log1p expm1 cbrt fabs re im conj sign
            floor ceil {_DEGREES} sinc gamma loggamma rgamma digamma factorial fac:factorial
            fac2:factorial2 harmonic erf erfc erfi erfinv ei e1 si:Si ci:Ci shi:Shi chi:Chi j0 j1
            ellipk ellipe airyai airybi""",
        2: """power root nthroot atan2 hypot fmod fmul:multiply fdiv:divide fraction beta binomial
            rf ff psi polygamma expint polylog besseli besselj besselk bessely hyp0f1 pcfd legendre
            hermite chebyt:chebyshevt chebyu:chebyshevu""",
        3: "hyper hyp1f1 hyperu whitm whitw laguerre gegenbauer",
        4: "hyp1f2 hyp2f1 jacobi", 5: "hyp2f2", 6: "hyp2f3 hyp3f2 appellf1", 7: "appellf2"},
    "sympy": {
        1: f"""{_CIRCULAR} {_RECIPROCAL} log ln cbrt Abs re im conjugate sign floor ceiling
            Integer sinc Heaviside DiracDelta Not gamma loggamma digamma trigamma factorial
            factorial2 harmonic erf erfc erfi erfinv erfcinv Ei E1 Si Ci Shi Chi LambertW zeta
            elliptic_k elliptic_e airyai airybi""",
        2: """log ln:log Pow:power root real_root:nthroot atan2 Mod Rational Heaviside Eq Ne Lt Le
            Gt Ge KroneckerDelta beta binomial rf RisingFactorial ff FallingFactorial polygamma zeta
            lowergamma uppergamma expint LambertW polylog besseli besselj besselk bessely jn yn
            laguerre legendre hermite chebyshevt chebyshevu""",
        3: "hyper meijerg marcumq assoc_laguerre gegenbauer",
        4: "jacobi betainc betainc_regularized", 5: "meijerg", 6: "appellf1",
        None: "Min Max And Or Piecewise"},
}
# fmt: on
_AS_GIVEN = "text value tail options a_s b_s".split()  # parameters that are no single numbers
_DECIMAL = r"(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?"


def _one_by_one(tables: dict[str, dict[str, Value]]) -> dict[str, dict[str, Value]]:
    return {module: one_by_one(table) for module, table in tables.items()}


def _converted(text: Value) -> Expr:
    """The number that a text spells, or a number as it is."""
    if not isinstance(text, str):
        return guards.scalar(text)
    if not (found := re.fullmatch(rf"([-+]?)({_DECIMAL}|inf|pi)(?:/({_DECIMAL}))?", text.lower())):
        raise Misread(f"the text {text[:40]!r} is not a number")
    top = {"inf": S.Infinity, "pi": S.Pi}.get(found[2]) or number(found[2])
    return (-top if found[1] == "-" else top) / number(found[3] or "1")


def _logical(join: Callable[..., Boolean], count: int) -> Callable[..., Boolean]:
    def apply(*options: Value) -> Boolean:
        if len(options) != count:
            raise Misread(f"this logical function is read with {count} arguments")
        return join(*map(truth, options))

    return apply


def _xor(a: Boolean, b: Boolean) -> Boolean:
    return (a & ~b) | (b & ~a)


def _is(word: Value, yes: str, no: str) -> bool:
    if not isinstance(word, str) or word.lower() not in (yes, no):
        raise Misread(f"only '{no}' or '{yes}' can be read here")
    return word.lower() == yes


def _flag(value: Expr) -> bool:
    if not value.is_number:
        raise Misread("this option must be True or False")
    return value != 0


def _is_real(z: Expr) -> Boolean:
    return sp.Eq(sp.im(z), 0) if z.has(sp.I) or z.is_number else S.true


def _clip(a: Expr, a_min: Expr | None = None, a_max: Expr | None = None) -> Expr:
    return call("clip", [a, -sp.oo if a_min is None else a_min, sp.oo if a_max is None else a_max])


def _scipy(name: str, *arguments: Expr) -> Expr:
    return call(name, arguments, ["scipy"])


def _scipy_zeta(x: Expr, q: Expr | None = None) -> Expr:
    if q is not None and (x - 1).is_nonpositive:
        raise Misread("SciPy's zeta(x, q) needs x > 1")
    return _scipy("zeta", x, *[q] * (q is not None))


_even = partial(known.rounded, to_even=True)
# The rest, each with the library's own signature.
# fmt: off
_OWN = _one_by_one({
    "matlab": {
        "double single sym": _converted,
        "vpa": lambda text, digits=32: _converted(text),
        "simplify expand": lambda z: z,
        "complex": lambda a, b=0: a + sp.I * b, "angle arg": known.phase,
        "plus": lambda a, b: guards.add([a, b]), "minus": lambda a, b: guards.add([a, -b]),
        "and": _logical(sp.And, 2), "or": _logical(sp.Or, 2), "xor": _logical(_xor, 2),
        "not": _logical(sp.Not, 1), "logical": truth, "isreal": _is_real,
        "atan2d": lambda a, b: sp.atan2(a, b) * 180 / sp.pi,
        "db": lambda z, tail="voltage": call("pow2db", [
            z if _is(tail, "power", "voltage") else abs(z) ** 2]),
        "gammainc": lambda z, a, tail="lower": (
            known.gamma_q if _is(tail, "upper", "lower") else known.gamma_p)(a, z),
        "betainc": lambda z, a, b, tail="lower": known.regularized_beta(
            *((1 - z, b, a) if _is(tail, "upper", "lower") else (z, a, b))),
        "dilog": lambda z: call("polylog", [S(2), 1 - z]),
        **{name: partial(toolbox.in_matlab, *row) for name, row in toolbox.TOOLBOX.items()},
        **{name: partial(toolbox.by_name, kind)
           for name, kind in (("pdf", "pdf"), ("cdf", "cdf"), ("icdf", "ppf"))}},
    "builtins": {
        "float": _converted, "int": lambda text: known.truncated(_converted(text)), "bool": truth,
        "complex": lambda real=0, imag=0: real + sp.I * imag,
        "round": lambda number, ndigits=None: _even(number, ndigits or S.Zero)},
    "math": {
        "isqrt": lambda n: sp.floor(sp.sqrt(n)),
        "remainder": lambda a, b: a - b * _even(a / b),
        "copysign": lambda a, b: abs(a) * (2 * sp.Heaviside(b, 1) - 1)},
    "cmath": {"rect": lambda r, phi: r * exponential(sp.I * phi), "phase": known.phase},
    "numpy": {
        "float64 float32 double longdouble": _converted,
        "int64 int32": lambda z: known.truncated(z),
        "add": lambda a, b: guards.add([a, b]), "subtract": lambda a, b: guards.add([a, -b]),
        "negative": lambda z: -z, "floor_divide": lambda a, b: sp.floor(a / b),
        "round around": lambda a, decimals=0: _even(a, decimals),
        "angle": lambda z, deg=0: known.phase(z) * (180 / sp.pi if _flag(deg) else 1),
        "clip": _clip, "isreal": _is_real,
        "where": lambda value, a, b: call("where", [truth(value), a, b]),
        "logical_and": _logical(sp.And, 2), "logical_or": _logical(sp.Or, 2),
        "logical_xor": _logical(_xor, 2), "logical_not": _logical(sp.Not, 1)},
    "scipy.special": {
        "factorial": lambda n, exact=0: _scipy("factorial", n),
        "factorial2": lambda n, exact=0: _scipy("factorial2", n),
        "comb": lambda N, k, *, exact=0: _scipy("comb", N, k),
        "perm": lambda N, k, exact=0: _scipy("perm", N, k),
        "betaincc": lambda a, b, z: known.regularized_beta(1 - z, b, a),
        "assoc_laguerre": lambda x, n, k=0: _called(
            "scipy.special", "eval_genlaguerre", [n, k, x], {}),
        "lambertw": lambda z, k=0, tol=0: known.lambert_w(z, k),
        "zeta": _scipy_zeta,
        "spence": lambda z: call("polylog", [S(2), 1 - z]),
        "exp10": lambda z: power(S(10), z), "logit": lambda p: sp.log(p / (1 - p)),
        "log_ndtr": lambda z: sp.log(known.gaussian_q(-z)),
        "chndtr": lambda z, df, nc: toolbox.SCIPY["ncx2"](df, nc).at("cdf", z)},
    "scipy.stats": toolbox.scipy_methods(),
    "mpmath": {
        "mpf mpmathify convert": _converted, "chop": lambda z: z,
        "mpc": lambda real=0, imag=0: real + sp.I * imag, "arg": known.phase,
        "fadd": lambda a, b: guards.add([a, b]), "fsub": lambda a, b: guards.add([a, -b]),
        "log": lambda x, b=None: call("log", [x, *[b] * (b is not None)]),
        "nint": lambda z: _even(z), "sincpi": lambda z: known.sinc(sp.pi * z),
        "gammainc": lambda z, a=0, b=sp.oo, regularized=0: known.gamma_between(z, a, b) / (
            known.gamma(z) if _flag(regularized) else 1),
        "betainc": lambda a, b, x1=0, x2=1, regularized=0: call(
            "betainc" + "_regularized" * _flag(regularized), [a, b, x1, x2]),
        "npdf": lambda x, mu=0, sigma=1: call("normpdf", [x, mu, sigma]),
        "ncdf": lambda x, mu=0, sigma=1: call("normcdf", [x, mu, sigma]),
        "lambertw": lambda z, k=0: known.lambert_w(z, k),
        "zeta": lambda s, a=1: call("zeta", [s, *[a] * (a != 1)]),
        "meijerg": lambda a_s, b_s, z, r=1: call("meijerg", [a_s, b_s, power(z, 1 / r)])},
    "sympy": {
        "S sympify Rational nsimplify": _converted,
        "N Float": lambda text, n=15: _converted(text), "arg": lambda z: sp.arg(z),
        "simplify expand factor together cancel": lambda z: z},
})
_FLOATS = {"pi": S.Pi, "e": S.Exp1, "inf": sp.oo, "nan": sp.nan}
_CONSTANTS = _one_by_one({
    "matlab": {
        **_FLOATS, "Inf": sp.oo, "NaN": sp.nan, "i j": sp.I, "true": S.true, "false": S.false,
        "eps": S(2) ** -52, "realmin": S(2) ** -1022, "realmax": S(2**1024 - 2**971),
        "flintmax": S(2**53), "eulergamma": S.EulerGamma, "catalan": S.Catalan},
    "math": {**_FLOATS, "tau": 2 * S.Pi},
    "cmath": {**_FLOATS, "tau": 2 * S.Pi},
    "numpy": {**_FLOATS, "Inf Infinity infty": sp.oo, "NaN": sp.nan, "euler_gamma": S.EulerGamma},
    "mpmath": {
        **_FLOATS, "ninf": -sp.oo, "j": sp.I, "euler": S.EulerGamma, "catalan": S.Catalan,
        "ln2": sp.log(2), "ln10": sp.log(10), "degree": S.Pi / 180},
    "sympy": {
        "pi": S.Pi, "E": S.Exp1, "oo": sp.oo, "nan": sp.nan, "I": sp.I, "true": S.true,
        "false": S.false, "EulerGamma": S.EulerGamma, "Catalan": S.Catalan},
    "scipy.constants": {
        "pi": S.Pi, "degree": S.Pi / 180, "c speed_of_light": number(PHYSICAL["lightspeed"]),
        "k Boltzmann": number(PHYSICAL["boltzmann"]), "h Planck": number("6.62607015e-34"),
        "hbar": number("6.62607015e-34") / (2 * S.Pi), "zero_Celsius": number("273.15"),
        "e elementary_charge": number("1.602176634e-19"), "mu_0": number("1.25663706127e-6"),
        "epsilon_0": number("8.8541878188e-12"), "centi": S.One / 100,
        **{name: S(1000) ** n for n, name in enumerate("pico nano micro milli".split(), -4)},
        **{name: S(1000) ** n for n, name in enumerate("kilo mega giga tera".split(), 1)}},
})
# fmt: on

# module -> name -> number of arguments -> its name in `spellings`
_ROWS: dict[str, dict[str, dict[int | None, str]]] = {module: {} for module in _OWN}
for _module, _by_count in _SPELLED.items():
    for _count, _entries in _by_count.items():
        for _entry in _entries.split():
            _ROWS[_module].setdefault(_entry.split(":")[0], {})[_count] = _entry.split(":")[-1]

# These give an error or NaN where the value at real arguments is complex.
_REAL_MODULES = ("math", "numpy", "scipy.special")
_REAL_NAMES = "realsqrt reallog realpow pow2db".split()
# On their cuts along the real axis, the libraries take different sides.
_REAL_NAMES += "asin acos atanh acsc asec acoth asech asind acosd".split()
# Outside these ranges of its first arguments, the library gives an error, NaN or something else.
_RANGES: dict[str, tuple[str, Callable[[Expr], bool | None]]] = {
    "n": ("a whole number, 0 or more", lambda v: v.is_integer and v.is_nonnegative),
    "i": ("a whole number", lambda v: v.is_integer),
    "+": ("0 or more", lambda v: v.is_extended_nonnegative),
    "u": ("between 0 and 1", lambda v: (v * (1 - v)).is_nonnegative),
    "a": ("above -1", lambda v: (v + 1).is_positive),
    "f": ("no whole number, which NumPy may divide as one", lambda v: v == 1 or not v.is_integer),
}
_DOMAINS = _one_by_one({
    "math": {"factorial comb perm isqrt": "nn"},
    "matlab": {"gammaln lgamma factorial betaln mag2db": "++", "betainc": "u++", "marcumq": "++n"},
    "mpmath": {"root nthroot": ".i", "psi polygamma": "n", "laguerre gegenbauer jacobi": "+"},
    "sympy": {"assoc_laguerre gegenbauer jacobi": "n", "jn yn": ".+", "marcumq": "+++"},
    "numpy": {"reciprocal": "f"},
    "scipy.special": {
        "gammainc gammaincc chndtr loggamma eval_laguerre": "+++",
        "polygamma eval_hermite expn spherical_jn spherical_yn": "n",
        "betainc betaincc": "++u",
        "eval_genlaguerre eval_gegenbauer eval_jacobi": "+a",
    },
})  # fmt: skip
_EFFORTS = ("maxterms", "maxprec", "zeroprec", "infprec", "accurate_small", "force_series")


def _only_says_how(module: str, key: str, value: Value) -> bool:
    if module == "numpy" and key == "dtype":
        return isinstance(value, str) and bool(re.search(r"(float\d*|double)$", value))
    return key in _EFFORTS if module == "mpmath" else (module, key) == ("sympy", "evaluate")


def _applied(
    name: str, build: Callable[..., Value], given: Sequence[Value], named: Mapping[str, Value]
) -> Value:
    try:
        bound = signature(build).bind(*given, **named)
    except TypeError as error:
        raise Misread(f"{name} cannot be read so: {str(error)[:80]}") from None
    bound.apply_defaults()
    for key, value in bound.arguments.items():
        parameter = bound.signature.parameters[key]
        if isinstance(value, int):
            bound.arguments[key] = S(value)
        elif key not in _AS_GIVEN and value is not parameter.default:
            bound.arguments[key] = guards.moderate(guards.scalar(value))
    return build(*bound.args, **bound.kwargs)


def _called(module: str, name: str, given: Sequence[Value], named: Mapping[str, Value]) -> Value:
    named = {key: value for key, value in named.items() if not _only_says_how(module, key, value)}
    numbers = [v for v in (*given, *named.values()) if isinstance(v, Expr)]
    domain = _DOMAINS.get(module, {}).get(name, "")
    for place, (v, key) in enumerate(zip(given, domain, strict=False)):
        if key in _RANGES and isinstance(v, Expr) and v.is_number and _RANGES[key][1](v) is False:
            raise Misread(f"argument {place + 1} of {name} must be {_RANGES[key][0]}")
    rows = _ROWS[module].get(name, {})
    if (spelling := rows.get(len(given), rows.get(None))) and not named:
        value = call(spelling, given, [_DIALECTS.get(module, module)])
    elif name in _OWN[module]:
        value = _applied(name, _OWN[module][name], given, named)
    elif named:
        raise Misread(f"the argument {next(iter(named))[:40]}= of {name} cannot be read")
    else:
        counts = " or ".join(str(count or "1 or more") for count in rows)
        plural = "s" * (counts != "1")
        raise Misread(f"{name} is read with {counts} argument{plural}, not {len(given)}")
    is_real = (module in _REAL_MODULES and name != "lambertw") or name in _REAL_NAMES
    if is_real and is_complex(value) and (module == "math" or not any(map(is_complex, numbers))):
        raise Misread(f"{name} has no real value at these arguments")
    if module == "math" and value in (sp.oo, -sp.oo) and all(v.is_finite for v in numbers):
        raise Misread(f"{name} has a pole here")
    return value


def function_of(module: str, name: str) -> Function | None:
    """A library's function, of its positional and its keyword arguments; None if unknown."""
    if module not in _OWN or not (name in _ROWS[module] or name in _OWN[module]):
        return None
    return lambda given, named: built(name, _called, [module, name, given, named])


def constant_of(module: str, name: str) -> Value | None:
    return _CONSTANTS.get(module, {}).get(name)


def takes_lists(name: str) -> bool:
    """Whether the function takes lists as they are, and so is not applied entry by entry."""
    return name in ("hyper", "hypergeom", "meijerg", "meijerG", "foxh", "Piecewise")
