"""The paper's own approximations, by name, so that its numbers can be reproduced."""

import math
from collections.abc import Iterable
from dataclasses import replace

import numpy as np
from scipy.optimize import brentq
from scipy.special import gammaln, roots_hermite, roots_legendre
from sympy import Expr, S, exp

from fadeform.derive.core import limits
from fadeform.derive.core.errors import AccuracyError, InputError
from fadeform.derive.core.spelling import suggestion
from fadeform.derive.laws.catalogue import catalogue_law
from fadeform.derive.laws.construction import Constant, Product, powered
from fadeform.derive.laws.law import Law
from fadeform.derive.laws.law_text import folded
from fadeform.derive.laws.moments import mean_of
from fadeform.derive.laws.shadowing import as_hermite_mixture, log_normal, split_shadowing
from fadeform.derive.text.numbers import Reals, exact
from fadeform.evaluate.balls.precision import working_precision
from fadeform.evaluate.doubles.moments import Array, Unsuited
from fadeform.evaluate.network.downlinks import (
    Downlink,
    Gain,
    ReducedTier,
    downlinks,
    reduced_tiers,
)
from fadeform.evaluate.network.laplace.double_distance import (
    exponent_rates,
    over_distance,
    weights_and_shifts,
)
from fadeform.evaluate.network.laplace.double_transforms import Grid
from fadeform.evaluate.network.points import as_floats
from fadeform.evaluate.network.rate.average import average_rate
from fadeform.evaluate.network.rate.doubles import ATTEMPTS, Doubles
from fadeform.evaluate.network.tiers import Network, Tier

# With the setting that the paper's captions use.
RECIPES = {
    "gauss-chebyshev": "2000",
    "gauss-hermite": "5",
    "corollary-2": "0.05",
    "remark-5": "0.05",
    "rice-as-nakagami": None,
}
RECIPE_DIGITS = 9  # that are shown, since the recipes run in doubles with no estimate of the error
_MOST_CHEBYSHEV_NODES = 100_000  # fifty times what the paper uses
_LARGEST_ORDER = 1000  # of the Meijer G in Corollary 2


def recipe_rates(network: Network, snr_db: Reals, recipes: Iterable[str] | str) -> Array:
    """The rate in nats as the recipes give it, to 9 digits: `NAME` or `NAME=SETTING` for each.

    >>> network = ff.Network([ff.Tier(density=0.25, alpha=4, fading="rayleigh")])
    >>> print(ff.recipe_rates(network, [10], "gauss-chebyshev").round(3))
    [1.371]
    """
    chosen = dict(map(_read, [recipes] if isinstance(recipes, str) else recipes))
    if "corollary-2" in chosen and "remark-5" in chosen:
        raise InputError("corollary-2 and remark-5 are alternatives; choose one")
    snrs = np.asarray(network.snr_db if snr_db is None else snr_db, dtype=object)
    if "rice-as-nakagami" in chosen:
        network = replace(network, tiers=[*map(_with_nakagami_laws, network.tiers)])
    if set(chosen) <= {"rice-as-nakagami"}:
        return average_rate(network, snrs)
    if any(isinstance(tier.density, np.ndarray) for tier in network.tiers):
        raise InputError("only average_rate takes an array of densities")
    tiers = reduced_tiers(network)
    if "gauss-hermite" in chosen:
        tiers = _with_hermite_nodes(tiers, int(chosen["gauss-hermite"]))
    if network.rho == 0:
        common, weights = np.zeros(1), np.ones(1)
    else:  # (22)
        common, weights = roots_hermite(int(chosen.get("gauss-hermite", 80)))
        common, weights = math.sqrt(2) * common, weights / math.sqrt(math.pi)
    log_snrs, engine = as_floats(snrs.ravel()) * math.log(10) / 10, Doubles(*ATTEMPTS[1])
    total = np.zeros(len(log_snrs))
    try:
        with working_precision(76), np.errstate(over="ignore", under="ignore"):
            for link in downlinks(tiers):
                link_snrs = log_snrs + math.log(link.power)
                for t, weight in zip(common, weights, strict=True):
                    total += weight * _tier_rate(engine, link, link_snrs, float(t), chosen)
    except Unsuited:
        raise AccuracyError("the recipes run in doubles, which this network exceeds") from None
    return total.reshape(snrs.shape)[()]


def _read(text: str) -> tuple[str, Expr]:
    name, equals, setting = str(text).partition("=")
    name = folded(name)
    if name not in RECIPES:
        raise InputError(
            f"there is no recipe {name[:60]!r}{suggestion(name, RECIPES)} "
            f"(there are: {', '.join(RECIPES)})"
        )
    if RECIPES[name] is None:
        if equals:
            raise InputError(f"{name} takes no setting")
        return name, S.One
    value = exact(setting if equals else RECIPES[name], f"the setting of {name}")
    if name.startswith("gauss"):
        most = limits.HERMITE_NODES if name == "gauss-hermite" else _MOST_CHEBYSHEV_NODES
        limits.within(value if value.is_Integer else setting, most, f"the number of {name} nodes")
    elif not value > 0:
        raise InputError(f"the epsilon of {name} must be positive")
    return name, value


def _with_nakagami_laws(tier: Tier) -> Tier:
    return replace(
        tier, fading=_as_nakagami(tier.fading), serving_fading=_as_nakagami(tier.serving)
    )


def _as_nakagami(law: Law) -> Law:
    """Remark 3: the fast fading gives way to the Nakagami law of the same mean and variance.

    For Rice that is m = (1+K)²/(1+2K).
    """
    law.require_values()
    rest, mean, deviation = split_shadowing(law.construction) or (law.construction, S.Zero, S.Zero)
    if rest == Constant():
        return law
    (first, _), (second, finite) = (mean_of(rest, S(order)) for order in (1, 2))
    shape = (first**2 / (second - first**2)).xreplace(law.values)
    if any(c.xreplace(law.values) is S.false for c in finite) or not shape.is_finite:
        raise InputError(f"{law.name} has no finite, positive variance for a Nakagami law to match")
    gamma = catalogue_law("gamma").with_values(m=shape).frozen().construction
    gamma = powered(gamma, first, S.One)
    constant = powered(Constant(), exp(mean), S.One)
    shadowing = log_normal(mean, deviation) if deviation != 0 else constant
    return replace(law, construction=Product((gamma, shadowing)), trusted=True)


def _with_hermite_nodes(tiers: list[ReducedTier], size: int) -> list[ReducedTier]:
    def changed(gain: Gain) -> Gain:
        shadowed = split_shadowing(gain.node)
        return replace(gain, node=as_hermite_mixture(shadowed, S(size))) if shadowed else gain

    if not any(split_shadowing(gain.node) for q in tiers for gain in (q.serving, q.interfering)):
        raise InputError("gauss-hermite needs log-normal shadowing, and no law here has any")
    return [
        replace(q, serving=changed(q.serving), interfering=changed(q.interfering)) for q in tiers
    ]


def _tier_rate(
    engine: Doubles, link: Downlink, log_snrs: Array, common: float, chosen: dict
) -> Array:
    shifted = log_snrs + common * float(link.serving.common)
    if not chosen.keys() & {"gauss-chebyshev", "corollary-2", "remark-5"}:
        return engine.tier_value(link, shifted, common)[0]
    if any(q.delta != link.delta for q in link.tiers) or np.isinf(log_snrs).any():
        raise InputError(
            "these recipes need one path-loss exponent for all tiers, and a finite SNR"
        )
    integrand = _Integrand(engine, link, common, chosen)
    if "gauss-chebyshev" not in chosen:
        exact_rates = engine.tier_value(link, shifted, common)[0]
        return exact_rates + np.array([integrand.excess(snr) for snr in shifted])
    # (12) and (13)
    size = int(chosen["gauss-chebyshev"])
    angles = (2 * np.arange(1, size + 1) - 1) * np.pi / (2 * size)
    phases = np.pi / 2 * np.sin(angles / 2) ** 2  # π/2 minus the paper's, without cancellation
    weights = np.pi**2 * np.sin(angles) / (4 * size * np.sin(phases) ** 2) * np.tan(phases)
    return np.array([weights @ integrand(snr - np.log(np.tan(phases)), snr) for snr in shifted])


class _Integrand:
    """(1 - M(z)) G_I(y) at z = SNR·y, where G_I = Φ(w)/Z̃ and Φ(w) = ∫ exp(-v - w v^(α/2)) dv."""

    def __init__(self, engine: Doubles, link: Downlink, common: float, chosen: dict) -> None:
        self.engine, self.link, self.common = engine, link, common
        self.power = float(1 / link.delta)
        self.log_switch, self.terms = -math.inf, 0
        for name in chosen.keys() & {"corollary-2", "remark-5"}:
            ratio = 1 / link.delta
            if not ratio.is_Rational or ratio.p > _LARGEST_ORDER:
                ratios = f"a ratio of whole numbers to {_LARGEST_ORDER}"
                raise InputError(f"{name} needs alpha/2 to be {ratios}")
            # The argument of the Meijer G in (18) is w^q p^p / q^q, for α/2 = p/q.
            p, q = int(ratio.p), int(ratio.q)
            self.log_switch = (math.log(chosen[name]) - p * math.log(p) + q * math.log(q)) / q
            self.terms = q if name == "corollary-2" else 0

    def _parts(self, log_z: Array, log_snr: float) -> tuple[Array, Array]:
        """(1 - M)/Z̃ and ln w."""
        grid, link, store = Grid(ATTEMPTS[1][0], scattered=log_z), self.link, self.engine.transforms
        sizes = weights_and_shifts(link, self.common)
        (rate,) = exponent_rates(sizes, store.functional_on(grid))[0].values()
        complement, _ = store[link.serving, link.delta].weight(link.metric, grid)
        front = math.pi * float(link.density / link.reuse)
        return front * complement / rate, log_z - log_snr - self.power * np.log(rate)

    def _exact(self, log_w: Array) -> Array:
        delta = float(self.link.delta)
        return over_distance({delta: np.ones(len(log_w))}, delta, log_w, 1.0)

    def _asymptote(self, log_w: Array) -> Array:
        """U^(asymptote) of (18) is the first α_D terms of the series of Φ - 1."""
        n = np.arange(self.terms + 1)
        logs = np.outer(log_w, n) + gammaln(1 + n * self.power) - gammaln(n + 1)
        return np.exp(logs) @ (-1.0) ** n

    def __call__(self, log_z: Array, log_snr: float) -> Array:
        weight, log_w = self._parts(log_z, log_snr)
        below = log_w < self.log_switch
        inner = self._exact(log_w)
        inner[below] = self._asymptote(log_w[below])
        return weight * inner

    def excess(self, log_snr: float) -> float:
        """What the asymptote adds to the exact rate. w rises with z, so it acts below one point."""

        def gap(log_z: float) -> float:
            return float(self._parts(np.array([log_z]), log_snr)[1][0]) - self.log_switch

        top, bottom = 40 * self.power + 20, min(0.0, log_snr) - 150
        switch = top if gap(top) < 0 else brentq(gap, bottom, top, xtol=1e-13)
        nodes, weights = roots_legendre(16)
        centres = switch - 0.5 - np.arange(math.ceil(max(switch, 0) + 45))
        weight, log_w = self._parts((centres[:, None] + nodes / 2).ravel(), log_snr)
        differences = weight * (self._asymptote(log_w) - self._exact(log_w))
        return float((differences.reshape(-1, len(nodes)) @ weights).sum() / 2)
