"""A network reduced to what its integrals need: a downlink for each tier that may serve the user.

With z = SNR_t·y, v = ξ² and c_q = (P_q B_q / (P_t B_t))^δ_q, serving tier t contributes

    R_t = (π λ_t / F_t) ∫ (1 - M_t(z)) dz/z
          ∫ exp(-π Σ_q λ_q c_q [1 + (Z_q(z B_t/B_q) - 1)/F_q] v^(δ_q/δ_t) - z v^(1/δ_t)/SNR_t) dv
"""

from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Protocol, TypeVar

from flint import acb, arb, ctx, fmpq
from sympy import Expr, Rational, S, Symbol, oo, sqrt

from fadeform.derive.core.errors import InputError
from fadeform.derive.laws.construction import Construction, Product
from fadeform.derive.laws.law import Law
from fadeform.derive.laws.moments import Moments
from fadeform.derive.laws.shadowing import log_normal, split_shadowing
from fadeform.evaluate.balls.precision import RealNumber, ball, working_precision
from fadeform.evaluate.balls.value import real_value
from fadeform.evaluate.checks.admission import admitted
from fadeform.evaluate.laws.existence import closed_moments, has_moment, require_moment
from fadeform.evaluate.laws.moment_function import distribution, moment
from fadeform.evaluate.network.metrics import RATE, Metric, RayMetric
from fadeform.evaluate.network.tiers import Network

Values = TypeVar("Values", contravariant=True)
Shadowing = TypeVar("Shadowing", contravariant=True)
Result = TypeVar("Result", covariant=True)
_CLEAR_OF_ONE = 1.1  # a mean that is barely finite is too large to bound a tail with
_LEAST_ORDER = 0.002  # of a finite moment; the lattice's length goes as its inverse


def arb_of(number: Expr) -> arb:
    if number.is_Rational:
        return arb(int(number.p)) / int(number.q)
    return ball(real_value(number, {}))


@dataclass(frozen=True)
class Gain:
    """A link's gain given the common shadowing, and the deviation of ln(that shadowing)."""

    node: Construction
    assigned: tuple[tuple[Symbol, Expr], ...]
    common: Expr = S.Zero
    _moments: dict[tuple[Expr, int], arb] = field(default_factory=dict, init=False, compare=False)

    @cached_property
    def values(self) -> dict[Symbol, Expr]:
        return dict(self.assigned)

    @cached_property
    def closed(self) -> Moments | None:
        return closed_moments(self.node, self.values, S.Zero)

    @cached_property
    def known_order(self) -> float:
        """How far up the derived moment function holds; 0 if there is none."""
        if self.closed is None:
            return 0.0
        edges = (edge for side, edge in self.closed.all_edges if side > 0)
        return min((float(edge.xreplace(self.values)) for edge in edges), default=9.0)

    def as_gamma(self) -> tuple[RealNumber, RealNumber] | None:
        """The a and b of a moment function Γ(a + s)·b^s/Γ(a), if it is one."""
        if self.closed is None or len(self.closed.terms) > 1:
            return None
        (term,) = self.closed.terms
        if term.limits or term.lower or term.extra != 1 or [c for _, c in term.upper] != [1]:
            return None
        return real_value(term.upper[0][0], self.values), real_value(term.scale, self.values)

    @cached_property
    def is_smooth(self) -> bool:
        """Whether its moments, once they have fallen along a line, stay down."""
        with working_precision(64):
            return distribution(self.node, self.values).is_smooth

    def moment(self, order: Expr) -> arb:
        """E[g^order], for a real order at which it is finite."""
        if (key := (order, ctx.prec)) not in self._moments:
            self._moments[key] = moment(self.node, self.values, order)
        return self._moments[key]

    def moments_along(self, c: fmpq, step: arb, size: int) -> list[acb]:
        """E[g^(c + ik·step)] for k below `size`, all to the working precision."""
        return distribution(self.node, self.values).precise_line(c, step, size)

    def tail_order(self, delta: Expr) -> Expr:
        """An order up to 1 with a finite moment: 1 - M(z) ≤ E[g^order] z^order."""
        if self.known_order > _CLEAR_OF_ONE:
            return S.One
        order = Rational(int(900 * self.known_order), 1000)
        if order >= delta or (order > 0 and not has_moment(self.node, self.values, delta)):
            return order
        return delta


@dataclass(frozen=True, eq=False)
class ReducedTier:
    """A tier with δ = 2/α, its power over the first tier's, its links' gains, and the metric."""

    density: Expr
    delta: Expr
    power: Expr
    bias: Expr
    reuse: Expr
    interfering: Gain
    serving: Gain
    metric: Any  # a Metric or a RayMetric, whichever the engine takes


@dataclass(frozen=True, eq=False)
class Downlink(ReducedTier):
    """The tier t that serves the user, and the `tiers` q that interfere, of which it is one."""

    tiers: list[ReducedTier]

    @property
    def front(self) -> arb:
        """π λ_t, times the share that the metric gives this tier."""
        return arb.pi() * arb_of(self.density * self.metric.share(self.reuse))

    @property
    def widest_shadowing(self) -> float:
        """The largest deviation of the common shadowing on any link."""
        return max(float(self.serving.common), *(float(q.interfering.common) for q in self.tiers))

    def weight_of(self, q: ReducedTier) -> arb:
        """π λ_q c_q."""
        ratio = q.power * q.bias / (self.power * self.bias)
        return (
            arb.pi() * arb_of(q.density) * (1 if ratio == 1 else arb_of(ratio) ** arb_of(q.delta))
        )

    def shift_of(self, q: ReducedTier, common: float | arb) -> arb:
        """ln of the factor on the argument of Z_q, at the standard common shadowing `common`."""
        shift = arb(0) if q.bias == self.bias else arb_of(self.bias / q.bias).log()
        return shift + common * arb_of(q.interfering.common - self.serving.common)

    def log_snrs(self, snr_db: Iterable[Expr]) -> list[arb | None]:
        """ln SNR_t from each SNR of the first tier in dB; None where there is no noise."""
        per_db, offset = arb(10).log() / 10, arb_of(self.power).log()
        return [None if snr is oo else arb_of(snr) * per_db + offset for snr in snr_db]


class Engine(Protocol[Values, Shadowing, Result]):
    def tier_value(self, link: Downlink, log_snrs: Values, common: Shadowing, /) -> Result:
        """The serving tier's part of its metric at each ln SNR, at this common shadowing."""


def downlinks(tiers: list[ReducedTier]) -> list[Downlink]:
    return [Downlink(**vars(tier), tiers=tiers) for tier in tiers]


def reduced_tiers(network: Network, metric: Metric | RayMetric = RATE) -> list[ReducedTier]:
    """The network's tiers, once their laws are seen to be laws with finite interference."""
    if not isinstance(network, Network):
        raise InputError(f"the {metric.name} needs a Network; for one tier, write Network([tier])")
    gains: dict[Law, Gain] = {}
    tiers = []
    for tier in network.tiers:
        for law in {tier.fading, tier.serving} - gains.keys():
            admitted(law).require_values()
            gains[law] = _gain(law, network.rho)
        delta = 2 / tier.alpha
        require_moment(tier.fading, delta, "the interference is infinite")
        if not gains[tier.serving].known_order > _LEAST_ORDER:
            meaning = f"its {metric.name} as a serving link is out of reach"
            require_moment(tier.serving, delta, meaning)
        density = tier.density if isinstance(tier.density, Expr) else tier.density.flat[0]
        sizes = density, delta, tier.power / network.tiers[0].power, tier.bias, tier.reuse
        tiers.append(ReducedTier(*sizes, gains[tier.fading], gains[tier.serving], metric))
    if network.rho > 0 and not any(split_shadowing(law.construction) for law in gains):
        raise InputError("rho correlates log-normal shadowing, and no law here has any")
    return tiers


def _gain(law: Law, rho: Expr) -> Gain:
    shadowed = split_shadowing(law.construction) if rho > 0 else None
    if shadowed is None:
        return Gain(law.construction, law.assigned)
    rest, mean, deviation = shadowed
    independent = Product((rest, log_normal(mean, deviation * sqrt(1 - rho))))
    return Gain(independent, law.assigned, (deviation * sqrt(rho)).xreplace(law.values))
