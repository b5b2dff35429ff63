"""The column `arb` of the table of functions: what each means on balls."""

from collections.abc import Callable, Iterator
from functools import lru_cache, reduce
from itertools import accumulate, count

from flint import acb, arb, ctx, fmpq

from fadeform.derive.core import limits
from fadeform.derive.functions.table import Row
from fadeform.evaluate.balls.effort import spend
from fadeform.evaluate.balls.hypergeometric import (
    are_real,
    double_series,
    fox_h,
    hyper,
    meijer_g,
    sharpened,
)
from fadeform.evaluate.balls.precision import (
    NAN,
    Number,
    RealNumber,
    absolute,
    ball,
    is_whole,
    real_ball,
    real_part,
    widened,
    working_precision,
)
from fadeform.evaluate.balls.series import sum_series

_EXACT_BITS = 4000  # a rational power stays exact up to this size
_NEWTON_STEPS = 200  # only a safeguard: the iteration is monotone, and in the end quadratic
_ZERO, _HALF, _ONE = fmpq(0), fmpq(1, 2), fmpq(1)


def power(base: Number, exponent: Number) -> Number:
    """The principal value of base^exponent, exact where it can be."""
    if is_whole(exponent):
        n = int(exponent)
        if not isinstance(base, fmpq):
            return base**n if abs(n) > 2 else _small_power(base, n)
        if base == 0 and n < 0:
            return NAN
        return base**n if base.height_bits() * abs(n) < _EXACT_BITS else arb(base) ** n
    if base == 1:
        return fmpq(1)
    base = ball(base)
    if isinstance(base, arb) and base < 0:
        base = acb(base)
    return base.sqrt() if exponent == _HALF else base**exponent


def real_power(base: RealNumber, exponent: RealNumber) -> RealNumber:
    """base^exponent where that is real, else NaN."""
    return real_part(power(base, exponent))


def _small_power(base: Number, n: int) -> Number:
    # By multiplication, since Arb's power of a ball that holds 0 is NaN.
    value = (fmpq(1), base, base * base)[abs(n)]
    return 1 / value if n < 0 else value


def _method(name: str) -> Callable[[Number], Number]:
    def apply(z: Number) -> Number:
        z = ball(z)
        value = getattr(z, name)()
        return value if value.is_finite() or isinstance(z, acb) else getattr(acb(z), name)()

    return apply


def _special(name: str, **options: int) -> Callable[..., Number]:
    """An Arb method of the last argument, with the others as its parameters."""

    def call(*arguments: Number) -> acb:
        return getattr(acb(arguments[-1]), name)(*arguments[:-1], **options)

    def apply(*arguments: Number) -> Number:
        value = sharpened(call, *arguments)
        is_real = are_real(arguments) and (value.imag == 0 or arguments[-1] > 0)
        return value.real if is_real else value

    return apply


def step(z: Number, at_zero: Number = _HALF) -> Number:
    z = real_part(z)
    if z == 0:
        return at_zero
    return fmpq(1) if z > 0 else fmpq(0) if z < 0 else arb(0.5, 0.5) if ball(z).is_finite() else NAN


def _extreme(name: str, exactly: Callable[..., Number]) -> Callable[..., Number]:
    def apply(*values: Number) -> Number:
        if all(isinstance(value, fmpq) for value in values):
            return exactly(values)
        return reduce(getattr(arb, name), (real_ball(value) for value in values))

    return apply


def _rounded(name: str) -> Callable[[Number], Number]:
    def apply(z: Number) -> Number:
        value = getattr(real_part(z), name)()
        whole = value.unique_fmpz() if isinstance(value, arb) else value
        return value if whole is None else fmpq(whole)

    return apply


_gamma, rgamma = _method("gamma"), _method("rgamma")


def rising(a: Number, n: Number) -> Number:
    return acb(a).rising(n) if isinstance(a, acb) or isinstance(n, acb) else ball(a).rising(n)


def binomial(n: Number, k: Number) -> Number:
    return rising(n - k + 1, k) * rgamma(k + 1)


def marcum_q(order: Number, a: Number, b: Number) -> Number:
    """Marcum's Q, as a Poisson mixture of regularised incomplete gamma functions."""
    mean, z = ball(a * a / 2), ball(b * b / 2)
    if are_real(real := (order, a, b)) and 2 * real[0] >= 1 and real[1] > real[2] >= 0:
        gap = real_ball(a - b) ** 2 / 2  # one Gaussian of the sum of squares bounds 1 - Q
        if gap > ctx.prec:
            return widened(arb(1), (-gap).exp())

    def terms() -> Iterator[Number]:
        weight, upper = (-mean).exp(), _special("gamma_upper", regularized=1)(order, b * b / 2)
        rise = power(z, order) * (-z).exp() * rgamma(order + 1)
        for n in count(1):
            yield weight * upper
            weight, upper, rise = weight * mean / n, upper + rise, rise * z / (order + n)

    return sum_series(terms())


@lru_cache(maxsize=16)
def _hermite_rule(size: int, bits: int) -> list[tuple[arb, arb]]:
    """The Gauss-Hermite nodes, refined from SciPy's, with weights 2^(N-1) N! √π/(N H_{N-1})²."""
    from scipy.special import roots_hermite

    def hermite(n: int, z: arb) -> arb:
        return sharpened(lambda z: acb(z.hermite_h(n)), z).real

    rule = []
    for start in roots_hermite(size)[0]:
        node = arb(float(start))
        for _ in range(0 if node == 0 else bits.bit_length() - 3):
            node = (node - hermite(size, node) / (2 * size * hermite(size - 1, node))).mid()
        scale = arb(2) ** (size - 1) * arb.fac_ui(size) * arb.pi().sqrt()
        slack = arb(1, arb(2) ** (20 - bits))
        rule.append((node * slack, scale / (size * hermite(size - 1, node)) ** 2 * slack))
    return rule


def _hermite(column: int) -> Callable[[Number, Number], Number]:
    def apply(n: Number, size: Number) -> Number:
        if not (is_whole(n) and is_whole(size) and 1 <= n <= size <= limits.HERMITE_NODES):
            return NAN
        with working_precision(ctx.prec + 48):
            return _hermite_rule(int(size), ctx.prec)[int(n) - 1][column]

    return apply


def _cut_from_one(name: str) -> Callable[..., Number]:
    """An Arb method of the last argument z, whose value may be complex for z > 1."""
    function = _special(name)

    def apply(*arguments: Number) -> Number:
        *orders, z = arguments
        return function(*orders, z if isinstance(z, acb) or z <= 1 else acb(z))

    return apply


_beta_lower = _cut_from_one("beta_lower")


def erfc(z: Number) -> Number:
    """erfc(z); far out by DLMF 7.11.5, since Arb's own gives only a bound there."""
    if isinstance(z, acb) or not z > 100:
        return _method("erfc")(z)
    square = ball(z * z)
    return (-square).exp() * _special("hypgeom_u")(_HALF, _HALF, square) / arb.pi().sqrt()


def lower_gamma(a: Number, z: Number) -> Number:
    """γ(a, z); at a large a by DLMF 8.2.3 or 8.7.1, since Arb's own is slow and loses digits."""
    if isinstance(a, acb) or isinstance(z, acb) or not (a > 200 and z > 0):
        return _special("gamma_lower")(a, z)
    if not (z < a and (a - z) ** 2 > 16 * a):
        return _gamma(a) - _special("gamma_upper")(a, z)
    terms = accumulate(count(1), lambda term, n: term * z / (a + n), initial=1 / ball(a))
    return power(z, a) * ball(-z).exp() * sum_series(terms)


def gamma_inverse(a: Number, level: Number, upper: bool) -> Number:
    """The z at which P(a, z), or Q(a, z) if `upper`, equals `level`; a sign change encloses it.

    The log of either tail is concave in ln z, so Newton's steps from beyond the root never pass it.
    """
    a, level = real_part(a), real_part(level)
    if level > _HALF:
        level, upper = 1 - level, not upper
    if not (a > 0 and level > 0 and level < 1):
        return fmpq(0) if a > 0 and level == 0 and not upper else NAN
    tail = _special("gamma_upper") if upper else lower_gamma
    goal, sign = ball(level).log() + ball(a).lgamma(), -1 if upper else 1

    def excess(t: arb) -> arb:
        spend(20)
        return sign * (real_ball(tail(a, t.exp())).log() - goal)

    depth = -ball(level).log()
    t = (a + (2 * a * depth).sqrt() + depth).log() if upper else (goal + ball(a).log()) / a
    for _ in range(_NEWTON_STEPS):
        t = t.mid()
        gap = excess(t)
        move = gap * (sign * gap + goal + t.exp() - a * t).exp()
        if not move.is_finite():
            break
        grain = (abs(t) + 1) * arb(2) ** (4 - ctx.prec)
        if not abs(move) > grain:
            reach = (16 * (abs(move) + grain)).upper()
            below, above = (t - reach).mid(), (t + reach).mid()
            return below.union(above).exp() if excess(below) < 0 < excess(above) else NAN
        t -= move
    return NAN


def erfc_inverse(z: Number) -> Number:
    z = real_part(z)
    if absolute(z - 1) < _HALF:
        return ball(1 - z).erfinv()
    return -ball(2 - z).erfcinv() if z > 1 else ball(z).erfcinv()


def _real_if_real(value: acb) -> Number:
    return value.real if value.imag == 0 else value


def zeta(s: Number, shift: Number = _ONE) -> Number:
    spend(ctx.prec / 2)
    return _real_if_real(acb(s).zeta(shift))


def tricomi_u(a: Number, b: Number, z: Number) -> Number:
    """Tricomi's U(a, b, z), and NaN at its singularity z = 0, where Arb gives a finite value."""
    is_pole = z == 0 and real_part(b) >= 1 and not (is_whole(a) and a <= 0)
    return NAN if is_pole else _special("hypgeom_u")(a, b, z)


def lambert_w(z: Number, branch: Number = _ZERO) -> Number:
    return _real_if_real(acb(z).lambertw(int(branch))) if is_whole(branch) else NAN


def beta(a: Number, b: Number) -> Number:
    return _gamma(a) * _gamma(b) * rgamma(a + b)


def beta_between(a: Number, b: Number, start: Number, stop: Number) -> Number:
    return _beta_lower(a, b, stop) - (0 if start == 0 else _beta_lower(a, b, start))


def on_balls(row: Row) -> Callable[..., Number]:
    """The function on balls that a row of the table names."""
    library, _, name = row.arb.rpartition(".")
    return (_method if row.takes == "s" else _special)(name) if library else _OURS[name]


# By the name that the table gives.
_OURS: dict[str, Callable[..., Number]] = {
    **{f.__name__: f for f in (step, rising, binomial, marcum_q, erfc, zeta, lambert_w, beta)},
    **{f.__name__: f for f in (hyper, meijer_g, fox_h, double_series, lower_gamma)},
    **{f.__name__: f for f in (beta_between, erfc_inverse, tricomi_u)},
    "polylog": _cut_from_one("polylog"),
    "lower_gamma_inverse": lambda a, p: gamma_inverse(a, p, upper=False),
    "upper_gamma_inverse": lambda a, q: gamma_inverse(a, q, upper=True),
    "lerch_phi": lambda z, s, a: _real_if_real(acb(z).lerch_phi(s, a)),
    "airy_ai_slope": lambda z: ball(z).airy()[1],
    "airy_bi_slope": lambda z: ball(z).airy()[3],
    "absolute": abs,
    "re": lambda z: z.real if isinstance(z, acb) else z,
    "im": lambda z: z.imag if isinstance(z, acb) else fmpq(0),
    "sign": lambda z: 2 * step(z) - 1,
    "minimum": _extreme("min", min),
    "maximum": _extreme("max", max),
    "floor": _rounded("floor"),
    "ceiling": _rounded("ceil"),
    "atan2": lambda up, across: arb.atan2(real_ball(up), real_ball(across)),
    "factorial": lambda n: _gamma(n + 1),
    "hermite_node": _hermite(0),
    "hermite_weight": _hermite(1),
}

CONSTANTS: dict[str, Callable[[], Number]] = {
    "Pi": arb.pi,
    "Exp1": arb.const_e,
    "EulerGamma": arb.const_euler,
    "Catalan": arb.const_catalan,
    "ImaginaryUnit": lambda: acb(0, 1),
    **dict.fromkeys(("NaN", "ComplexInfinity", "Infinity", "NegativeInfinity"), lambda: NAN),
}
