"""A network reduced to what the rate's integrals need.

With z = SNR_t·y, v = ξ² and c_q = (P_q B_q / (P_t B_t))^δ_q, serving tier t contributes

    R_t = (π λ_t / F_t) ∫ (1 - M_t(z)) dz/z
          ∫ exp(-π Σ_q λ_q c_q [1 + (Z_q(z B_t/B_q) - 1)/F_q] v^(δ_q/δ_t) - z v^(1/δ_t)/SNR_t) dv
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Protocol, TypeVar

from flint import acb, arb, ctx, fmpq
from sympy import Expr, Rational, S, Symbol, sqrt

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


def real(expr: Expr, values: Mapping[Symbol, Expr] | None = None) -> arb:
    if expr.is_Rational:
        return arb(int(expr.p)) / int(expr.q)
    return ball(real_value(expr, values or {}))


@dataclass(frozen=True)
class Gain:
    """A link's gain given the common shadowing, and the deviation of ln(that shadowing)."""

    node: Construction
    assigned: tuple[tuple[Symbol, Expr], ...]
    common: Expr = S.Zero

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

    @cached_property
    def _moments(self) -> dict[tuple[Expr, int], arb]:
        return {}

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
class Layer:
    """One tier as the integrals take it: its sizes, its links' gains, and the metric asked."""

    density: Expr
    delta: Expr
    power: Expr
    bias: Expr
    reuse: Expr
    interfering: Gain
    serving: Gain
    metric: Any  # a Metric or a RayMetric, whichever the engine takes

    @property
    def front(self) -> arb:
        """π λ_t, times the share that the metric gives this tier."""
        return arb.pi() * real(self.density * self.metric.share(self.reuse))

    def weight_against(self, serving: "Layer") -> arb:
        """π λ_q c_q."""
        weight = arb.pi() * real(self.density)
        if self is serving:
            return weight
        return weight * real(self.power * self.bias / (serving.power * serving.bias)) ** real(
            self.delta
        )

    def shift_against(self, serving: "Layer", common: float | arb) -> arb:
        """ln of the factor on the argument of Z_q, at the standard common shadowing `common`."""
        shift = arb(0) if self.bias == serving.bias else real(serving.bias / self.bias).log()
        return shift + common * real(self.interfering.common - serving.serving.common)


class Engine(Protocol[Values, Shadowing, Result]):
    def tier_value(
        self, layers: list[Layer], own: Layer, log_snrs: Values, common: Shadowing, /
    ) -> Result:
        """The tier `own`'s part of its metric at each ln SNR, at this common shadowing."""


def layers_of(network: Network, metric: Metric | RayMetric = RATE) -> list[Layer]:
    if not isinstance(network, Network):
        raise InputError(f"the {metric.name} needs a Network; for one tier, write Network([tier])")
    gains: dict[Law, Gain] = {}
    layers = []
    for tier in network.tiers:
        for law in {tier.fading, tier.serving} - gains.keys():
            admitted(law).require_values()
            gains[law] = _gain(law, network.rho)
        delta = 2 / tier.alpha
        require_moment(tier.fading, delta, "the interference is infinite")
        if not gains[tier.serving].known_order > _LEAST_ORDER:
            require_moment(
                tier.serving, delta, f"its {metric.name} as a serving link is out of reach"
            )
        density = tier.density if isinstance(tier.density, Expr) else tier.density.flat[0]
        sizes = density, delta, tier.power, tier.bias, tier.reuse
        layers.append(Layer(*sizes, gains[tier.fading], gains[tier.serving], metric))
    if network.rho > 0 and not any(split_shadowing(law.construction) for law in gains):
        raise InputError("rho correlates log-normal shadowing, and no law here has any")
    return layers


def _gain(law: Law, rho: Expr) -> Gain:
    shadowed = split_shadowing(law.construction) if rho > 0 else None
    if shadowed is None:
        return Gain(law.construction, law.assigned)
    rest, mean, deviation = shadowed
    own = Product((rest, log_normal(mean, deviation * sqrt(1 - rho))))
    return Gain(own, law.assigned, (deviation * sqrt(rho)).xreplace(law.values))


def densest(layers: list[Layer]) -> list[Layer]:
    """The tiers with the largest α, which take over as all densities grow."""
    return [layer for layer in layers if layer.delta == min(other.delta for other in layers)]


def with_densities(layers: list[Layer], densities: list[Expr]) -> list[Layer]:
    return [replace(layer, density=d) for layer, d in zip(layers, densities, strict=True)]
