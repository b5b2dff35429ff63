"""Each library's name for a function, against SciPy's or mpmath's own value."""

import mpmath
import pytest
import sympy as sp
from scipy import special, stats

from fadeform.derive.core.errors import InputError
from fadeform.derive.functions import tricomi_u
from fadeform.derive.text import expr_text, latex_text, read_formula
from fadeform.evaluate.balls.value import numeric

a, b, x = 1.3, 2.6, 0.7
VALUES = {
    "gammainc(x, a)": special.gammainc(a, x),
    "gammainc(x, a, 'upper')": special.gammaincc(a, x),
    "scipy.special.gammainc(a, x)": special.gammainc(a, x),
    "gammaincc(a, x)": special.gammaincc(a, x),
    "mp.gammainc(a, x)": mpmath.gammainc(a, x),
    "mpmath.gammainc(a, x, b)": mpmath.gammainc(a, x, b),
    "Gamma[a, x]": mpmath.gammainc(a, x),
    "Gamma[a, 0, x]": mpmath.gammainc(a, 0, x),
    "igamma(a, x)": mpmath.gammainc(a, x),
    "GammaRegularized[a, x]": special.gammaincc(a, x),
    "GammaRegularized[a, x, b]": mpmath.gammainc(a, x, b, regularized=True),
    "betainc(x, a, b)": special.betainc(a, b, x),
    "sc.betainc(a, b, x)": special.betainc(a, b, x),
    "mp.betainc(a, b, x)": mpmath.betainc(a, b, x),
    "betainc(a, b, 0.1, x)": mpmath.betainc(a, b, 0.1, x),
    "betainc_regularized(a, b, 0, x)": special.betainc(a, b, x),
    "Beta[x, a, b]": mpmath.betainc(a, b, 0, x),
    "betaln(a, b)": special.betaln(a, b),
    "gammaln(x)": special.gammaln(x),
    "psi(x)": special.psi(x),
    "PolyGamma[1, x]": special.polygamma(1, x),
    "poch(a, x)": special.poch(a, x),
    "nchoosek(b, x)": special.binom(b, x),
    "2.5!": special.gamma(3.5),
    "erfcx(x)": special.erfcx(x),
    "qfunc(x)": stats.norm.sf(x),
    "normcdf(x)": stats.norm.cdf(x),
    "expint(x)": special.exp1(x),
    "ExpIntegralE[2, x]": special.expn(2, x),
    "expi(-x)": special.expi(-x),
    "ive(a, x)": special.ive(a, x),
    "besselk(a, x, 1)": special.kve(a, x),
    "besseli(a, x, 0)": special.iv(a, x),
    "i0e(x) + k1e(x)": special.i0e(x) + special.k1e(x),
    "jv(a, x) + y0(x)": special.jv(a, x) + special.y0(x),
    "Hypergeometric1F1Regularized[a, b, x]": special.hyp1f1(a, b, x) / special.gamma(b),
    "hyp1f1(-2, -2, x)": 1 + x + x**2 / 2,
    "WhittakerM[a, b, x]": mpmath.whitm(a, b, x),
    "whittakerW(a, b, x)": mpmath.whitw(a, b, x),
    "ParabolicCylinderD[-a, x]": mpmath.pcfd(-a, x),
    "pcfd(a, -x)": mpmath.pcfd(a, -x),
    "pcfd(2, -x) + pcfd(1, -x)": mpmath.pcfd(2, -x) + mpmath.pcfd(1, -x),
    "LaguerreL[1/2, -x]": mpmath.laguerre(0.5, 0, -x),
    "laguerreL(b, a, x)": mpmath.laguerre(b, a, x),
    "assoc_laguerre(3, a, x)": special.eval_genlaguerre(3, a, x),
    "LegendreP[a, x] + legendre(40, x)": mpmath.legendre(a, x) + mpmath.legendre(40, x),
    "HermiteH[-a, x]": mpmath.hermite(-a, x),
    "marcumq(a, x)": stats.ncx2.sf(x**2, 2, a**2),
    "MarcumQ[b, a, x]": stats.ncx2.sf(x**2, 2 * b, a**2),
    "matlab.marcumq(a, x, b)": stats.ncx2.sf(x**2, 2 * b, a**2),
    "ArcTan[-a, x]": mpmath.atan2(x, -a),
    "gammaincinv(x, a)": special.gammaincinv(a, x),
    "gammaincinv(x, a, 'upper')": special.gammainccinv(a, x),
    "scipy.special.gammaincinv(a, x)": special.gammaincinv(a, x),
    "qfuncinv(x) + 2*norminv(x, a, b)": stats.norm.isf(x) + 2 * stats.norm.ppf(x, a, b),
    "exp(-cot(deg2rad(40)))": mpmath.exp(-mpmath.cot(mpmath.radians(40))),
    "physconst('LightSpeed')/7e9": 299792458 / 7e9,
    "np.sinc(x) + 2*Sinc[x]": special.sinc(x) + 2 * mpmath.sinc(x),
    "scipy.special.assoc_laguerre(3, 2, 1)": special.assoc_laguerre(3, 2, 1),
    "sp.assoc_laguerre(3, a, x)": special.eval_genlaguerre(3, a, x),
    "GegenbauerC[a, b, x]": special.eval_gegenbauer(a, b, x),
    "ProductLog[-1, -x/4]": special.lambertw(-x / 4, -1).real,
    "math.log(b, a)": mpmath.log(b, a),
    "12^0.123456789 * (2.5*x)^-0.987654321": 12**0.123456789 * (2.5 * x) ** -0.987654321,
}


def _marcum_q(m, a, b):
    return mpmath.quad(lambda t: t**m / a ** (m - 1) * _rice_kernel(m, a, t), [b, 5, 20])


def _rice_kernel(m, a, t):
    return mpmath.exp(-(t**2 + a**2) / 2) * mpmath.besseli(m - 1, a * t)


@pytest.mark.parametrize("text", VALUES)
def test_value(text):
    formula = read_formula(text)
    point = {symbol: {"a": a, "b": b, "x": x}[symbol.name] for symbol in formula.free_symbols}
    value = formula.subs(point)
    for function, reference in ((tricomi_u, mpmath.hyperu), (sp.marcumq, _marcum_q)):
        value = value.replace(function, lambda *z, f=reference: sp.Float(f(*map(float, z))))
    assert float(value) == pytest.approx(float(VALUES[text]), rel=1e-11)


@pytest.mark.parametrize(
    "text",
    ["sinc(x)", "sp.sinc(x)", r"$\mathrm{sinc}(x)$", "round(2.5)", "lambertw(-1, x)",
     "gammaincinv(a, x)", "gammaincinv(a, b)**2"],
)  # fmt: skip
def test_what_libraries_disagree_on_is_refused(text):
    with pytest.raises(InputError, match="two readings"):
        read_formula(text)


@pytest.mark.parametrize(
    "text",
    ["np.sinc(x - 2)^2", "LambertW(-x/4, -1)", "np.round(x)", "rem(x - 3, 2)", "qfuncinv(x/2)"],
)
def test_it_is_printed_so_that_it_pastes_back(text):
    formula = read_formula(text)
    point = dict.fromkeys(formula.free_symbols, sp.Rational(7, 10))
    for printed in (expr_text(formula), f"${latex_text(formula)}$"):
        assert abs(numeric(read_formula(printed) - formula + 1, point, 15) - 1) < 1e-14


@pytest.mark.parametrize("name", ["db", "fix", "rem", "round", "angle", "tand", "degrees", "perm"])
def test_a_common_word_is_still_a_name(name):
    assert read_formula(f"2*{name}") == 2 * sp.Symbol(name, positive=True)
