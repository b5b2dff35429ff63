"""What a formula may call: the rows of the table, and other spellings that build on them."""

import re
from collections.abc import Callable, Sequence
from functools import partial
from inspect import signature

import sympy as sp
from sympy import Basic, Expr, S

from fadeform.derive.core.errors import Fault, Misread
from fadeform.derive.core.symbols import x, y
from fadeform.derive.functions import builders as known
from fadeform.derive.functions import guards
from fadeform.derive.functions.guards import Value, exponential, of_order, power
from fadeform.derive.functions.table import ROWS
from fadeform.derive.functions.unsampled import unsampled
from fadeform.derive.text.names import GREEK_NAMES
from fadeform.derive.text.toolbox import TOOLBOX, in_matlab

Rows = dict[int | None, tuple[str, Callable[..., Basic]]]  # arity (None: any) -> shapes, builder
_TABLE: dict[str, Rows] = {}
_STEPWISE = re.compile(
    r"(?i)abs|sign|sgn|floor|ceil|round|fix|trunc|mod|rem|min|max|clip|heaviside|step"
)
_SHAPES = {
    "l": "a list",
    "2": "two lists, as in [[a], []]",
    "3": "three lists, as in [[a], [b], []]",
    "p": "two lists of pairs, as in [[(a, A)], []]",
    "t": "'upper' or 'lower'",
}


def _row(names: str, shapes: str, builder: Callable[..., Basic]) -> None:
    """Add a spelling under each of `names`, with one letter of `shapes` for each argument.

    A shape is s for a value, c for a condition, ? for anything, or as in _SHAPES; * repeats it.
    A name that ends in [ applies only to a call with square brackets, as in Mathematica.
    """
    for name in names.split():
        _TABLE.setdefault(name, {})[None if "*" in shapes else len(shapes)] = (shapes, builder)


def _refused(message: str, kind: Fault = Fault.OTHER) -> Callable[..., Basic]:
    def refuse(*arguments: Value) -> None:
        raise Misread(message, kind=kind)

    return refuse


_ambiguous = partial(_refused, kind=Fault.TWO_READINGS)


def _log(z: Expr, base: Expr | int) -> Expr:
    return guards.checked(sp.log(z)) / guards.checked(sp.log(base))


def _real_root(z: Expr, n: Expr) -> Expr:
    exponent = power(n, S.NegativeOne)
    if n.is_odd and z.is_negative:
        return -power(-z, exponent)
    return power(z, exponent)


def _piecewise(*branches: Value) -> Expr:
    if not all(isinstance(branch, list) and len(branch) == 2 for branch in branches):
        raise Misread("Piecewise takes pairs (value, condition)")
    return sp.Piecewise(*((guards.scalar(v), guards.condition(c)) for v, c in branches))


def _mathematica_piecewise(branches: Value, default: Expr = S.Zero) -> Expr:
    return _piecewise(*(branches if isinstance(branches, list) else [branches]), [default, S.true])


def _matlab_piecewise(*arguments: Value) -> Expr:
    if isinstance(arguments[0], list):
        return _piecewise(*arguments)
    default = [[arguments[-1], S.true]] if len(arguments) % 2 else []
    return _piecewise(*map(list, zip(arguments[1::2], arguments[::2], strict=False)), *default)


def _variable_first(build: Callable[..., Expr], message: str) -> Callable[..., Expr]:
    """`build` in MATLAB's order; refused if x or y stands only last, where SciPy puts it."""

    def checked(z: Expr, *parameters: Expr) -> Expr:
        if parameters[-1].has(x, y) and not z.has(x, y):
            raise Misread(message, kind=Fault.TWO_READINGS)
        return build(z, *parameters)

    return checked


def _round(z: Expr) -> Expr:
    if (value := known.rounded(z)) != known.rounded(z, to_even=True):
        message = "round has two readings at a tie; write matlab.round(z) or np.round(z)"
        raise Misread(message, kind=Fault.TWO_READINGS)
    return value


def _physical_constant(name: Value) -> Expr:
    if not isinstance(name, str) or name.lower() not in PHYSICAL:
        raise Misread("physconst takes 'LightSpeed', 'Boltzmann' or 'EarthRadius'")
    return guards.number(PHYSICAL[name.lower()])


def _scaled(bessel: Callable[..., Expr], sign: int) -> Callable[..., Expr]:
    def build(nu: Expr, z: Expr, scale: Expr = S.One) -> Expr:
        if scale not in (0, 1):
            raise Misread("the third argument of a Bessel function must be 0 or 1")
        roots = all(f.is_positive or (f.is_Pow and f.exp == S.Half) for f in sp.Mul.make_args(z))
        return bessel(nu, z) * exponential(scale * (z if sign > 0 else -z if roots else -abs(z)))

    return build


def _at_order(function: Callable[..., Expr], order: int) -> Callable[[Expr], Expr]:
    return lambda z: function(S(order), z)


def _pfq(build: Callable[..., Expr], p: int) -> Callable[..., Expr]:
    return lambda *given: build(list(given[:p]), list(given[p:-1]), given[-1])


_GAMMAINC = (
    "gammainc has two readings, MATLAB's gammainc(z, a) and SciPy's gammainc(a, z); write "
    "lowergamma(a, z)/gamma(a), or name the library, as in scipy.gammainc or mpmath.gammainc"
)
_BETAINC = (
    "betainc has two readings, MATLAB's betainc(z, a, b) and SciPy's betainc(a, b, z); write "
    "BetaRegularized[z, a, b] or scipy.betainc(a, b, z)"
)
_GAMMAINCINV = (
    "gammaincinv has two readings, MATLAB's gammaincinv(p, a) and SciPy's gammaincinv(a, p); "
    "write matlab.gammaincinv(p, a) or scipy.gammaincinv(a, p)"
)
_GAMMA = "gamma(a, z) has two readings; write lowergamma(a, z) or uppergamma(a, z)"
_MARCUMQ = (
    "marcumq has two readings, MATLAB's marcumq(a, b, m) and SymPy's marcumq(m, a, b); "
    "write MarcumQ[m, a, b] or matlab.marcumq(a, b, m)"
)
_SINC = (
    "sinc has two readings, sin(pi*z)/(pi*z) in MATLAB and NumPy and sin(z)/z in SymPy; "
    "write the quotient, or np.sinc(z) or sympy.sinc(z)"
)
PHYSICAL = {"lightspeed": "299792458", "boltzmann": "1.380649e-23", "earthradius": "6371000"}
# Functions before a bracket, and elsewhere the names of parameters.
_ALSO_NAMES = GREEK_NAMES.union(
    "acosd asind atand conj conjugate cosd cotd cscd expinv fix fmod gaminv jacobi perm rem "
    "round secd sind tand trunc".split()
)

for _entry in ROWS:
    _row(_entry.names, _entry.takes, _entry.build or _entry.function)

# Elementary
_row("ArcTan[", "ss", lambda u, v: sp.atan2(v, u))
_row("expm1", "s", lambda z: exponential(z) - 1)
_row("log", "ss", _log)
_row("Log[", "ss", lambda base, z: _log(z, base))
_row("Log", "ss", _ambiguous("Log(a, b) has two readings; write log(z, base) or Log[base, z]"))
_row("log10", "s", lambda z: _log(z, 10))
_row("log2", "s", lambda z: _log(z, 2))
_row("log1p", "s", lambda z: sp.log(1 + z))
_row("sqrt realsqrt", "s", lambda z: power(z, S.Half))
_row("cbrt CubeRoot sp.cbrt", "s", lambda z: _real_root(z, S(3)))
_row("sympy.cbrt mpmath.cbrt", "s", lambda z: power(z, S.One / 3))
_row("root mpmath.nthroot", "ss", lambda z, n: power(z, power(n, S.NegativeOne)))
_row("nthroot Surd", "ss", _real_root)
_row("hypot", "ss", lambda a, b: power(a**2 + b**2, S.Half))
_row("exp2 pow2", "s", lambda z: power(S(2), z))
_row("expit", "s", lambda z: 1 / (1 + exponential(-z)))
_row("logaddexp", "ss", lambda a, b: sp.log(exponential(a) + exponential(b)))
_row("xlogy", "ss", lambda a, z: a * sp.log(z) if a != 0 else a)
_row("xlog1py", "ss", lambda a, z: a * sp.log(1 + z) if a != 0 else a)
_row("db2pow", "s", lambda z: power(S(10), z / 10))
_row("pow2db", "s", lambda z: 10 * _log(z, 10))
_row("multiply", "ss", lambda a, b: guards.multiply([a, b]))
_row("divide true_divide", "ss", lambda a, b: a * power(b, S.NegativeOne))
_row("clip", "sss", lambda z, a, b: sp.Min(sp.Max(z, a), b))
_row("pow power float_power realpow", "ss", power)
_row("real", "s", sp.re)
_row("imag", "s", sp.im)
_row("absolute", "s", sp.Abs)
_row("reciprocal", "s", lambda z: power(z, S.NegativeOne))
_row("ones_like", "s", lambda z: S.One)
_row("zeros_like", "s", lambda z: S.Zero)
_row("db2mag", "s", lambda z: power(S(10), z / 20))
_row("mag2db", "s", lambda z: 20 * _log(z, 10))
_row("isfinite", "s", lambda z: S(z not in (sp.oo, -sp.oo, sp.nan)))  # nothing exact overflows
_row("isinf", "s", lambda z: S(z in (sp.oo, -sp.oo)))
_row("isnan", "s", lambda z: S(z is sp.nan))
_row("square", "s", lambda z: power(z, S(2)))
_row("matlab.square", "s", _refused("MATLAB's square is a square wave; write z^2 for the power"))
_row("Rational mpmath.fraction", "ss", lambda p, q: p * power(q, S.NegativeOne))
_row("Integer Rational mpf sym", "s", lambda z: z)
_row("deg2rad", "s", lambda z: z * sp.pi / 180)
_row("rad2deg", "s", lambda z: z * 180 / sp.pi)
for _name in ("sin", "cos", "tan", "cot", "sec", "csc"):
    _row(f"{_name}d", "s", lambda z, f=_name: getattr(sp, f)(z * sp.pi / 180))
for _name in ("asin", "acos", "atan"):
    _row(f"{_name}d", "s", lambda z, f=_name: getattr(sp, f)(z) * 180 / sp.pi)
_row("sinc sp.sinc", "s", _ambiguous(_SINC))
_row("matlab.sinc numpy.sinc scipy.sinc", "s", lambda z: known.sinc(sp.pi * z))
_row("physconst", "?", _physical_constant)
_row("np.log", "ss", _refused("NumPy's log takes no base; write log(z, base)"))

# Rounding
_row("fix trunc sympy.Integer", "s", known.truncated)
_row("round", "s", _round)
for _shapes in ("s", "ss"):
    _row("matlab.round", _shapes, known.rounded)
    _row("python.round numpy.round", _shapes, partial(known.rounded, to_even=True))
_row("rem fmod", "ss", known.remainder)
_row("mpmath.fmod", "ss", sp.Mod)
_row("matlab.mod", "ss", lambda a, b: sp.Mod(a, b) if b != 0 else a)

# Steps and conditions
_row("Heaviside HeavisideTheta", "s", sp.Heaviside)
_row("UnitStep", "s", lambda z: sp.Heaviside(z, 1))
_row("DiracDelta dirac", "s", sp.DiracDelta)
_row("Boole", "c", guards.scalar)
_row("Piecewise", "?*", _matlab_piecewise)
_row("Piecewise[", "?", _mathematica_piecewise)
_row("Piecewise[", "?s", _mathematica_piecewise)
_row("where If[", "css", lambda test, a, b: sp.Piecewise((a, test), (b, True)))
_row("And", "c*", sp.And)
_row("Or", "c*", sp.Or)
_row("Not", "c", sp.Not)
for _name, _sign in {"Eq": "==", "Ne": "!=", "Lt": "<", "Le": "<=", "Gt": ">", "Ge": ">="}.items():
    _row(_name, "ss", lambda a, b, sign=_sign: guards.related(a, sign, b))

# Gamma and beta
_row("rgamma", "s", lambda z: 1 / known.gamma(z))
_row("digamma psi PolyGamma", "s", _at_order(known.polygamma, 0))
_row("matlab.psi", "ss", partial(known.of_whole_order, known.polygamma))
_row("trigamma", "s", _at_order(known.polygamma, 1))
_row("gamma", "ss", _ambiguous(_GAMMA))
_row("Gamma mpmath.gammainc", "sss", known.gamma_between)
_row("scipy.gammaln numpy.lgamma", "s", known.log_abs_gamma)
for _name in ("factorial", "factorial2"):
    _row(f"scipy.{_name}", "s", known.counted(_TABLE[_name][1][1]))
    _row(f"sp.{_name}", *_TABLE[_name][1])
_row("scipy.comb", "ss", known.counted(known.binomial))
_row("perm", "ss", known.counted(known.falling))
_row("gammainc", "ss", _variable_first(lambda z, a: known.gamma_p(a, z), _GAMMAINC))
_row("python.gammainc", "ss", _ambiguous(_GAMMAINC))
_row("gammainc", "sst", lambda z, a, t: (known.gamma_q if t == "upper" else known.gamma_p)(a, z))
_row("scipy.gammainc gamma_p", "ss", known.gamma_p)
_row("gammaincc GammaRegularized", "ss", known.gamma_q)
_row("GammaRegularized", "sss", lambda a, u, v: known.gamma_p(a, v) - known.gamma_p(a, u))
_row("gammaincinv", "ss", _variable_first(lambda p, a: known.gamma_inverse(a, p), _GAMMAINCINV))
_row("python.gammaincinv", "ss", _ambiguous(_GAMMAINCINV))
_row("matlab.gammaincinv", "ss", lambda p, a: known.gamma_inverse(a, p))
_row("gammaincinv", "sst", lambda p, a, t: known.gamma_inverse(a, p, t == "upper"))
_row("betaln", "ss", lambda a, b: sp.log(known.beta(a, b)))
_row("Beta[", "sss", known.incomplete_beta)
_row("BetaRegularized", "sss", known.regularized_beta)
_row("betainc", "sss", _variable_first(known.regularized_beta, _BETAINC))
_row("python.betainc", "sss", _ambiguous(_BETAINC))
_row("scipy.betainc", "sss", lambda a, b, z: known.regularized_beta(z, a, b))
_row("mpmath.betainc", "sss", lambda a, b, z: known.incomplete_beta(1 - z, b, a))
for _name, _f in (("", known.incomplete_beta), ("_regularized", known.regularized_beta)):
    _row(f"betainc{_name}", "ssss", lambda a, b, u, v, f=_f: f(v, a, b) - f(u, a, b))

# Error functions and exponential integrals
_row("erfcx", "s", lambda z: exponential(z**2) * sp.erfc(z))
_row("Q qfunc qfunction", "s", known.gaussian_q)
_row("qfuncinv", "s", known.gaussian_q_inverse)
_row("ndtri", "s", lambda p: -known.gaussian_q_inverse(p))
_row("npdf", "s", lambda z: exponential(-(z**2) / 2) / sp.sqrt(2 * sp.pi))
_row("ndtr ncdf", "s", lambda z: known.gaussian_q(-z))
_row("E1 E_1 e1 exp1 expint", "s", _at_order(known.expint, 1))
_row("zeta HurwitzZeta", "ss", of_order(sp.zeta, 2))
_row("matlab.zeta", "ss", _refused("MATLAB's zeta(n, z) is a derivative; or write HurwitzZeta"))
_row("LambertW scipy.lambertw mpmath.lambertw", "ss", known.lambert_w)
_row("ProductLog matlab.lambertw", "ss", lambda branch, z: known.lambert_w(z, branch))
_row("lambertw", "ss", _ambiguous("lambertw(a, b) has two readings; write ProductLog[branch, z]"))

# Bessel
for _letter in "ijky":
    _bessel = of_order(getattr(sp, "bessel" + _letter))
    for _n in (0, 1):
        _capital = _letter.upper()
        _row(f"{_letter}{_n} {_capital}{_n} {_capital}_{_n}", "s", _at_order(_bessel, _n))
for _letter, _bessel in (("i", _scaled(known.besseli, -1)), ("k", _scaled(known.besselk, 1))):
    _row(f"bessel{_letter}", "sss", _bessel)
    _row(f"{_letter}ve", "ss", _bessel)
    for _n in (0, 1):
        _row(f"{_letter}{_n}e", "s", _at_order(_bessel, _n))
_row("scipy.jn", "ss", of_order(sp.besselj))  # `sp` may be either library
for _name, _f in {
    "yn": sp.bessely, "kn": sp.besselk, "expn": sp.expint, "spherical_jn": sp.jn,
    "spherical_yn": sp.yn,
}.items():  # fmt: skip
    _row(f"scipy.{_name}", "ss", partial(known.of_whole_order, of_order(_f)))

# Hypergeometric
_row("HypergeometricPFQRegularized", "lls", known.regularized_hyper)
for _p, _q in ((0, 1), (1, 1), (1, 2), (2, 0), (2, 1), (2, 2), (2, 3), (3, 2)):
    _name, _shapes = f"{_p}F{_q}", "s" * (_p + _q + 1)
    _row(f"{_name} hyp{_name} Hypergeometric{_name}", _shapes, _pfq(known.hyper, _p))
    _row(f"Hypergeometric{_name}Regularized", _shapes, _pfq(known.regularized_hyper, _p))
_row("KummerM", "sss", _pfq(known.hyper, 1))
_row("meijerg", "lllls", sp.meijerg)
_row("scipy.assoc_laguerre", "sss", lambda z, n, a: known.laguerre(n, a, z))
_row("sp.assoc_laguerre", "sss", known.laguerre)
_row("WhittakerM whitm", "sss", known.whittaker_m)
_row("WhittakerW whitw", "sss", known.whittaker_w)
_row("ParabolicCylinderD pcfd CylinderD", "ss", known.parabolic_d)
_row("marcumq", "ss", lambda a, b: known.marcum_q(S.One, a, b))
_row("marcumq", "sss", _ambiguous(_MARCUMQ))
_row("matlab.marcumq", "sss", lambda a, b, m: known.marcum_q(m, a, b))

for _name, (_law, _kind) in TOOLBOX.items():
    if _name[:-3] in ("norm", "logn", "exp", "gam", "chi2", "rayl", "wbl", "ncx2"):
        _defaults = [p.default is not p.empty for p in signature(_law).parameters.values()]
        for _count in range(_defaults.count(False), len(_defaults) + 1):
            _row(_name, "s" * (1 + _count), partial(in_matlab, _law, _kind))

NAMES = tuple(name.rstrip("[") for name in _TABLE if "." not in name)


def folded(name: str) -> str:
    """`name` without case and underscores, which matter only in short names: K0 is not k_0."""
    is_short = len(name) <= 2 or (len(name) == 3 and not name.isalpha())
    return name if is_short else name.casefold().replace("_", "")


_FOLDED: dict[str, Rows] = {}
for _name, _rows in _TABLE.items():
    if "." not in _name and "[" not in _name and _name not in ("Chi", "Log"):
        _FOLDED[folded(_name)] = _rows | _FOLDED.get(folded(_name), {})


def _rows_for(name: str, dialects: Sequence[str], square: bool) -> Rows:
    rows = _FOLDED.get(folded(name), {}) | _TABLE.get(name, {})
    is_either = [*dialects[-2:]] == ["sympy", "scipy"]  # the prefix `sp`
    for dialect in [*dialects, *["sp"] * is_either]:
        rows |= _TABLE.get(f"{dialect}.{name}", {})
    return rows | _TABLE.get(name + "[", {}) if square else rows


def is_function(name: str, count: int | None = None, square: bool = False) -> bool:
    """Whether `name` is a function, and of `count` arguments if that is given."""
    rows = _rows_for(name, (), square)
    return bool(rows) and (count is None or count in rows or None in rows)


def needs_argument(name: str) -> bool:
    """Whether `name` is too plainly a function to be a variable, as in `exp -x`."""
    word = len(name) > 2 and name.isalpha() and name.lower() not in _ALSO_NAMES
    return name == "ln" or (word and is_function(name))


def _shaped(value: Value, shape: str) -> Value:
    """`value` as an argument of the given shape, or None if it does not fit."""
    if isinstance(value, sp.Symbol) and value.name == "None":
        raise Misread("None cannot be read as an argument here")
    if shape == "s":
        return guards.moderate(guards.scalar(value))
    if shape == "c":
        return guards.condition(value)
    if shape == "t":
        return value if value in ("upper", "lower") else None
    if shape == "l":
        return [_shaped(v, "s") for v in (value if isinstance(value, list) else [value])]
    if shape == "?":
        return value
    if not isinstance(value, list) or len(value) != (3 if shape == "3" else 2):
        return None
    if shape != "p":
        return [_shaped(part, "l") for part in value]
    parts = [[_shaped(p, "l") for p in part] for part in value if isinstance(part, list)]
    return parts if len(parts) == 2 and all(len(p) == 2 for ps in parts for p in ps) else None


def call(
    name: str, arguments: Sequence[Value], dialects: Sequence[str] = (), square: bool = False
) -> Value:
    """The function `name` at `arguments`. Of `dialects`, the last that defines the name wins."""
    rows = _rows_for(name, dialects, square)
    row = rows.get(len(arguments), rows.get(None) if arguments else None)
    if row is None:
        counts = " or ".join(sorted("1 or more" if n is None else str(n) for n in rows))
        plural = "s" * (counts != "1")
        raise Misread(f"{name} takes {counts} argument{plural}, not {len(arguments)}")
    shapes = row[0][0] * len(arguments) if "*" in row[0] else row[0]
    shaped = [_shaped(value, shape) for value, shape in zip(arguments, shapes, strict=True)]
    for place, (value, shape) in enumerate(zip(shaped, shapes, strict=True), 1):
        if value is None:
            raise Misread(f"argument {place} of {name} must be {_SHAPES[shape]}")
    return built(name, row[1], shaped)


def built(name: str, build: Callable[..., Value], arguments: Sequence[Value]) -> Value:
    """`build` at the arguments, with whatever SymPy finds wrong in them as a refusal."""
    if _STEPWISE.search(name):
        arguments = [unsampled(a) if isinstance(a, Expr) else a for a in arguments]
    try:
        result = build(*arguments)
    except (ValueError, TypeError, ArithmeticError, NotImplementedError) as error:
        reason = " ".join(str(error).split())[:120]
        raise Misread(f"{name} is not defined for these arguments ({reason})") from None
    return guards.checked(result) if isinstance(result, Expr) else result
