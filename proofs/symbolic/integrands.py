"""A product of functions of one variable, written as a Mellin-Barnes integral."""

from collections import defaultdict
from dataclasses import dataclass, replace

import sympy as sp
from sympy import Add, Dummy, Expr, Mul, S, Symbol, gamma

from fadeform.derive.functions import foxh
from fadeform.derive.text import expr_text
from fadeform.proofs.symbolic.algebra import finite_gamma
from fadeform.proofs.symbolic.facts import Facts, NoProof
from fadeform.proofs.symbolic.identities import Reading, readings, scaled_lists

s = Dummy("s", real=True)
HIGHEST_DEGREE = 12  # of a bracket's power that is kept as a polynomial


@dataclass(frozen=True)
class Integrand:
    """(1/2πi) ∫ factor ΠΓ(upper)/ΠΓ(lower) v^s ds, in the variable v.

    The contour has the poles of Γ(a + As) on its left if A > 0, and else on its right.
    """

    factor: Expr
    upper: tuple[Expr, ...]
    lower: tuple[Expr, ...]

    @property
    def integrand(self) -> Expr:
        return self.factor * Mul(*map(gamma, self.upper)) / Mul(*map(gamma, self.lower))

    def residue(self, pole: Expr) -> Expr:
        """The residue of the integrand at a simple pole."""
        top, bottom = (
            Mul(*(_leading(a, pole) for a in arguments)) for arguments in (self.upper, self.lower)
        )
        return self.factor.xreplace({s: pole}) * top / bottom

    def at(self, value: Expr, factor: Expr) -> "Integrand":
        """The integrand with `value` in place of s, times `factor`."""
        upper, lower = (
            tuple(sp.expand(a.xreplace({s: value})) for a in arguments)
            for arguments in (self.upper, self.lower)
        )
        return Integrand(factor * self.factor.xreplace({s: value}), upper, lower)


@dataclass(frozen=True)
class GammaShape:
    """constant * v^power * Π (1 + u)^binomials[u] * exp(exponent) * polynomial, u a monomial."""

    constant: Expr
    power: Expr
    binomials: dict[Expr, Expr]
    exponent: Expr
    polynomial: Expr


@dataclass(frozen=True)
class Summand:
    """shape * integral, the binomials all with integer exponents."""

    shape: GammaShape
    integral: Integrand | None
    identity: str


def slope_of(argument: Expr) -> Expr:
    return sp.factor(argument.diff(s))


def _leading(argument: Expr, point: Expr) -> Expr:
    """The first Laurent coefficient of Γ(argument) at s = point."""
    value = sp.cancel(argument.xreplace({s: point}))
    if value.is_Integer and value <= 0:
        return S.NegativeOne**value / (sp.factorial(-value) * slope_of(argument))
    return gamma(value)


def as_one_integral(term: Expr, v: Symbol, facts: Facts) -> Integrand:
    """`term` as one Mellin-Barnes integral with no factor left beside it, or NoProof."""
    for form in forms_of(term, v, facts):
        shape, integral = form.shape, form.integral
        if integral is None and len(shape.binomials) == 1:
            ((u, n),) = shape.binomials.items()
            integral, shape = _power_of_binomial(u, n, v, facts), replace(shape, binomials={})
        if integral is not None and not shape.binomials and shape.polynomial == 1:
            return integral.at(s - shape.power, shape.constant)
    raise NoProof


def _power_of_binomial(u: Expr, n: Expr, v: Symbol, facts: Facts) -> Integrand:
    return _scaled(Integrand(1 / finite_gamma(-n), (-s, s - n), ()), u, v, facts)


def monomial(value: Expr, v: Symbol) -> tuple[Expr, Expr]:
    """The pair (b, r) with value = b v^r."""
    scale, rest = sp.expand_power_base(sp.factor(value)).as_independent(v, as_Add=False)
    powers = [part.as_base_exp() for part in Mul.make_args(rest) if part != 1]
    if any(base != v or power.has(v) for base, power in powers):
        raise NoProof
    return scale, Add(*(power for _, power in powers))


def _shape(value: Expr, v: Symbol, facts: Facts) -> GammaShape:
    constant, power, exponent, polynomial = S.One, S.Zero, S.Zero, S.One
    binomials: dict[Expr, Expr] = defaultdict(lambda: S.Zero)
    pending = [(value, S.One)]
    while pending:
        part, times = pending.pop()
        if part.is_Add and part.has(v):
            part = sp.factor(part)
        if times.has(v):
            raise NoProof
        if not part.has(v):
            constant *= part**times
        elif part == v:
            power += times
        elif isinstance(part, sp.exp):
            exponent += times * part.args[0]
        elif part.is_Mul:
            fixed, moving = part.as_independent(v, as_Add=False)
            if not times.is_Integer and not all(map(facts.positive, Mul.make_args(moving))):
                raise NoProof
            pending += [(factor, times) for factor in (fixed, *Mul.make_args(moving))]
        elif part.is_Pow and (times.is_Integer or facts.positive(part.base)):
            pending.append((part.base, part.exp * times))
        elif part.is_Add and (pair := _binomial(part, v, facts)):
            pending.append((pair[0], times))
            binomials[pair[1]] += times
        elif part.is_Add and times.is_Integer and 0 < times <= HIGHEST_DEGREE:
            polynomial *= part**times
        else:
            raise NoProof
    kept = {u: n for u, total in binomials.items() if (n := sp.cancel(total)) != 0}
    return GammaShape(constant, power, kept, sp.cancel(exponent), polynomial)


def _binomial(bracket: Expr, v: Symbol, facts: Facts) -> tuple[Expr, Expr] | None:
    """The pair (c, u) with bracket = c (1 + u), both positive monomials and u rising with v."""
    by_power: dict[Expr, Expr] = defaultdict(lambda: S.Zero)
    for term in bracket.args:
        scale, power = monomial(term, v)
        by_power[power] += scale
    if len(by_power) != 2 or not all(map(facts.positive, by_power.values())):
        return None
    (low, first), (high, second) = by_power.items()
    if facts.positive(low - high):
        (high, second), (low, first) = by_power.items()
    return first * v**low, sp.factor(second / first) * v ** (high - low)


def forms_of(term: Expr, v: Symbol, facts: Facts) -> list[Summand]:
    """The ways to write `term` with one integral or none, the plainest first."""
    special = [
        factor
        for factor in Mul.make_args(term)
        if isinstance(factor, sp.Function) and not isinstance(factor, sp.exp) and factor.has(v)
    ]
    if len(special) > 1:
        raise NoProof
    if not special:
        return [_elementary(_shape(term, v, facts), v, facts)]
    forms = []
    for reading in readings(special[0], facts):
        try:
            integral = _integral(reading.function, v, facts)
            shape = _shape(term / special[0] * reading.factor, v, facts)
        except NoProof:
            continue
        if shape.exponent == 0 and all(n.is_Integer for n in shape.binomials.values()):
            forms.append(Summand(shape, integral, _described(special[0], reading)))
    return sorted(forms, key=lambda form: sum(map(abs, form.shape.binomials.values())))


def _described(function: Expr, reading: Reading) -> str:
    if not reading.identity:
        return ""
    identity = reading.identity[0].upper() + reading.identity[1:]
    if " as " in reading.identity:
        identity = f"By {reading.identity}"
    return f"{identity}: {expr_text(function)} = {expr_text(reading.factor * reading.function)}."


def _elementary(shape: GammaShape, v: Symbol, facts: Facts) -> Summand:
    """`shape` with its exp(-u) as the integral of 0F0, or its (1 + u)^n as that of 1F0."""
    roots = [u for u, n in shape.binomials.items() if not n.is_Integer]
    fixed, moving = sp.expand(shape.exponent).as_independent(v, as_Add=True)
    shape = replace(shape, constant=shape.constant * sp.exp(fixed), exponent=S.Zero)
    if len(roots) + (moving != 0) > 1:
        raise NoProof
    if moving != 0:
        return Summand(shape, _scaled(Integrand(S.One, (-s,), ()), -moving, v, facts), "")
    if not roots:
        return Summand(shape, None, "")
    others = dict(shape.binomials)
    n = others.pop(roots[0])
    integral = _power_of_binomial(roots[0], n, v, facts)
    return Summand(replace(shape, binomials=others), integral, "")


def _integral(function: Expr, v: Symbol, facts: Facts) -> Integrand:
    if not isinstance(function, sp.hyper | sp.meijerg | foxh):
        raise NoProof
    *lists, z = function.args
    if any(parameters.has(v) for parameters in lists):
        raise NoProof
    if isinstance(function, sp.hyper):
        ap, bq = lists
        if len(ap) > len(bq) + 1:
            raise NoProof
        factor = Mul(*map(finite_gamma, bq)) / Mul(*map(finite_gamma, ap))
        kernel = Integrand(factor, (-s, *(a + s for a in ap)), tuple(b + s for b in bq))
        return _scaled(kernel, -z, v, facts)
    an, ap, bm, bq = scaled_lists(function)
    upper = [b - scale * s for b, scale in bm] + [1 - a + scale * s for a, scale in an]
    lower = [1 - b + scale * s for b, scale in bq] + [a - scale * s for a, scale in ap]
    return _scaled(Integrand(S.One, tuple(upper), tuple(lower)), z, v, facts)


def _scaled(kernel: Integrand, argument: Expr, v: Symbol, facts: Facts) -> Integrand:
    """The integral of kernel * argument^s, as one in powers of v."""
    scale, power = monomial(argument, v)
    sign = facts.sign(power)
    if not sign or not facts.positive(scale):
        raise NoProof
    return kernel.at(s / power, sign * scale ** (s / power) / power)
