"""A network made ready for trials: floats and tables, with no SymPy left in it."""

import math

from sympy import Expr, log

from fadeform.derive.core.errors import AccuracyError, InputError
from fadeform.derive.laws.law import Law
from fadeform.derive.laws.shadowing import split_shadowing
from fadeform.derive.text.numbers import number_text
from fadeform.evaluate.checks.admission import admitted
from fadeform.evaluate.network.tiers import Network, Tier
from fadeform.evaluate.simulation.gains import real_value, variate_of
from fadeform.evaluate.simulation.trials import Link, PreparedTier
from fadeform.evaluate.simulation.variates import Added, InfiniteMoment, Normal


def prepared_tiers(network: Network) -> tuple[PreparedTier, ...]:
    if not all(isinstance(tier.density, Expr) for tier in network.tiers):
        raise InputError("a simulation takes one density a tier, not an array")
    laws = [law for tier in network.tiers for law in (tier.fading, tier.serving)]
    if network.rho > 0 and not any(split_shadowing(law.construction) for law in laws):
        raise InputError("rho correlates log-normal shadowing, and no law here has any")
    return tuple(_prepared(tier, network.tiers[0].power, network.rho) for tier in network.tiers)


def _prepared(tier: Tier, unit_power: Expr, rho: Expr) -> PreparedTier:
    half_alpha = float(tier.alpha) / 2
    if not 1 + 1e-9 < half_alpha < 1e4:
        raise InputError("a simulation works in doubles, and needs alpha from 2.00000001 to 10000")
    interfering = _link(tier.fading, float(rho), 1 / half_alpha)
    try:
        interfering.own.tilted(1 / half_alpha)
    except InfiniteMoment:
        raise InputError(
            f"the interference is infinite: the tail of {tier.fading.name} is too heavy for "
            f"alpha = {number_text(tier.alpha)}, which needs a finite E[g^(2/alpha)]"
        ) from None
    try:
        serving = _link(tier.serving, float(rho), 1 / half_alpha)
    except AccuracyError:  # its far tail only steers the trials, and can be done without
        serving = _link(tier.serving, float(rho), 0)
    log_power = real_value(log(tier.power / unit_power, evaluate=False), {})
    log_density = real_value(log(tier.density, evaluate=False), {})
    return PreparedTier(
        half_alpha=half_alpha,
        log_level=log_power + half_alpha * (math.log(math.pi) + log_density),
        log_bias=real_value(log(tier.bias, evaluate=False), {}),
        reuse=float(tier.reuse),
        interfering=interfering,
        serving=serving,
    )


def _link(law: Law, rho: float, delta: float) -> Link:
    law.require_values()
    admitted(law)
    split = split_shadowing(law.construction) if rho else None
    try:
        if split is None:
            return Link(variate_of(law.construction, law.values, delta), 0.0)
        rest, nu, sigma = split
        deviation = abs(real_value(sigma, law.values))
        own = Normal(real_value(nu, law.values), deviation * math.sqrt(1 - rho))
        return Link(Added((variate_of(rest, law.values, delta), own)), deviation * math.sqrt(rho))
    except AccuracyError as error:
        raise AccuracyError(f"{law.name} cannot be simulated: {error}") from None
