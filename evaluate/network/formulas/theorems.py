"""A network's rate as a formula, with the derived M and Z put in. `own` is the user's own tier."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

from sympy import Add, Dummy, Expr, Function, I, Integral, Rational, S, Symbol, exp, oo, pi

from fadeform.derive.core.errors import AccuracyError, InputError
from fadeform.derive.core.symbols import alpha as any_alpha
from fadeform.derive.core.symbols import y
from fadeform.derive.core.tidy import tidy
from fadeform.derive.forms import kernels
from fadeform.derive.forms.derivation import Derivation
from fadeform.derive.forms.form import Form
from fadeform.derive.forms.paper_chain import density as any_density
from fadeform.derive.forms.paper_chain import paper_chain
from fadeform.derive.forms.paper_chain import snr as any_snr
from fadeform.derive.functions import foxh
from fadeform.derive.functions.meijer import as_meijer_g, inverse_mellin
from fadeform.derive.laws.law import Law
from fadeform.derive.mellin.steps import Step
from fadeform.derive.text.numbers import Real
from fadeform.derive.text.units import with_unit
from fadeform.evaluate.balls.value import numeric
from fadeform.evaluate.checks.soundness import SPOT_DIGITS
from fadeform.evaluate.network.metrics import RATE
from fadeform.evaluate.network.tiers import Network, Tier
from fadeform.evaluate.quantities.closed_forms import closed_forms, presented

RATE_QUANTITIES = {"g": "G", "g_i": "G", "rate": "rate"}
_LONGEST_MEIJER = 16  # α_N + α_D, past which Fox's H reads better


@dataclass(frozen=True)
class OpenTier:
    """The one tier of a network whose density and path-loss exponent may be left symbolic."""

    fading: Law
    serving: Law
    alpha: Expr
    density: Expr
    reuse: Expr
    power: Expr = S.One
    bias: Expr = S.One


AnyTier = Tier | OpenTier


def open_tier(law: Law, alpha: Real | None, density: Real | None, reuse: Real | None) -> OpenTier:
    checked = Tier(density or 1, alpha or 4, law, reuse=reuse or 1)
    alpha = any_alpha if alpha is None else checked.alpha
    density = any_density if density is None else checked.density
    return OpenTier(law, law, alpha, density, checked.reuse)


def rate_formula(network: Network, snr_db: Real | None = None) -> Derivation:
    """`rate`, and G_I of Theorems 1 and 2 as `G` (`G1`, `G2`, ... for several tiers).

    Without an SNR, the symbol SNR stands for the first tier's, as a ratio and not in dB.

    >>> network = ff.Network([ff.Tier(density=0.25, alpha=4, fading="rayleigh")])
    >>> ff.rate_formula(network)["G"].form
    'closed'
    """
    return formula_of(tiers_of(network), network.snr_db if snr_db is None else snr_db)


def tiers_of(network: Network) -> Sequence[Tier]:
    if network.rho != 0 or not all(isinstance(tier.density, Expr) for tier in network.tiers):
        raise InputError("a formula is for independent shadowing and one density a tier")
    return network.tiers


def snr_of(snr_db: Real | None) -> Expr:
    return any_snr if snr_db is None else 10 ** (with_unit(snr_db, "snr_db") / 10)


def names_taken(tiers: Sequence[AnyTier]) -> set[str]:
    laws = [law for tier in tiers for law in (tier.fading, tier.serving)]
    taken = {parameter.name for law in laws for parameter in law.unset}
    if clash := taken & {any_snr.name, *(str(tier.density) for tier in tiers)}:
        raise InputError(
            f"the law's parameter {min(clash)} is also a symbol of the rate; rename it"
        )
    return taken


def exponent_of(tier: AnyTier) -> Expr | None:
    return None if tier.alpha == any_alpha else tier.alpha


def formula_of(tiers: Sequence[AnyTier], snr_db: Real | None) -> Derivation:
    snr, taken = snr_of(snr_db), names_taken(tiers)
    functionals = [closed_forms(t.fading, "Z", alpha=exponent_of(t))["Z"] for t in tiers]
    mgfs = [closed_forms(tier.serving, kernels.M.name)["M"] for tier in tiers]
    conditions = tuple(dict.fromkeys(c for form in (*mgfs, *functionals) for c in form.conditions))
    steps = [*paper_chain(), *(step for form in (*mgfs, *functionals) for step in form.steps)]
    forms, shares = {}, []
    for number, (own, mgf) in enumerate(zip(tiers, mgfs, strict=True), 1):
        name = f"G{number}" if len(tiers) > 1 else "G"
        z = y if snr is oo else snr * own.power / tiers[0].power * y
        noise = S.Zero if snr is oo else y
        inner, identity = laplace_formula(tiers, functionals, own, z, noise, RATE.share(own.reuse))
        forms[name], left = Form(inner, conditions), Function(name)(y)
        steps.append(Step("Integrate over the serving distance", identity, left, inner))
        shares.append(Integral(RATE.weight(mgf.expr).xreplace({y: z}) * inner / y, (y, 0, oo)))
    forms["rate"] = Form(Add(*shares), conditions)
    steps.append(Step("Put M and G into the rate", "Theorems 1 and 2", Symbol("R"), Add(*shares)))
    return presented(forms, steps, taken)


def weight_of(tier: AnyTier, own: AnyTier) -> Expr:
    """The density of `tier`, as the user of `own` sees it."""
    return tier.density * (tier.power * tier.bias / (own.power * own.bias)) ** (2 / tier.alpha)


def exponent_terms(
    tiers: Sequence[AnyTier], functionals: Sequence[Form], own: AnyTier, z: Expr
) -> list[Expr]:
    return [
        weight_of(q, own) * (q.reuse - 1 + form.expr.xreplace({y: z * own.bias / q.bias})) / q.reuse
        for q, form in zip(tiers, functionals, strict=True)
    ]


def laplace_formula(
    tiers: Sequence[AnyTier],
    functionals: Sequence[Form],
    own: AnyTier,
    z: Expr,
    noise: Expr,
    share: Expr = S.One,
) -> tuple[Expr, str]:
    """`share` times L_t(z), where `noise` is z/SNR_t; and the identity that gives it."""
    rates, front = exponent_terms(tiers, functionals, own, z), own.density * share
    # For a complex z, a G function's argument may wind past its branch cut.
    has_no_name = z.has(I) and noise != 0 and own.alpha != 4
    if has_no_name or any(q.alpha != own.alpha for q in tiers):
        v = Dummy("v", positive=True)
        terms = (pi * r * v ** (own.alpha / q.alpha) for r, q in zip(rates, tiers, strict=True))
        exponent = Add(*terms) + noise * v ** (own.alpha / 2)
        return pi * front * Integral(exp(-exponent), (v, 0, oo)), "Theorem 2, with reuse"
    relative = Add(*(rate / front for rate in rates))
    if noise == 0:
        return 1 / relative, "Corollaries 3 and 9"
    w, weibull = weibull_integral(own.alpha / 2)
    positive = Dummy(positive=True)  # SymPy cannot see that Z is
    inner = weibull.xreplace({w: noise / (pi * front * positive) ** (own.alpha / 2)}) / positive
    inner = inner.xreplace({positive: relative})
    return inner, "Corollary 1, from the Mellin transform Γ(-s) Γ(1 + sα/2) of the integral"


@cache
def weibull_integral(power: Expr, order: int = 0) -> tuple[Symbol, Expr]:
    """∫ v^order exp(-v - w·v^power) dv as a named function of w, spot-checked."""
    w, v = Dummy("w", positive=True), Dummy("v", positive=True)
    named = inverse_mellin([(S.Zero, S.NegativeOne), (S.One + order, power)], [], w)
    if isinstance(named, foxh) and power.is_Rational and power.p + power.q <= _LONGEST_MEIJER:
        named = as_meijer_g(named)
    named = tidy(named)
    at = {w: Rational(3, 7), any_alpha: Rational(37, 10)}
    defined = numeric(Integral(v**order * exp(-v - w * v**power), (v, 0, oo)), at, SPOT_DIGITS)
    if abs((numeric(named, at, SPOT_DIGITS) - defined) / defined) > 10**-SPOT_DIGITS:
        raise AccuracyError("the closed form of G_I differs from quadrature")
    return w, named
