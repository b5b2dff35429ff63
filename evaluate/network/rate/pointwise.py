"""The rate from closed forms of M and Z at the points of a double-exponential rule.

For D digits this takes O(D log D) points where the lattice takes O(D²), so it wins at high
precision whenever the forms are no harder than pFq.
"""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache, partial

from flint import arb, ctx
from sympy import Expr

from fadeform.derive.core.expressions import holds
from fadeform.derive.core.symbols import alpha, y
from fadeform.derive.forms import kernels
from fadeform.derive.forms.form import PFQ, rank
from fadeform.derive.forms.routes import form_of
from fadeform.evaluate.balls.precision import ball, log_size, real_ball, widened, working_precision
from fadeform.evaluate.balls.value import ball_function
from fadeform.evaluate.network.downlinks import Downlink, Gain, ReducedTier, arb_of
from fadeform.evaluate.network.laplace.arb_distance import GUARD_BITS, exponent_rows, over_distance
from fadeform.evaluate.network.rate.beta_series import BetaSeries

_WIDTH = 2  # of the stretch of ln z over which the points are evenly spaced
_MOST_HALVINGS = 7  # each doubles the work, and the first step is planned to need one or two
_NEAR, _CREDIT, _USUAL_RATE = 6, 1.6, 5.2  # in ln z; the factor on the digits; and the usual c
_LARGEST_SHAPE = 1000  # beyond which the series from 0 is long


def suits(tiers: Iterable[ReducedTier]) -> bool:
    """Whether the forms of the whole family are simple, and hold at these values."""
    for q in tiers:
        for gain, kernel in ((q.serving, kernels.M), (q.interfering, kernels.Z)):
            form, values = form_of(gain.node, kernel), {**gain.values, alpha: 2 / q.delta}
            if rank(form.expr) > PFQ or not all(holds(c, values) for c in form.conditions):
                return False
    return True


class Pointwise:
    """The rate's engine for very many digits, at the working precision."""

    def __init__(self, first_order: bool = False) -> None:
        self.first_order = first_order
        self.bits = ctx.prec - GUARD_BITS
        self._functional = cache(_functional)

    def tier_value(self, link: Downlink, log_snrs: Sequence[arb | None], common: arb) -> list[arb]:
        nats, delta = self.bits * math.log(2), float(link.delta)
        order = link.serving.tail_order(link.delta)
        centre = (-link.interfering.moment(link.delta).log() / delta).mid()
        bottom = -(nats + 8 + float(link.serving.moment(order).log())) / float(order)
        low = -math.asinh(max(1.0, float(centre) - bottom) / _WIDTH)
        high = math.asinh((nats + 8 + math.log(float(link.reuse))) / delta / _WIDTH + 10)
        front, cut_off = link.front, arb(2) ** -self.bits

        def halvings(step: float) -> Iterator[tuple[list[arb], list[arb]]]:
            """The sums, and how much each has changed, as the step halves from `step`."""
            totals = [arb(0)] * len(log_snrs)
            for level in range(_MOST_HALVINGS):
                indices = range(math.floor(low / step), math.ceil(high / step) + 1)
                ts = [k * arb(step) for k in indices if k % 2 or level == 0]
                sums = self._sums(link, log_snrs, common, centre, ts)
                changes = [b * step - a / 2 for a, b in zip(totals, sums, strict=True)]
                totals = [a + change for a, change in zip(totals, changes, strict=True)]
                step /= 2
                if level:
                    yield totals, changes

        # The error falls about as exp(-c/step), so halving the step nearly doubles the digits.
        # In general no credit is taken for that: a faint feature far out converges late.
        if _has_near_knees_only(link, log_snrs, float(centre), common):
            credit, step = _CREDIT, min(0.4, _CREDIT * _USUAL_RATE / nats)
        else:
            credit, step = 1.0, min(0.4, 50 / nats)
            totals, changes = next(halvings(step))
            gained = min(-log_size(c / t) for c, t in zip(changes, totals, strict=True))
            step *= min(1, 0.8 * max(gained, 4) / nats)
        for totals, changes in halvings(step):
            pairs = zip(changes, totals, strict=True)
            errors = [abs(c) * abs(c / t).abs_upper().min(1) ** (credit - 1) for c, t in pairs]
            if not any(e.lower() > cut_off * abs(t) for e, t in zip(errors, totals, strict=True)):
                break
        return [
            widened(front * t, front * e + cut_off) for t, e in zip(totals, errors, strict=True)
        ]

    def _sums(
        self,
        link: Downlink,
        log_snrs: Sequence[arb | None],
        common: arb,
        centre: arb,
        ts: list[arb],
    ) -> list[arb]:
        points = [(centre + _WIDTH * t.sinh()).exp().mid() for t in ts]
        weight = link.metric.weight(form_of(link.serving.node, kernels.M).expr)
        heights = _values(weight, link.serving, link.delta, points)
        weights = [w * _WIDTH * t.cosh() for w, t in zip(heights, ts, strict=True)]
        functionals = []
        for q in link.tiers:
            functional, factor = (
                self._functional(q.interfering, q.delta),
                link.shift_of(q, common).exp(),
            )
            functionals.append(functional([factor * z for z in points]))
        (powers, rows), sums = exponent_rows(link, functionals), []
        for snr in log_snrs:
            inner = over_distance(powers, rows, points, link, snr, self.bits, self.first_order)
            sums.append(sum((w * i.real for w, i in zip(weights, inner, strict=True)), arb(0)))
        return sums


def _has_near_knees_only(
    link: Downlink, log_snrs: Sequence[arb | None], centre: float, common: arb
) -> bool:
    """Whether all laws are gamma laws, whose singularities and the noise lie near `centre`."""
    laws = [(q.interfering.as_gamma(), link.shift_of(q, common)) for q in link.tiers]
    laws.append((link.serving.as_gamma(), arb(0)))
    if any(q.delta != link.delta for q in link.tiers) or not all(law for law, _ in laws):
        return False
    knees = [-float(ball(law[1]).log() + shift) for law, shift in laws if law]
    load = sum((link.weight_of(q) for q in link.tiers), arb(0)).log() / arb_of(link.delta)
    knees += [min(centre, float(snr + load)) for snr in log_snrs if snr is not None]
    return all(abs(knee - centre) < _NEAR for knee in knees)


def _functional(gain: Gain, delta: Expr) -> Callable[[list[arb]], list[arb]]:
    if (both := gain.as_gamma()) is None or both[0] > _LARGEST_SHAPE:
        return partial(_values, form_of(gain.node, kernels.Z).expr, gain, delta)
    series, scale = BetaSeries(ball(both[0]), arb_of(delta)), ball(both[1])
    return lambda points: [series(scale * z) for z in points]


def _values(form: Expr, gain: Gain, delta: Expr, points: list[arb]) -> list[arb]:
    arguments = form, y, {**gain.values, alpha: 2 / delta}
    f, values, tolerance = ball_function(*arguments), [], arb(2) ** (24 - ctx.prec)
    for point in points:
        value = real_ball(f(point))
        if not value.rad() < (1 + abs(value)) * tolerance:  # it cancels here
            with working_precision(3 * ctx.prec):
                value = real_ball(ball_function(*arguments)(point.mid()))
        values.append(value)
    return values
