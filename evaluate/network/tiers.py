"""A cellular network: tiers of base stations, each a Poisson process in the plane."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, field

from sympy import Expr

from fadeform.derive.core import limits
from fadeform.derive.core.errors import InputError
from fadeform.derive.laws.law import Law
from fadeform.derive.text.numbers import Real, Reals, exact, number_text
from fadeform.derive.text.units import with_unit
from fadeform.evaluate.checks.admission import path_loss_exponent
from fadeform.evaluate.checks.law_makers import LawLike, as_law


@dataclass(frozen=True, init=False)
class Tier:
    """One class of base stations. Numbers are kept exact; a law may be given as text.

    `reuse` is the number of bands. `serving_fading`, if given, is the law of the serving link.
    `density` may be an array, over which results broadcast. A sweep may use its `name`.

    >>> ff.Tier("5 /km2", 3.7, "rayleigh", power="30 dBm").density
    1/200000
    """

    density: Expr  # or a NumPy array of them
    alpha: Expr
    fading: Law
    power: Expr
    bias: Expr
    reuse: Expr
    serving_fading: Law | None
    name: str = field(compare=False)

    def __init__(
        self,
        density: Reals,
        alpha: Real,
        fading: LawLike,
        *,
        power: Real = 1,
        bias: Real = 1,
        reuse: Real = 1,
        serving_fading: LawLike | None = None,
        name: str = "",
    ) -> None:
        vars(self).update(
            name=name,
            power=_positive(power, "power"),
            bias=_positive(bias, "bias"),
            reuse=_positive(reuse, "reuse"),
            density=_densities(density),
            alpha=path_loss_exponent(alpha),
            fading=as_law(fading),
            serving_fading=None if serving_fading is None else as_law(serving_fading),
        )
        if self.reuse < 1:
            raise InputError(f"reuse counts bands, so it is at least 1; got {reuse}")

    @property
    def serving(self) -> Law:
        return self.fading if self.serving_fading is None else self.serving_fading


@dataclass(frozen=True)
class Network:
    """Tiers, and `rho`, the correlation of the log-normal shadowing between any two links.

    `snr_db`, the first tier's power over the noise, serves where a call gives none.

    >>> ff.Network([ff.Tier(0.25, 4, "suzuki(sigma_db=6)")], rho=0.5).rho
    1/2
    """

    tiers: Sequence[Tier]
    _: KW_ONLY
    rho: Expr = 0  # given as any Real, and kept exact
    snr_db: Reals | None = None

    def __post_init__(self) -> None:
        tiers = (self.tiers,) if isinstance(self.tiers, Tier) else tuple(self.tiers)
        limits.within(len(tiers), limits.TIERS, "the number of tiers")
        if not all(isinstance(tier, Tier) for tier in tiers):
            raise InputError("a network is made of Tier objects")
        rho = exact(self.rho, "rho")
        if not 0 <= rho <= 1:
            raise InputError(f"rho must lie from 0 to 1; got {number_text(rho)}")
        object.__setattr__(self, "tiers", tiers)
        object.__setattr__(self, "rho", rho)


def _densities(value: Reals) -> Expr:
    if isinstance(value, str) or not hasattr(value, "__len__"):
        return _positive(value, "density")
    import numpy as np

    array = np.asarray(value, object)
    limits.within(array.size, limits.POINTS, "the number of densities")
    return np.frompyfunc(lambda item: _positive(item, "density"), 1, 1)(array)


def _positive(value: Real, what: str) -> Expr:
    number = with_unit(value, what)
    if not number.is_positive:
        raise InputError(f"{what} must be positive; got {number_text(number)}")
    return number
