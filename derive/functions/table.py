"""One row for each function: how it is read, printed, exported and evaluated."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import sympy as sp
from sympy import Basic, Expr, S, hyper, pi, sqrt

from fadeform.derive.functions import builders, classes, equivalents, notation
from fadeform.derive.functions.guards import exponential, of_order


@dataclass(frozen=True)
class Row:
    """All that the package knows of one function.

    function: the SymPy class.
    names: what it is called in any language that has its arguments in this order.
    takes: a letter for each argument, s for a single value; see `text.spellings` for lists.
    build: makes the call in place of the class, where SymPy would unroll a large order.
    arb: "acb.NAME" for a method of the last argument, or a function of `balls.functions`.
    mpmath: "mp.NAME" for the library's function, or a function of the package `evaluate.mp`.
    matlab, mathematica: a name; or a template in {0}, {1} and {all}; or one for each arity.
    latex: a template in which a digit is an argument, which is then read back too; or a function.
    same_as: the function written with others. It serves wherever a column is empty.
    singular_at_one: a last argument that is rounded to ±1 must not be taken for ±1.
    """

    function: type
    names: str = ""
    takes: str = "s"
    build: Callable[..., Expr] | None = None
    arb: str = ""
    mpmath: str = ""
    matlab: str = ""
    mathematica: str | Mapping[int, str] = ""
    latex: notation.Notation | None = None
    same_as: Callable[..., Expr] | None = None
    singular_at_one: bool = False


def _trigonometric(name: str) -> tuple[Row, Row]:
    """The rows of a trigonometric function and its inverse. Arb lacks asec and its like."""
    title, reciprocal = name.capitalize(), {"cot": "tan", "sec": "cos", "csc": "sin"}.get(name[:3])
    inverse = getattr(sp, f"a{reciprocal}{name[3:]}") if reciprocal else None
    return (
        Row(getattr(sp, name), name, "s", None, f"acb.{name}", f"mp.{name}", name, title,
            None if name in ("sech", "csch") else rf"\{name}(0)"),
        Row(getattr(sp, f"a{name}"), f"a{name} arc{name} ar{name}", "s", None,
            "" if inverse else f"acb.a{name}", f"mp.a{name}", f"a{name}", f"Arc{title}",
            rf"\arc{name}(0)" if name in ("sin", "cos", "tan") else None,
            (lambda z: inverse(1 / z, evaluate=False)) if inverse else None,
            singular_at_one=name in ("sin", "cos", "cosh", "tanh", "coth")),
    )  # fmt: skip


def _bessel(letter: str, mpmath: str) -> Row:
    function = getattr(sp, name := f"bessel{letter}")
    return Row(function, f"{name} {letter}v {letter}n", "ss", of_order(function),
               f"acb.bessel_{letter}", mpmath, name, f"Bessel{letter.upper()}",
               f"{letter.upper()}_{{0}}(1)")  # fmt: skip


def _double_series(function: type, latex: str, **columns: str) -> Row:
    return Row(function, function.__name__, "s" * (sum(map(str.isdigit, latex)) - 1), latex=latex,
               same_as=lambda *given: equivalents.as_kampe_de_feriet(function, given),
               singular_at_one=True, **columns)  # type: ignore[arg-type]  # fmt: skip


_HALF = S.Half

# fmt: off
ROWS = (
    # Elementary
    *(row for stem in ("sin", "cos", "tan", "cot", "sec", "csc") for kind in ("", "h")
      for row in _trigonometric(stem + kind)),
    Row(sp.atan2, "atan2 arctan2", "ss", None, "atan2", "mp.atan2", "atan2", "ArcTan[{1}, {0}]"),
    Row(sp.exp, "exp", "s", exponential, "acb.exp", "exp", "exp", "Exp"),
    Row(sp.log, "log ln", "s", None, "acb.log", "log", "log", "Log", r"\ln(0)"),
    Row(sp.sinc, "Sinc[ sympy.sinc mpmath.sinc", "s", builders.sinc, "acb.sinc", "mp.sinc", "",
        "Sinc", notation.sinc, same_as=lambda z: hyper([], [3 * _HALF], -(z**2) / 4)),
    Row(sp.re, "re", "s", None, "re", "mp.re", "real", "Re"),
    Row(sp.im, "im", "s", None, "im", "mp.im", "imag", "Im"),
    Row(sp.arg, mpmath="mp.arg", matlab="angle", mathematica="Arg", same_as=equivalents.argument),
    Row(sp.conjugate, "conjugate conj", mpmath="mp.conj", matlab="conj", mathematica="Conjugate",
        latex=r"\operatorname{conj}(0)", same_as=lambda z: 2 * sp.re(z, evaluate=False) - z),
    Row(sp.exp_polar, same_as=sp.exp),
    Row(sp.polar_lift, same_as=lambda z: z),
    Row(sp.UnevaluatedExpr, same_as=lambda value: value),
    Row(type(S.GoldenRatio), same_as=lambda: (1 + sqrt(5)) / 2),

    # Steps and corners
    Row(sp.Abs, "abs fabs", "s", None, "absolute", "mp.fabs", "abs", "Abs"),
    Row(sp.sign, "sign sgn", "s", None, "sign", "mp.sign", "sign", "Sign",
        r"\operatorname{sgn}(0)"),
    Row(sp.floor, "floor", "s", None, "floor", "mp.floor", "floor", "Floor"),
    Row(sp.ceiling, "ceiling ceil", "s", None, "ceiling", "mp.ceil", "ceil", "Ceiling"),
    Row(sp.frac, same_as=lambda z: z - sp.floor(z)),
    Row(sp.Mod, "mod", "ss", matlab="mod", mathematica="Mod",
        same_as=lambda a, b: a - b * sp.floor(a / b)),
    Row(sp.Min, "min minimum", "s*", builders.extreme(sp.Min), "minimum", "",
        "min([{all}])", "Min"),
    Row(sp.Max, "max maximum", "s*", builders.extreme(sp.Max), "maximum", "",
        "max([{all}])", "Max"),
    Row(sp.Heaviside, "Heaviside", "ss", None, "step", "heaviside", "ff_heaviside",
        "Piecewise[{{{{1, {0} > 0}}, {{0, {0} < 0}}}}, {1}]"),
    Row(sp.KroneckerDelta, "KroneckerDelta", "ss",
        same_as=lambda a, b: sp.Piecewise((1, sp.Eq(a, b)), (0, True))),
    Row(sp.SingularityFunction, takes="sss", same_as=equivalents.ramp),

    # Gamma and beta
    Row(sp.gamma, "gamma Gamma Γ", "s", builders.gamma, "acb.gamma", "gamma", "gamma", "Gamma",
        r"\Gamma(0)"),
    Row(sp.loggamma, "loggamma gammaln lgamma", "s", of_order(sp.loggamma), "acb.lgamma",
        "mp.loggamma", "gammaln", "LogGamma"),
    Row(sp.polygamma, "polygamma psi", "ss", builders.polygamma, "acb.polygamma", "mp.psi", "psi",
        "PolyGamma"),
    Row(sp.digamma, same_as=lambda z: sp.polygamma(0, z, evaluate=False)),
    Row(sp.trigamma, same_as=lambda z: sp.polygamma(1, z, evaluate=False)),
    Row(sp.factorial, "factorial", "s", builders.factorial, "factorial",
        same_as=lambda n: sp.gamma(n + 1)),
    Row(sp.factorial2, "factorial2", "s", of_order(sp.factorial2, 1, 1000), "", "mp.fac2", "",
        "Factorial2", same_as=equivalents.double_factorial),
    Row(sp.subfactorial, same_as=equivalents.subfactorial),
    Row(sp.binomial, "binomial binom nchoosek comb", "ss", builders.binomial, "binomial",
        "binomial", "ff_binomial", "Binomial"),
    Row(sp.rf, "RisingFactorial rf Pochhammer poch", "ss", builders.pochhammer, "rising", "rising",
        "ff_rising", "Pochhammer"),
    Row(sp.ff, "FallingFactorial ff", "ss", builders.falling,
        same_as=lambda x, n: sp.rf(x - n + 1, n, evaluate=False)),
    Row(sp.harmonic, "harmonic HarmonicNumber", "s", of_order(sp.harmonic),
        same_as=equivalents.harmonic),
    Row(sp.catalan, same_as=lambda n: sp.gamma(2 * n + 1) / (sp.gamma(n + 1) * sp.gamma(n + 2))),
    Row(sp.fibonacci, same_as=lambda n: equivalents.binet(n, -1) / sqrt(5)),
    Row(sp.lucas, same_as=lambda n: equivalents.binet(n, 1)),
    Row(sp.lowergamma, "lowergamma γ", "ss", builders.lowergamma, "lower_gamma", "lower_gamma",
        "ff_lower_gamma", "Gamma[{0}, 0, {1}]", r"\gamma(0, 1)"),
    Row(sp.uppergamma, "uppergamma Gamma GAMMA Γ igamma mpmath.gammainc", "ss", builders.uppergamma,
        "acb.gamma_upper", "upper_gamma", "ff_upper_gamma", "Gamma", r"\Gamma(0, 1)"),
    Row(classes.gamma_p_inv, "gamma_p_inv scipy.gammaincinv", "ss", builders.gamma_inverse,
        "lower_gamma_inverse", "lower_gamma_inverse", "gammaincinv({1}, {0})",
        "InverseGammaRegularized[{0}, 0, {1}]", r"\operatorname{GammaPInv}(0, 1)",
        singular_at_one=True),
    Row(classes.gamma_q_inv, "gamma_q_inv gammainccinv InverseGammaRegularized", "ss",
        lambda a, q: builders.gamma_inverse(a, q, upper=True), "upper_gamma_inverse",
        "upper_gamma_inverse", "gammaincinv({1}, {0}, 'upper')", "InverseGammaRegularized",
        r"\operatorname{GammaQInv}(0, 1)", singular_at_one=True),
    Row(sp.beta, "beta B", "ss", builders.beta, "beta", latex=r"\mathrm{B}(0, 1)",
        same_as=lambda a, b=None: sp.beta(a, a if b is None else b).rewrite(sp.gamma)),
    Row(sp.betainc, takes="ssss", arb="beta_between", same_as=equivalents.beta_between),
    Row(sp.betainc_regularized, takes="ssss",
        same_as=lambda a, b, u, v: sp.betainc(a, b, u, v) / sp.beta(a, b)),

    # Error functions and exponential integrals
    Row(sp.erf, "erf", "s", None, "acb.erf", "mp.erf", "erf", "Erf"),
    Row(sp.erfc, "erfc", "s", None, "erfc", "erfc", "erfc", "Erfc"),
    Row(sp.erfi, "erfi", "s", None, "acb.erfi", "mp.erfi", "", "Erfi",
        same_as=lambda z: 2 * z / sqrt(pi) * hyper([_HALF], [3 * _HALF], z**2)),
    Row(sp.erfinv, "erfinv", "s", builders.erf_inverse, "acb.erfinv", "mp.erfinv", "erfinv",
        "InverseErf", singular_at_one=True),
    Row(sp.erf2, takes="ss", same_as=lambda a, b: sp.erf(b) - sp.erf(a)),
    Row(sp.erfcinv, "erfcinv InverseErfc", "s", builders.erfc_inverse, "erfc_inverse",
        "erfc_inverse", "erfcinv", "InverseErfc", singular_at_one=True),
    Row(sp.erf2inv, takes="ss", same_as=lambda a, z: sp.erfinv(z + sp.erf(a), evaluate=False)),
    Row(sp.fresnels, same_as=lambda z: equivalents.fresnel(z, 3) * pi / 6),
    Row(sp.fresnelc, same_as=lambda z: equivalents.fresnel(z, 1)),
    Row(sp.expint, "expint expn ExpIntegralE", "ss", builders.expint, "acb.expint",
        "exponential_integral", "ff_expint", "ExpIntegralE", r"\mathrm{E}_{0}(1)"),
    Row(sp.Ei, "Ei ei expi ExpIntegralEi", "s", None, "acb.ei", "mp.ei", "(-real(expint(-({0}))))",
        "ExpIntegralEi"),
    Row(sp.li, mpmath="mp.li", mathematica="LogIntegral", same_as=lambda z: sp.Ei(sp.log(z))),
    Row(sp.Li, same_as=lambda z: sp.Ei(sp.log(z)) - sp.Ei(sp.log(2))),
    Row(sp.Si, "Si SinIntegral sinint", "s", None, "acb.si", "mp.si", "", "SinIntegral",
        same_as=lambda z: z * hyper([_HALF], [3 * _HALF, 3 * _HALF], -(z**2) / 4)),
    Row(sp.Shi, "Shi", "s", None, "acb.shi", "mp.shi", "", "SinhIntegral",
        same_as=lambda z: z * hyper([_HALF], [3 * _HALF, 3 * _HALF], z**2 / 4)),
    Row(sp.Ci, "Ci CosIntegral cosint", "s", None, "acb.ci", "mp.ci", "", "CosIntegral"),
    Row(sp.Chi, "Chi", "s", None, "acb.chi", "mp.chi", "", "CoshIntegral"),
    Row(sp.LambertW, "LambertW ProductLog", "s", None, "lambert_w", "mp.lambertw", "",
        {1: "ProductLog", 2: "ProductLog[{1}, {0}]"}),

    # Zeta and elliptic functions
    Row(sp.polylog, "polylog", "ss", of_order(sp.polylog), "polylog", "mp.polylog", "",
        "PolyLog", r"\operatorname{Li}_{0}(1)", singular_at_one=True),
    Row(sp.zeta, "zeta", "s", of_order(sp.zeta), "zeta", "mp.zeta", "",
        {1: "Zeta", 2: "HurwitzZeta"}),
    Row(sp.dirichlet_eta, same_as=equivalents.alternating_zeta),
    Row(sp.lerchphi, takes="sss", arb="lerch_phi", mpmath="mp.lerchphi"),
    Row(sp.elliptic_k, "elliptic_k EllipticK ellipk", mpmath="mp.ellipk", mathematica="EllipticK",
        same_as=equivalents.elliptic(-_HALF), singular_at_one=True),
    Row(sp.elliptic_e, "elliptic_e EllipticE ellipe", mpmath="mp.ellipe", mathematica="EllipticE",
        same_as=equivalents.elliptic(_HALF)),
    Row(sp.elliptic_f, takes="ss", same_as=equivalents.elliptic(-_HALF)),
    Row(sp.elliptic_pi, takes="sss", same_as=equivalents.elliptic_pi),

    # Bessel and Airy. SymPy's jn is spherical, and SciPy's is not.
    _bessel("i", "bessel_i"), _bessel("j", "mp.besselj"),
    _bessel("k", "bessel_k"), _bessel("y", "mp.bessely"),
    Row(sp.jn, "sympy.jn spherical_jn SphericalBesselJ", "ss", of_order(sp.jn),
        latex=r"\operatorname{SphericalBesselJ}(0, 1)", same_as=equivalents.spherical(sp.besselj)),
    Row(sp.yn, "sympy.yn spherical_yn SphericalBesselY", "ss", of_order(sp.yn),
        latex=r"\operatorname{SphericalBesselY}(0, 1)", same_as=equivalents.spherical(sp.bessely)),
    Row(sp.hankel1, takes="ss", same_as=lambda n, z: sp.besselj(n, z) + sp.I * sp.bessely(n, z)),
    Row(sp.hankel2, takes="ss", same_as=lambda n, z: sp.besselj(n, z) - sp.I * sp.bessely(n, z)),
    Row(sp.hn1, takes="ss", same_as=lambda n, z: sp.jn(n, z) + sp.I * sp.yn(n, z)),
    Row(sp.hn2, takes="ss", same_as=lambda n, z: sp.jn(n, z) - sp.I * sp.yn(n, z)),
    Row(sp.airyai, "airyai", "s", None, "acb.airy_ai", "mp.airyai", "airy(0, {0})", "AiryAi"),
    Row(sp.airybi, "airybi", "s", None, "acb.airy_bi", "mp.airybi", "airy(2, {0})", "AiryBi"),
    Row(sp.airyaiprime, arb="airy_ai_slope", same_as=lambda z: equivalents.airy_slope(z, -1)),
    Row(sp.airybiprime, arb="airy_bi_slope",
        same_as=lambda z: sqrt(3) * equivalents.airy_slope(z, 1)),
    Row(sp.marcumq, "MarcumQ[ sympy.marcumq", "sss", builders.marcum_q, "marcum_q", "marcum_q",
        "ff_marcum_q", "MarcumQ", "Q_{0}(1, 2)"),

    # Orthogonal polynomials
    Row(sp.laguerre, "laguerre LaguerreL eval_laguerre", "ss",
        lambda n, z: builders.laguerre(n, S.Zero, z), "acb.laguerre_l", mathematica="LaguerreL",
        same_as=lambda n, z: hyper([-n], [1], z)),
    Row(sp.assoc_laguerre, "laguerre assoc_laguerre LaguerreL eval_genlaguerre", "sss",
        builders.laguerre, "acb.laguerre_l", mathematica="LaguerreL",
        same_as=lambda n, a, z: sp.binomial(n + a, n) * hyper([-n], [a + 1], z)),
    Row(sp.legendre, "legendre LegendreP eval_legendre", "ss", builders.legendre, "acb.legendre_p",
        mathematica="LegendreP", same_as=lambda n, z: hyper([-n, n + 1], [1], (1 - z) / 2)),
    Row(sp.hermite, "hermite HermiteH eval_hermite", "ss", builders.hermite, "acb.hermite_h",
        "mp.hermite", "", "HermiteH"),
    Row(sp.hermite_prob, takes="ss", same_as=lambda n, z: sp.hermite(n, z / sqrt(2)) / 2**(n / 2)),
    Row(sp.chebyshevt, "chebyshevt", "ss", of_order(sp.chebyshevt, 1, 10), "acb.chebyshev_t",
        same_as=lambda n, z: hyper([-n, n], [_HALF], (1 - z) / 2)),
    Row(sp.chebyshevu, "chebyshevu", "ss", of_order(sp.chebyshevu, 1, 10),
        same_as=lambda n, z: (n + 1) * hyper([-n, n + 2], [3 * _HALF], (1 - z) / 2)),
    Row(sp.gegenbauer, "gegenbauer GegenbauerC", "sss",
        builders.polynomial(sp.gegenbauer, equivalents.gegenbauer), "acb.gegenbauer_c",
        same_as=equivalents.gegenbauer),
    Row(sp.jacobi, "jacobi JacobiP", "ssss", builders.polynomial(sp.jacobi, equivalents.jacobi),
        same_as=equivalents.jacobi),
    Row(classes.hermite_node, "hermite_node", "ss", None, "hermite_node", "hermite_node",
        "ff_hermite_node", "hermiteNode", notation.with_tilde("s")),
    Row(classes.hermite_weight, "hermite_weight", "ss", None, "hermite_weight", "hermite_weight",
        "ff_hermite_weight", "hermiteWeight", notation.with_tilde("w")),

    # Hypergeometric
    Row(hyper, "hyper hypergeom HypergeometricPFQ pFq", "lls", builders.hyper, "hyper", "hyper",
        "ff_hyper", "HypergeometricPFQ", notation.hypergeometric, singular_at_one=True),
    Row(classes.tricomi_u, "tricomi_u HypergeometricU hyperu kummerU U", "sss", None,
        "tricomi_u", "tricomi_u", "ff_tricomi_u", "HypergeometricU", "U(0, 1, 2)"),
    Row(sp.meijerg, "meijerg", "22s", None, "meijer_g", "meijer_g", "ff_meijer_g", "MeijerG",
        notation.in_two_rows("G"), singular_at_one=True),
    Row(classes.foxh, "foxh", "pps", None, "fox_h", "fox_h", "ff_fox_h", "FoxH",
        notation.in_two_rows("H")),
    Row(classes.kampe_de_feriet, "kampe_de_feriet", "33ss", None, "double_series",
        "kampe_de_feriet", "ff_kampe_de_feriet", "kampeDeFeriet", notation.kampe_de_feriet,
        singular_at_one=True),
    _double_series(sp.appellf1, "F_{1}(0; 1, 2; 3; 4, 5)", mpmath="appell_f1",
                   matlab="ff_appell_f1", mathematica="AppellF1"),
    _double_series(classes.appellf2, "F_{2}(0; 1, 2; 3, 4; 5, 6)", mathematica="AppellF2"),
    _double_series(classes.humbert_phi1, r"\Phi_{1}(0, 1; 2; 3, 4)", mpmath="humbert_phi1",
                   matlab="ff_humbert_phi1", mathematica="humbertPhi1"),
    _double_series(classes.humbert_phi2, r"\Phi_{2}(0, 1; 2; 3, 4)", mpmath="humbert_phi2",
                   matlab="ff_humbert_phi2"),
    _double_series(classes.humbert_phi3, r"\Phi_{3}(0; 1; 2, 3)", mpmath="humbert_phi3"),
    _double_series(classes.humbert_psi1, r"\Psi_{1}(0, 1; 2, 3; 4, 5)"),
    _double_series(classes.humbert_psi2, r"\Psi_{2}(0; 1, 2; 3, 4)"),
)
# fmt: on

_BY_CLASS = {row.function: row for row in ROWS}
_NO_ROW = Row(Basic)
for _row in ROWS:
    if issubclass(_row.function, classes.SpecialFunction):
        _row.function.row = _row


def row_of(expr: Basic) -> Row:
    """The row of the function that `expr` calls; an empty one if the table lacks it."""
    return _BY_CLASS.get(type(expr), _NO_ROW)


def equivalent(expr: Expr) -> Expr | None:
    """`expr` rewritten by its row's `same_as`, or None if that does not apply."""
    rewrite = row_of(expr).same_as
    try:
        same = sp.sympify(rewrite(*expr.args), strict=True) if rewrite else expr
    except TypeError:
        return None
    return None if same == expr else same
