"""Coverage where no link fades. The curve then has a kink wherever θ·Σ n_q b_q = 1.

With b_q for a tier's strongest interferer, Z(z) = Γ(1-δ) z^δ + exp(-z) E(z), where E is smooth.
Expanding L in the factors exp(-b_q z) gives terms that each begin at one kink. Each is inverted
alone, from its own start, and only those that have begun count.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import count, islice
from operator import truediv

import numpy as np
from flint import acb, arb, ctx
from sympy import Expr, S

from fadeform.evaluate.balls.effort import spend
from fadeform.evaluate.balls.integrals.bromwich import Bromwich
from fadeform.evaluate.balls.precision import widened, working_precision
from fadeform.evaluate.doubles.moments import Array
from fadeform.evaluate.laws.moment_function import distribution
from fadeform.evaluate.network.downlinks import Downlink, Gain, arb_of
from fadeform.evaluate.network.laplace import correlation
from fadeform.evaluate.network.laplace.arb_distance import GUARD_BITS, distance_integrals

_MOST_TERMS = 300  # each is an inversion of its own; past that, L is inverted whole
_FADING_OF_KINKS = 3.0  # nats that their ripple loses from one to the next, at least


def suits(link: Downlink) -> bool:
    gains = (link.serving, *(q.interfering for q in link.tiers))
    return correlation.only_scales_snr(link) and all(map(_is_constant, gains))


def _is_constant(gain: Gain) -> bool:
    if gain.is_smooth:
        return False
    with working_precision(64):
        law = distribution(gain.node, gain.values)
        return len(law.atoms) == 1 and law.spread_mass == 0


def tier_values(
    link: Downlink, log_snrs: list[arb | None], points: Sequence[tuple[int, arb]]
) -> list[arb]:
    strip = math.pi / 4 / max(float(link.serving.common), 1e-9)
    return [correlation.in_arb(_Unfaded(u), link, [log_snrs[row]], strip)[0] for row, u in points]


@dataclass
class _Group:
    """Tiers with one δ and one strongest interferer."""

    delta: Expr
    delay: arb
    active: arb
    idle: arb


class _Unfaded:
    def __init__(self, log_threshold: arb) -> None:
        self.log_threshold, self.bits = log_threshold, ctx.prec - GUARD_BITS
        self.nats = self.bits * math.log(2)

    def tier_value(self, link: Downlink, log_snrs: Sequence[arb | None], common: arb) -> list[arb]:
        # The terms of the inversion cancel by half the nats.
        with working_precision(ctx.prec + self.bits // 2 + 8):
            limit = link.serving.moment(S.One) * (-self.log_threshold).exp()
            groups = _groups(link)
            kinks = float(limit / max(group.delay.mid() for group in groups))
            terms = []
            if kinks < self.nats / _FADING_OF_KINKS:
                terms = list(islice(_begun(groups, limit), _MOST_TERMS + 1))
            if not 0 < len(terms) <= _MOST_TERMS:
                plain = math.ceil(2 * kinks) if kinks < self.nats else 0
                found = self._inverted(groups, link, log_snrs, None, limit, plain + 3 * len(terms))
            else:
                found = np.sum([self._inverted(groups, link, log_snrs, *t, 0) for t in terms], 0)
            return list(found * link.front)

    def _inverted(
        self,
        groups: list[_Group],
        link: Downlink,
        log_snrs: Sequence[arb | None],
        counts: tuple[int, ...] | None,
        since: arb,
        plain: int,
    ) -> Array:
        """Bromwich's integral at each SNR for the term `counts`; for None, for the whole of L."""
        if not since > 0:  # it begins just here, and rises as since^δ at most
            bound = 0 if since == 0 else (since.abs_upper() / groups[0].delay) ** arb_of(link.delta)
            return np.array([arb(0, bound)] * len(log_snrs), object)
        order, nats = sum(counts or ()), self.nats + 4
        rule = Bromwich(since, nats, plain + 2 * order)
        # A term keeps one sign, so its transform on the real axis bounds what aliases.
        points = [*rule.points, acb(4 + order) / (3 * since)]
        transform, found = _transform(groups, link, counts, points, ctx.prec - GUARD_BITS), []
        for *values, on_the_axis in map(transform, log_snrs):
            alias = abs(on_the_axis) * arb(5 + order - nats).exp()
            found.append(widened(rule.inverse(map(truediv, values, points)), alias))
        return np.array(found, object)


def _groups(link: Downlink) -> list[_Group]:
    groups: dict[tuple[Expr, Expr, Gain], _Group] = {}
    for q in link.tiers:
        delay = q.interfering.moment(S.One) * arb_of(link.bias / q.bias)
        key = q.delta, q.bias, q.interfering
        group = groups.setdefault(key, _Group(q.delta, delay, arb(0), arb(0)))
        group.active += link.weight_of(q) / arb_of(q.reuse)
        group.idle += link.weight_of(q) * arb_of(1 - 1 / q.reuse)
    return list(groups.values())


def _begun(groups: list[_Group], left: arb) -> Iterator[tuple[tuple[int, ...], arb]]:
    """The counts of each term that starts below `left`, and how far below."""
    if not groups:
        yield (), left
        return
    for n in count():
        if not (rest := left - n * groups[0].delay).upper() > 0:
            return
        yield from (((n, *others), since) for others, since in _begun(groups[1:], rest))


def _transform(
    groups: list[_Group],
    link: Downlink,
    counts: tuple[int, ...] | None,
    points: list[acb],
    bits: int,
) -> Callable[[arb | None], list[acb]]:
    """The function from ln SNR to one term of L at the points, without its delay."""
    columns: dict[Expr, Array] = defaultdict(lambda: np.zeros(len(points), object))
    columns[S.One] += 0
    fronts, lift = np.ones(len(points), object), S.Zero
    for group, n in zip(groups, counts or [0] * len(groups), strict=True):
        delta = arb_of(group.delta)
        power = group.delta / link.delta
        scaled = [group.delay * z for z in points]
        functional = np.array([z**delta for z in scaled], object) * (1 - delta).gamma()
        if counts is None or n:
            spend(60 * len(points))
            rest = np.array([_expint(1 + group.delta, z) for z in scaled], object) * delta
            if counts is None:
                functional += rest
            else:
                smooth = rest * np.array([z.exp() for z in scaled], object)
                fronts *= (smooth * -group.active) ** n / math.factorial(n)
        columns[power] += functional * group.active + group.idle
        lift += n * power
    rows = list(zip(*columns.values(), strict=True))

    def at(log_snr: arb | None) -> list[acb]:
        if log_snr is None:
            integrals = distance_integrals(rows, list(columns), bits, lift)
        else:
            noisy = [(*row, z * (-log_snr).exp()) for row, z in zip(rows, points, strict=True)]
            integrals = distance_integrals(noisy, [*columns, 1 / link.delta], bits, lift)
        return list(fronts * np.array(integrals, object))

    return at


def _expint(order: Expr, z: acb) -> acb:
    """E_order(z). Arb's series loses about 3|z| bits, until its asymptotic one takes over."""
    size = float(abs(z))
    with working_precision(ctx.prec + 12 + (3 * size if size < 0.8 * ctx.prec + 12 else 0)):
        value = z.mid().expint(arb_of(order))
    return widened(value, value * z.rad() * (2 + 2 / abs(z)))
