"""Section III-A and Appendices C to F: T for each fading law."""

import re
from dataclasses import replace
from functools import partial
from inspect import signature
from itertools import product

import mpmath
from sympy import Expr, Mul, S, Symbol, gamma, meijerg

from fadeform.derive.core.symbols import delta, x, y
from fadeform.derive.text import read_formula
from fadeform.evaluate.checks.law_makers import from_pdf, model
from fadeform.evaluate.quantities.closed_forms import closed_forms
from fadeform.evaluate.quantities.evaluator import evaluator
from fadeform.proofs.claims.kinds import Case, Cases, Chain, Formula
from fadeform.proofs.claims.statements import chain_claim
from fadeform.proofs.paper.entry import Builder, Entry, all_of, chain, formula, value_in

_DIGITS = 30
# The paper's mean in dB, for a law whose mean is omega.
MU = "(10*log(omega)/log(10) - log(10)*sigma_db^2/20)"
DECIBELS = f"(sqrt(2)*sigma_db*hermite_node(n, N) + {MU})"
OMEGA_N = f"(10^(-{DECIBELS}/10))"


def _over_nodes(term: str) -> str:
    """(1/√π) Σ w_n term, with `W` for the paper's ω_n."""
    return f"1/sqrt(pi) * Sum(hermite_weight(n, N) * {term.replace('W', OMEGA_N)}, (n, 1, N))"


EQ_14 = (
    "m * (m/Omega)^m * (1 - 2/alpha)^(-1) * y * (y + m/Omega)^(-(m + 1))"
    " * hyper([m + 1, 1], [2 - 2/alpha], y * (y + m/Omega)^(-1))"
)
EQ_15 = "(1 - 2/alpha)^(-1) * y * " + _over_nodes(
    f"10^({DECIBELS}/10) * exp(-10^({DECIBELS}/10) * y)"
    f" * hyper([1], [2 - 2/alpha], 10^({DECIBELS}/10) * y)"
)
EQ_16 = "m^(m + 1) * (1 - 2/alpha)^(-1) * y * " + _over_nodes(
    "W^m * (y + m*W)^(-(m + 1)) * hyper([m + 1, 1], [2 - 2/alpha], y * (y + m*W)^(-1))"
)
NODE_17 = (
    "(1 - 2/alpha)^(-1) * y * W * (y + (1 + K)*W)^(-2)"
    " * Sum((l + 1)/factorial(l) * (K*(1 + K)/(1 + K + y/W))^l"
    " * hyper([l + 2, 1], [2 - 2/alpha], y * (y + (1 + K)*W)^(-1)), (l, 0, oo))"
)
EQ_17 = "(1 + K) * exp(-K) * " + _over_nodes(NODE_17)
EQ_41 = "1/gamma(m) * (m/Omega)^m * (y + m/Omega)^(-(m + k + 1)) * gamma(m + k + 1)"
EQ_42 = (
    "Sum(gamma(k + A) * s^(x + k)/(gamma(k + B) * (s + C)^(z + k)), (k, 0, oo))",
    "s^x/(s + C)^z * gamma(A)/gamma(B) * hyper([A, 1], [B], s/(s + C))",
)
EQ_43 = _over_nodes(f"10^((k + 1)*{DECIBELS}/10) * exp(-10^({DECIBELS}/10) * y)")
EQ_44 = "Sum(s^(x + k)/gamma(k + B), (k, 0, oo))", "s^x/gamma(B) * hyper([1], [B], s)"
EQ_45 = "m^m/gamma(m) * " + _over_nodes("W^m * (y + m*W)^(-(m + k + 1)) * gamma(m + k + 1)")
NODE_46 = "W * exp(-(1 + K)*W*x) * besseli(0, 2*sqrt(K*(1 + K)*W*x))"
EQ_46_MGF = _over_nodes("(1 + K)/(1 + K + y/W) * exp(-y * (K/W)/(1 + K + y/W))")
NODE_47 = (
    "W * gamma(k + 2) * (y + (1 + K)*W)^(-(k + 2)) * hyper([k + 2], [1], K*(1 + K)/(1 + K + y/W))"
)
NODE_48 = (
    "gamma(1 - 2/alpha) * W * Sum(gamma(2 + k)/gamma(2 - 2/alpha + k)"
    " * y^(k + 1)/(y + (1 + K)*W)^(2 + k)"
    " * hyper([k + 2], [1], K*(1 + K)/(1 + K + y/W)), (k, 0, oo))"
)


def _formula(law: str, quantity: str, printed: str, *assume: str) -> Builder:
    return partial(formula, law, quantity, printed, *assume)


def _mixture(law: str) -> str:
    return f"gauss-hermite({law}, N)"


def _value(printed: str, digits: int, case: Case) -> mpmath.mpf:
    return value_in(read_formula(printed), digits, {**case, "omega": "1", "Omega": "1"})


def _rule_error(law: str, printed: str, **values: str) -> Builder:
    """The printed formula with N = 5, against T of the exact law."""

    def true(case: Case) -> float:
        exact_law = model(law, sigma_db=case["sigma_db"], **values)
        return evaluator(exact_law, "T", alpha=case["alpha"], method="quadrature")(case["y"], 6)

    cases = [
        {"y": argument, "alpha": "4", "N": "5", "sigma_db": sigma, **values}
        for argument, sigma in product(("0.1", "10"), ("6", "12"))
    ]
    return partial(Cases, partial(_value, printed, 8), "≈", true, cases, digits=6)


def _lambdified(law: str, printed: str, **values: str) -> dict[str, Builder]:
    """The printed formula in Arb, against the derived T as an mpmath function."""

    def true(case: Case) -> mpmath.mpf:
        function = closed_forms(law, "T")["T"].lambdify(_DIGITS + 2)
        names = (name for name in signature(function).parameters if name in case)
        return function(**{name: case[name] for name in names})

    cases = [
        {"y": argument, "alpha": alpha, "N": "5", "sigma_db": "6", **values}
        for argument, alpha in (("0.003", "2.5"), ("0.7", "4"), ("250", "3.7"))
    ]
    claim = Cases(partial(_value, printed, _DIGITS + 2), "=", true, cases, _DIGITS)
    return {"through the lambdified mpmath evaluator": lambda: claim}


def _proposition(law: str, printed: str, *assume: str, **values: str) -> Builder:
    return lambda: all_of(
        {"the mixture": _formula(_mixture(law), "T", printed, *assume)},
        {"against the exact law": _rule_error(law, printed, **values)},
        _lambdified(_mixture(law), printed, **values),
    )


def _rice_density() -> Chain:
    law = model(_mixture("rice-lognormal"))
    printed = "(1 + K) * exp(-K) * " + _over_nodes(NODE_46)
    return chain(law.construction.density(), printed, assume=["N integer"])


def _with_s(text: str) -> str:
    """`text` with s for y, as the appendices call the argument."""
    return re.sub(r"\by\b", "s", text)


def _eq_47_integral() -> Chain:
    integral = f"Integral(x^(k + 1) * exp(-s*x) * {NODE_46}, (x, 0, oo))"
    return chain(integral, _with_s(NODE_47), assume=["k integer", "k >= 0"], points=8)


def _eq_48() -> Chain:
    from_47 = f"gamma(1 - 2/alpha) * Sum(y^(k + 1) * {NODE_47}/gamma(2 - 2/alpha + k), (k, 0, oo))"
    steps = map(_with_s, (from_47, NODE_48, NODE_17))
    return chain(*steps, points=3)


Lists = tuple[list[Expr], list[Expr], list[Expr], list[Expr]]


def _reflected(lists: Lists, upper: list[Expr], first: Expr, last: list[Expr], z: Expr) -> Expr:
    an, ap, bm, bq = ([1 - entry for entry in group] for group in lists)
    return meijerg([[*upper, *bm], bq], [[first, *an], [*ap, *last]], z)


def _meijer_claim(lists: Lists, quantity: str, *assume: str) -> Formula:
    """The claim that for the density C G(D x)/x, `quantity` is one G with mirrored lists."""
    an, ap, bm, bq = lists
    scale = Symbol("D", positive=True)
    mass = Mul(*map(gamma, [*bm, *(1 - a for a in an)]))
    mass /= Mul(*map(gamma, [*ap, *(1 - b for b in bq)]))
    law = from_pdf(meijerg([an, ap], [bm, bq], scale * x) / (x * mass))
    k = Symbol("k")
    if quantity == "T":
        claimed = _reflected(lists, [1 + delta], S.One, [delta], y / scale)
    else:
        claimed = y ** -(k + 1) * _reflected(lists, [], k + 1, [], y / scale)
    return replace(formula(law, quantity, claimed / mass, *assume), points=4)


_a, _b, _c, _d = (Symbol(name, positive=True) for name in "abcd")
_BESSEL_K: Lists = ([], [], [_a, _b], [])
_HEAVY_TAILED: Lists = ([1 - _d], [_b + _c], [_a, _b], [])
_KERNEL = "y^delta * lowergamma(1 - delta, y)", "meijerg([[1 + delta], []], [[1], [delta]], y)"

_NAKAGAMI = {"the formula": _formula("nakagami", "T", EQ_14)}
PROPOSITION_1 = partial(all_of, _NAKAGAMI, {}, _lambdified("nakagami", EQ_14, m="2.3"))
PROPOSITION_2 = _proposition("lognormal", EQ_15)
PROPOSITION_3 = _proposition("nakagami-lognormal", EQ_16, m="2.5")
PROPOSITION_4 = _proposition("rice-lognormal", EQ_17, "K > 0", K="10")
_RICE = _mixture("rice-lognormal")
_MIXED = "for the Gauss-Hermite mixture with any N"

ENTRIES = (
    Entry("prop-1", "(14) is T for Nakagami-m fading", PROPOSITION_1),
    Entry("prop-2", f"(15) is T for log-normal fading, {_MIXED}", PROPOSITION_2),
    Entry("prop-3", f"(16) is T for Nakagami-m with log-normal shadowing, {_MIXED}", PROPOSITION_3),
    Entry("prop-4", f"(17) is T for Rice with log-normal shadowing, {_MIXED}", PROPOSITION_4),
    Entry(
        "prop-4-suzuki",
        "with K = 0, (16) at m = 1 takes the place of (17)",
        _formula(_RICE, "T", re.sub(r"\bm\b", "1", EQ_16), "K = 0"),
    ),
    Entry(
        "remark-4",
        "a Meijer-G density has a Meijer-G M^(k), shown for G^{2,0}_{0,2}",
        partial(_meijer_claim, _BESSEL_K, "Mk"),
    ),
    Entry("eq-14", "see prop-1", PROPOSITION_1),
    Entry("eq-15", "see prop-2", PROPOSITION_2),
    Entry("eq-16", "see prop-3", PROPOSITION_3),
    Entry("eq-17", "see prop-4", PROPOSITION_4),
    Entry("eq-41", "M^(k) for Nakagami-m fading", _formula("nakagami", "Mk", EQ_41)),
    Entry("eq-42", "the series over k is a 2F1", partial(chain, *EQ_42)),
    Entry(
        "eq-43", "M^(k) for the log-normal mixture", _formula(_mixture("lognormal"), "Mk", EQ_43)
    ),
    Entry("eq-44", "the series over k is a 1F1", partial(chain, *EQ_44, points=8)),
    Entry(
        "eq-45",
        "M^(k) for the Nakagami-m and log-normal mixture",
        _formula(_mixture("nakagami-lognormal"), "Mk", EQ_45),
    ),
    Entry(
        "eq-46",
        "the density and the MGF of the Rice and log-normal mixture",
        {"density": _rice_density, "MGF": _formula(_RICE, "M", EQ_46_MGF)},
    ),
    Entry(
        "eq-47",
        "M^(k) for the Rice and log-normal mixture",
        {
            "(a), at each node": _eq_47_integral,
            "the result": _formula(_RICE, "Mk", "(1 + K) * exp(-K) * " + _over_nodes(NODE_47)),
        },
    ),
    Entry("eq-48", "at each node, (47) in (9) gives (48), which sums again to (17)", _eq_48),
    Entry(
        "meijer-g",
        "ours: a Meijer-G density gives T as one Meijer-G, with no series left",
        {
            "the kernel of T is a Meijer-G": partial(chain_claim, _KERNEL),
            "a G^{2,1}_{2,2} density": partial(_meijer_claim, _HEAVY_TAILED, "T", "d > 1"),
        },
    ),
)
