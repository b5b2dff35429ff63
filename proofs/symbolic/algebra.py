"""A zero test for sums of products of powers, exponentials and gamma functions.

Each is written over independent indeterminates, after which only polynomials are compared.
"""

from collections import defaultdict
from collections.abc import Callable, Hashable
from contextlib import suppress
from functools import reduce

import sympy as sp
from sympy import Add, Basic, Dummy, Expr, Mul, Rational, S, gamma, pi

from fadeform.derive.core.errors import InputError
from fadeform.derive.functions import hermite_node, hermite_weight
from fadeform.evaluate.balls.precision import ball, working_precision
from fadeform.evaluate.balls.value import ball_value
from fadeform.proofs.symbolic.facts import Facts, NoProof
from fadeform.proofs.symbolic.recurrences import RECURRENCES

LARGEST_SPLIT = 24  # Gauss's formula makes this many gamma functions of one
LARGEST_SHIFT = 200  # each step of the recurrence adds a factor


def finite_gamma(argument: Expr) -> Expr:
    """Γ(argument), or NoProof at a pole, where SymPy would let 1/Γ vanish silently."""
    if argument.is_Integer and argument <= 0:
        raise NoProof
    return gamma(argument)


def pochhammer(start: Expr, length: Expr) -> Expr:
    return finite_gamma(start + length) / finite_gamma(start)


def shifted(argument: Expr) -> tuple[Expr, int]:
    """The pair (a, n) with argument = a + n, and the rational part of a in (0, 1]."""
    argument = sp.expand(argument)
    steps = int(sp.ceiling(argument.as_coeff_Add(rational=True)[0])) - 1
    if abs(steps) > LARGEST_SHIFT:
        raise NoProof
    return argument - steps, steps


def multiplication(argument: Expr, parts: int) -> tuple[Expr, list[Expr]]:
    """Gauss's formula: (c, [a, ...]) with Γ(argument) = c Π Γ(a)."""
    factor = (2 * pi) ** Rational(1 - parts, 2) * S(parts) ** (argument - S.Half)
    return factor, [sp.expand((argument + j) / parts) for j in range(parts)]


def common_units(slopes: list[Expr]) -> dict[Expr, int]:
    """For each slope, how many times it holds the greatest unit of its rational multiples."""
    families = defaultdict(list)
    for slope in slopes:
        content, direction = slope.as_content_primitive()
        families[frozenset((direction, -direction))].append((slope, abs(content)))
    counts: dict[Expr, int] = {}
    for members in families.values():
        unit = reduce(sp.gcd, (content for _, content in members))
        counts |= {slope: int(content / unit) for slope, content in members}
    return {slope: count if count <= LARGEST_SPLIT else 1 for slope, count in counts.items()}


def _sine(angle: Expr) -> Expr:
    turns = sp.expand(angle / pi)
    if turns.has(pi) or turns.is_number or not angle.has(pi):
        return sp.sin(angle)
    return pi / (gamma(turns) * gamma(1 - turns))


def _beta_to(a: Expr, b: Expr, w: Expr) -> Expr:
    return w**a / a * sp.hyper([a, 1 - b], [a + 1], w) if w != 0 else S.Zero


_ELEMENTARY: dict[type, Callable[..., Expr]] = {
    sp.factorial: lambda n: finite_gamma(n + 1),
    sp.RisingFactorial: pochhammer,
    sp.binomial: lambda n, k: pochhammer(n - k + 1, k) / finite_gamma(k + 1),
    sp.beta: lambda a, b: finite_gamma(a) / pochhammer(b, a),
    sp.betainc_regularized: lambda a, b, u, v: (
        (_beta_to(a, b, v) - _beta_to(a, b, u)) * pochhammer(b, a) / finite_gamma(a)
    ),
    sp.sinh: lambda z: (sp.exp(z) - sp.exp(-z)) / 2,
    sp.cosh: lambda z: (sp.exp(z) + sp.exp(-z)) / 2,
    sp.tanh: lambda z: 1 - 2 / (sp.exp(2 * z) + 1),
    sp.sin: _sine,
    sp.csc: lambda z: 1 / _sine(z),
    sp.cos: lambda z: _sine(z + pi / 2) if z.has(pi) else sp.cos(z),
}


def in_gammas(expression: Expr) -> Expr:
    """`expression` with factorials, sines of multiples of π and the like in Γ and exponentials."""
    return expression.replace(
        lambda e: type(e) in _ELEMENTARY, lambda e: _ELEMENTARY[type(e)](*e.args)
    )


def _with_split_gammas(expression: Expr) -> Expr:
    slopes = {g: sp.expand(g.args[0]).as_coeff_Add()[1] for g in expression.atoms(gamma)}
    counts = common_units([slope for slope in slopes.values() if slope != 0])
    split = {}
    for function, slope in slopes.items():
        if counts.get(slope, 1) > 1:
            factor, arguments = multiplication(function.args[0], counts[slope])
            split[function] = factor * Mul(*map(gamma, arguments))
    return expression.xreplace(split)


def _plainly_not_zero(value: Expr) -> bool:
    """Whether one evaluation shows that `value` is not 0, which spares a failing expansion."""
    symbols = sorted(value.free_symbols, key=sp.default_sort_key)
    point = {symbol: Rational(211 + 37 * n * n, 101 + n) for n, symbol in enumerate(symbols)}
    with working_precision(200), suppress(InputError):
        number = ball(ball_value(value, point))
        return number.is_finite() and not number.contains(0)
    return False


class Algebra:
    def __init__(self, facts: Facts) -> None:
        self.facts = facts
        self._atoms: dict[Hashable, Dummy] = {}
        self._normal: dict[Expr, Expr] = {}
        self._exponent_of: dict[Expr, Expr] = {}
        self._antilogarithm: dict[Expr, Expr] = {}

    def vanishes(self, expression: Expr) -> bool:
        """True only if `expression` is zero wherever it is defined."""
        if expression == 0:
            return True
        try:
            value = self._rational(_with_split_gammas(in_gammas(expression)))
        except NoProof:
            return False
        if value.has(S.NaN, S.ComplexInfinity, S.Infinity, S.NegativeInfinity):
            return False
        if _plainly_not_zero(value):
            return False
        # Twice, because multiplying roots together brings out new denominators.
        for _ in range(2):
            value = sp.expand(sp.together(value).as_numer_denom()[0])
        return value == 0

    def _atom(self, key: Hashable, **assumptions: bool) -> Dummy:
        if key not in self._atoms:
            self._atoms[key] = Dummy(**assumptions)
        return self._atoms[key]

    def _rational(self, e: Expr) -> Expr:
        if e not in self._normal:
            self._normal[e] = self._converted(e)
        return self._normal[e]

    def _converted(self, e: Expr) -> Expr:
        if e is S.Exp1:
            return self._exponential(S.One)
        if e.is_Atom:
            return e
        if e.is_Add or e.is_Mul:
            return e.func(*map(self._rational, e.args))
        if isinstance(e, sp.exp):
            return self._exponential(self._rational(e.args[0]))
        if e.is_Pow:
            return self._power(self._rational(e.base), self._rational(e.exp))
        if isinstance(e, sp.log):
            logarithm, rest = self._logarithm(self._rational(e.args[0]))
            return logarithm if rest == 1 else logarithm + self._atom((sp.log, rest))
        if isinstance(e, gamma):
            return self._gamma(e.args[0])
        if isinstance(e, sp.erfc):
            return 1 - self._rational(sp.erf(e.args[0]))
        if (rule := RECURRENCES.get(type(e))) and (based := rule(self.facts, *e.args)) is not None:
            return self._rational(based)
        if (
            isinstance(e, sp.erf)
            and sp.fraction(self._key(e.args[0], False))[0].could_extract_minus_sign()
        ):
            return -self._atom((sp.erf, self._key(-e.args[0], False)))
        if isinstance(e, hermite_node | hermite_weight):
            return self._atom(e, real=True)
        if isinstance(e, sp.Function) and not isinstance(e, sp.Piecewise):
            unordered = isinstance(e, sp.hyper | sp.meijerg)
            return self._atom((e.func, *(self._key(arg, unordered) for arg in e.args)))
        return self._atom(e.as_dummy())

    def _key(self, argument: Basic, unordered: bool) -> Hashable:
        if not isinstance(argument, sp.Tuple):
            return sp.cancel(sp.expand(sp.factor(self._rational(argument))))
        keys = [self._key(item, unordered) for item in argument]
        flat = not any(isinstance(item, sp.Tuple) for item in argument)
        return tuple(sorted(keys, key=sp.default_sort_key) if unordered and flat else keys)

    def _gamma(self, argument: Expr) -> Expr:
        start, steps = shifted(argument)
        if start.is_Rational and S.Half < start < 1:
            value = pi / self._rational(sp.sin(pi * start) * gamma(1 - start))
        else:
            sign = {"positive": True} if self.facts.positive(start) else {}
            value = self._atom((gamma, sp.cancel(self._rational(start))), **sign)
        return value * self._rational(sp.rf(start, steps))

    def _power(self, base: Expr, exponent: Expr) -> Expr:
        if exponent.is_Integer:
            return base**exponent
        if not exponent.is_real and not self._real(exponent):
            return self._atom((sp.Pow, sp.cancel(base), sp.cancel(exponent)))
        logarithm, rest = self._logarithm(base)
        value = self._exponential(exponent * logarithm)
        if rest == 1:
            return value
        start, steps = shifted(exponent)
        return value * rest**steps * self._atom((sp.Pow, rest, start))

    def _logarithm(self, value: Expr) -> tuple[Expr, Expr]:
        """The pair (L, r) with value = exp(L) r, L real and r the factors of unknown sign."""
        logarithm, rest = S.Zero, S.One
        for part in Mul.make_args(sp.factor(value)):
            base, power = part.as_base_exp()
            sign = self.facts.sign(base)
            if not sign or (sign < 0 and not power.is_Integer):
                rest *= part
                continue
            if sign < 0:
                base, rest = -base, rest * S.NegativeOne**power
            if base.is_Rational:
                primes = sp.factorrat(base, limit=10**4).items()
                logarithm += power * Add(*(n * self._log_atom(S(p)) for p, n in primes))
            else:
                logarithm += power * self._log_atom(sp.expand(base))
        return logarithm, rest

    def _log_atom(self, base: Expr) -> Expr:
        if base == 1:
            return S.Zero
        if base in self._exponent_of:
            return self._exponent_of[base]
        atom = self._atom(("log", base), real=True)
        self._antilogarithm[atom] = base
        return atom

    @staticmethod
    def _real(value: Expr) -> bool:
        roots = (power for power in value.atoms(sp.Pow) if not power.exp.is_Integer)
        return (
            not value.has(sp.I)
            and all(symbol.is_real for symbol in value.free_symbols)
            and all(root.base.is_nonnegative for root in roots)
        )

    def _exponential(self, exponent: Expr) -> Expr:
        if not self._real(exponent):
            return self._atom((sp.exp, sp.cancel(exponent)))
        value = S.One
        for term in _independent_terms(exponent):
            count, unit = term.as_coeff_Mul(rational=True)
            if unit in self._antilogarithm:
                value *= self._antilogarithm[unit] ** count
            elif count:
                atom = self._atom((sp.exp, unit), positive=True)
                self._exponent_of[atom] = unit
                value *= atom**count
        return value


def _independent_terms(value: Expr) -> list[Expr]:
    """The terms of a rational function, each numerator reduced modulo its denominator."""
    numerators: dict[Expr, Expr] = defaultdict(lambda: S.Zero)
    terms = []
    for term in Add.make_args(sp.expand(value)):
        top, bottom = term.as_numer_denom()
        if bottom.has(Add):
            content, bottom = sp.expand(bottom).as_content_primitive()
            numerators[bottom] += top / content
        else:
            terms.append(term)
    for bottom, top in numerators.items():
        top, bottom = sp.fraction(sp.cancel(top / bottom))
        if bottom.is_number:
            terms += Add.make_args(sp.expand(top / bottom))
            continue
        content, bottom = bottom.as_content_primitive()
        quotients, remainder = sp.reduced(top / content, [bottom], field=True)
        terms += Add.make_args(sp.expand(Add(*quotients)))
        terms += [part / bottom for part in Add.make_args(sp.expand(remainder))]
    return terms
