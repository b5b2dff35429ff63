"""A network's coverage as a formula in the threshold y, with the derived M and Z put in."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, partial
from itertools import combinations

import sympy as sp
from sympy import Add, Dummy, Expr, Function, I, Integral, S, Sum, Symbol, exp, factorial, oo, pi

from fadeform.derive.core.budget import one_request
from fadeform.derive.core.symbols import y
from fadeform.derive.forms import erlang_sums
from fadeform.derive.forms.derivation import Derivation
from fadeform.derive.forms.erlang_sums import Pole
from fadeform.derive.forms.form import Form
from fadeform.derive.laws.assumed import assuming
from fadeform.derive.mellin.steps import Step
from fadeform.derive.text.numbers import Real
from fadeform.evaluate.network.formulas import theorems
from fadeform.evaluate.network.formulas.formula_checks import checked_off_the_axis, spot_checked
from fadeform.evaluate.network.formulas.theorems import AnyTier, laplace_formula, weibull_integral
from fadeform.evaluate.network.tiers import Network
from fadeform.evaluate.quantities.closed_forms import closed_forms, presented

_L, _M, _Z, _E = (Function(name) for name in "LMZE")
_z, _omega = Dummy("z", positive=True), Dummy("w", positive=True)
_k = Dummy("k", integer=True, nonnegative=True)


def coverage_formula(network: Network, snr_db: Real | None = None) -> Derivation:
    """`coverage`, as a formula in the threshold y, which is a ratio and not in dB.

    Without an SNR, the symbol SNR stands for the first tier's, and `coverage_noise_free` is added.

    >>> network = ff.Network([ff.Tier(density=0.25, alpha=4, fading="rayleigh")])
    >>> ff.coverage_formula(network, "inf").coverage
    1/(sqrt(y)*atan(sqrt(y)) + 1)
    """
    return formula_of(theorems.tiers_of(network), network.snr_db if snr_db is None else snr_db)


@one_request()
def formula_of(
    tiers: Sequence[AnyTier], snr_db: Real | None, assume: str | Sequence[str] = ()
) -> Derivation:
    taken, snr = theorems.names_taken(tiers), theorems.snr_of(snr_db)
    derive = partial(closed_forms, assume=assume)
    functionals = [derive(t.fading, "Z", alpha=theorems.exponent_of(t))["Z"] for t in tiers]
    mgfs = [derive(t.serving, "M")["M"] for t in tiers]
    ratios = {"coverage": snr} | ({"coverage_noise_free": oo} if snr_db is None else {})
    forms, steps = {}, [*(s for f in (*mgfs, *functionals) for s in f.steps), _definition()]
    for name, ratio in ratios.items():
        work = _Derivation(tiers, functionals, ratio, assume, [], [])
        total = Add(*(work.share(own, mgf) for own, mgf in zip(tiers, mgfs, strict=True)))
        conditions = (*(c for f in (*mgfs, *functionals) for c in f.conditions), *work.conditions)
        forms[name] = Form(total, tuple(dict.fromkeys(conditions)))
        steps += [*work.steps, Step("Put M and Z in", "the steps above", Function("P_c")(y), total)]
        if not total.has(I, sp.Derivative):
            steps.append(spot_checked(forms[name], tiers, ratio))
    return presented(forms, steps, taken)


def is_written_out(tiers: Sequence[AnyTier]) -> bool:
    """Whether the formula is finite, and has no sign of a derivative."""
    mgfs = (closed_forms(tier.serving, "M")["M"].expr for tier in tiers)
    return all(map(erlang_sums.poles_of, mgfs))


def _definition() -> Step:
    v, snr = Dummy("v", positive=True), theorems.any_snr
    area, alpha = pi * theorems.any_density, theorems.any_alpha
    return Step(
        "Average the transform of interference and noise over the serving distance",
        "Theorem 1; for several tiers or bands, Theorem 2 gives each tier its own L",
        _L(_z),
        area * Integral(exp(-area * _Z(_z) * v - _z * v ** (alpha / 2) / snr), (v, 0, oo)),
    )


@dataclass
class _Derivation:
    tiers: Sequence[AnyTier]
    functionals: Sequence[Form]
    snr: Expr
    assume: str | Sequence[str]
    steps: list[Step]
    conditions: list[sp.Basic]

    def share(self, own: AnyTier, mgf: Form) -> Expr:
        """P(SINR > y, and `own` serves)."""
        poles = erlang_sums.poles_of(mgf.expr)
        has_one_alpha = len({t.alpha for t in self.tiers}) < 2
        if poles and (has_one_alpha or all(len(pole.weights) == 1 for pole in poles)):
            return self._by_poles(own, poles)
        order, rate = erlang_sums.as_gamma(mgf.expr) or (S.Half, S.One)
        if order.is_integer or order in assuming(own.serving, self.assume)[1]:
            self._say("Average L over a gamma gain of whole order", _erlang(_L(rate * y), order))
            return _erlang(self._laplace(own, rate * y), order)
        return self._by_inversion(own, mgf)

    def _say(self, title: str, right: Expr, identity: str = "") -> None:
        identity = identity or "P(g > x) is a sum of terms x^k exp(-bx), each a derivative of exp"
        self.steps.append(Step(title, identity, Function("P_c")(y), right))

    def _noise(self, own: AnyTier, z: Expr) -> Expr:
        return z * self.tiers[0].power / (self.snr * own.power)

    def _laplace(self, own: AnyTier, z: Expr, forms: Sequence[Form] = ()) -> Expr:
        noise = self._noise(own, z)
        return laplace_formula(self.tiers, forms or self.functionals, own, z, noise)[0]

    def _by_poles(self, own: AnyTier, poles: list[Pole]) -> Expr:
        terms = (
            w * (-y) ** k / factorial(k) * (sp.Derivative(f, (y, k)) if k else f)
            for pole in poles
            for f in [_L(pole.rate * y)]
            for k, w in enumerate(pole.weights)
        )
        self._say("Average L over the serving gain", Add(*terms))
        apart = (sp.Ne(a.rate, b.rate) for a, b in combinations(poles, 2))
        self.conditions += [c for c in (*apart, *(p.rate > 0 for p in poles)) if c is not S.true]
        return Add(*(self._of_a_pole(own, pole) for pole in poles))

    def _of_a_pole(self, own: AnyTier, pole: Pole) -> Expr:
        z, delta = pole.rate * y, 2 / own.alpha
        if len(pole.weights) == 1:
            return pole.weights[0] * self._laplace(own, z)
        title, slope = "Take the derivatives of Z from Z itself", delta * (_Z(_z) - _M(_z))
        self.steps.append(Step(title, "(9), differentiated", _z * _Z(_z).diff(_z), slope))
        idle, excess = S.Zero, [S.Zero] * (len(pole.weights) - 1)
        for q in self.tiers:
            weight = theorems.weight_of(q, own) / (own.density * q.reuse)
            tilted = [self._tilted(q, j, z * own.bias / q.bias) for j in range(len(excess))]
            added = erlang_sums.excesses(delta, tilted)
            excess = [s + weight * more for s, more in zip(excess, added, strict=True)]
            idle += weight * (q.reuse - 1)
        exponent, load = Dummy(positive=True), Dummy(positive=True)  # SymPy cannot see their signs
        moment = None if self.snr is oo else partial(_moment, own.alpha / 2, load=load)
        total = erlang_sums.derivative_sum(pole.weights, delta, idle, excess, 1 / exponent, moment)
        noise = self._noise(own, z) / (pi * own.density * exponent) ** (own.alpha / 2)
        terms = theorems.exponent_terms(self.tiers, self.functionals, own, z)
        relative = Add(*map(sp.factor_terms, Add.make_args(Add(*(t / own.density for t in terms)))))
        return total.xreplace({load: noise}).xreplace({exponent: relative})

    def _tilted(self, tier: AnyTier, j: int, z: Expr) -> Expr:
        """(-z)^j M^(j)(z)/j!."""
        form = closed_forms(tier.fading, "M", assume=self.assume)["M"]
        derivative = (-1) ** j * form.expr
        if j and form.expr.atoms(Function, Integral, Sum) - form.expr.atoms(exp):
            form = closed_forms(tier.fading, f"M{j - 1}", assume=self.assume)[f"M{j - 1}"]
            derivative = form.expr
        elif j:
            derivative = derivative.diff(y, j)
        self.conditions += form.conditions
        return (y**j * derivative / factorial(j)).xreplace({y: z})

    def _by_inversion(self, own: AnyTier, mgf: Form) -> Expr:
        """The share by Gil-Pelaez's formula, which holds for every law; a ray may cross poles."""

        def inverted(at_zero: Expr, product: Expr) -> Expr:
            odd = sp.im(sp.UnevaluatedExpr(product))  # or SymPy would expand it
            return at_zero / 2 + Integral(odd / _omega, (_omega, 0, oo)) / pi

        up = I * _omega
        self._say(
            "Invert the transform of the useful power less y times the rest",
            inverted(_L(0), _M(-up) * _L(y * up)),
            "Gil-Pelaez's formula, Biometrika 38 (1951)",
        )
        mgf, remark = checked_off_the_axis(own.serving, "M", None, mgf)
        self.steps += remark
        forms = []
        for q, form in zip(self.tiers, self.functionals, strict=True):
            form, remark = checked_off_the_axis(q.fading, "Z", theorems.exponent_of(q), form)
            forms.append(form)
            self.steps += remark
        self.conditions += [c for form in (mgf, *forms) for c in form.conditions]
        served = laplace_formula(self.tiers, [Form(S.One)] * len(forms), own, y, S.Zero)[0]
        laplace = self._laplace(own, y * up, forms)
        return inverted(served, mgf.expr.xreplace({y: -up}) * laplace)


def _erlang(laplace: Expr, order: Expr) -> Expr:
    term = (-y) ** _k / factorial(_k) * sp.Derivative(laplace, (y, _k))
    return Sum(term, (_k, 0, order - 1))


@cache
def _moment(power: Expr, order: int, load: Symbol) -> dict[Expr, Expr]:
    """∫ v^order exp(-v - load·v^power) dv. For the power 2, parts leave one erfc."""
    if power != 2 or not order:
        w, named = weibull_integral(power, order)
        return {named.xreplace({w: load}): S.One}
    before = _moment(power, order - 1, load=load)
    further = _moment(power, order - 2, load=load) if order > 1 else {S.One: S.One}
    return {
        name: sp.expand((max(1, order - 1) * further.get(name, 0) - before.get(name, 0)) / load / 2)
        for name in before | further
    }
