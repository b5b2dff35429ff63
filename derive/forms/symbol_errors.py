"""The symbol error rate of PSK and QAM, for a finite mixture of gamma laws."""

from sympy import Add, Expr, S, appellf1, atan, binomial, gamma, hyper, pi, sqrt

from fadeform.derive.core.symbols import y
from fadeform.derive.core.tidy import factored, tidy
from fadeform.derive.forms.contour_route import Values
from fadeform.derive.forms.form import Form, combined
from fadeform.derive.forms.kernels import SymbolErrorRate
from fadeform.derive.forms.mgf_routes import finite_moments
from fadeform.derive.laws.construction import Construction
from fadeform.derive.mellin.terms import is_series, under
from fadeform.derive.reductions.rows import WRITTEN_OUT


def by_gamma_laws(node: Construction, kernel: SymbolErrorRate, values: Values) -> Form | None:
    moments, total = finite_moments(node, values)[0], S.Zero
    share, *shape = kernel.craig
    for term in moments.terms:
        is_gamma = not term.lower and term.extra == 1 and [a for _, a in term.upper] == [1]
        if not is_gamma or any(is_series(n) or not n[0].is_integer for n in term.limits):
            return None
        order = term.upper[0][0]
        is_whole = order.is_Integer and 0 < order <= WRITTEN_OUT
        formula = _of_whole_order if is_whole else _of_any_order
        rate = formula(order, term.scale * share * y, *shape)
        total += under(tidy(term.coefficient * gamma(order)) * rate, term.limits)
    identity = "Craig's integral, by partial fractions or as Appell's, DLMF 16.15.1"
    part = Form(total, moments.conditions, moments.steps)
    return combined(total, [part], kernel, "Average each gamma law's MGF over the angle", identity)


def _of_any_order(m: Expr, b: Expr, first: Expr, second: Expr, end: Expr) -> Expr:
    """The symbol error rate for the MGF (1 + b·y)^-m, in Gauss's and Appell's functions."""
    coherent = gamma(m + S.Half) / (2 * sqrt(pi) * gamma(m + 1))
    coherent *= hyper([m, S.Half], [m + 1], factored(1 / (1 + b)))
    wedge = appellf1(S.Half, 1, m, 3 * S.Half, -(end**2), -factored(b / (1 + b)) * end**2)
    return factored(1 + b) ** -m * (first * coherent + second * end * wedge / pi)


def _of_whole_order(m: Expr, b: Expr, first: Expr, second: Expr, end: Expr) -> Expr:
    """The symbol error rate for the MGF (1 + b·y)^-m with a whole m, in elementary functions."""
    # With D = 1 + b + b·t², 1/((1 + t²) D^m) is 1/(1 + t²) less b times Σ D^-n, to n = m.
    root, p, edge = sqrt(factored(b / (1 + b))), factored(1 / (1 + b)), factored(1 + b + b * end**2)
    weights = [binomial(2 * k, k) / 4**k for k in range(m)]
    series = Add(*(w * p**k for k, w in enumerate(weights)))
    # From ∫ D^-(n+1) = (T D^-n + (2n - 1) ∫ D^-n) / (2n (1 + b)).
    pairs = ((k, n) for k in range(1, m) for n in range(1, k + 1))
    rest = Add(*(weights[k] / (2 * n * weights[n]) * p ** (k - n + 1) / edge**n for k, n in pairs))
    angle = first / 2 + second * atan(end * root) / pi
    constant = first / 2 + second * atan(end).simplify() / pi
    return constant - root * series * angle - second * b * end * rest / pi
