"""The quantities. Each is E[k(y, g)] for a kernel k, and so one Mellin-Barnes integral."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any, ClassVar, TypeVar

import sympy as sp
from sympy import Dummy, Expr, Integral, S, cos, erfc, exp, gamma, hyper, log, oo, pi, sin, sqrt

from fadeform.derive.core.errors import InputError, Stuck
from fadeform.derive.core.spelling import suggestion
from fadeform.derive.core.symbols import delta, order, s, x, y
from fadeform.derive.core.tidy import sign_of, tidy
from fadeform.derive.mellin.terms import Term

Row = TypeVar("Row")
_t = Dummy("t", positive=True)


@dataclass(frozen=True)
class Kernel:
    """k(y, g) = constant + front(y) · (1/2πi) ∫ mellin(s) · (g·y^direction)^s ds.

    `growth` is the power of g that must have a finite mean. `closed_right` is the integrand whose
    poles on the right give the constant too; no straight line separates its poles. `from_mgf` gives
    the quantity as a real integral over an MGF, for a law that has no density.

    This class is for a smooth function of y·g. A kernel that behaves otherwise has a subclass,
    and each engine has one table that says what it does with each class.
    """

    name: str
    summary: str = field(compare=False)
    at: Callable[[Expr], Expr] = field(compare=False)
    mellin: Expr | None
    growth: Expr = S.Zero
    constant: Expr = S.Zero
    front: Expr = S.One
    closed_right: Expr | None = None
    from_mgf: Callable[[Expr], Expr] | None = field(default=None, compare=False)
    other_names: tuple[str, ...] = ()
    unit: str = ""
    symbols: int = 2  # the M of a modulation

    family: ClassVar[str] = "mgf"  # the conventions by which `verify` reads a formula of it
    direction: ClassVar[int] = 1
    takes_the_snr: ClassVar[bool] = False
    takes_an_order: ClassVar[bool] = False  # y may then be negative, and is never in dB
    needs_alpha: ClassVar[bool] = False
    is_step: ClassVar[bool] = False  # k jumps or peaks at g = y, and shows each break of the law
    is_typed: ClassVar[bool] = False  # by a user, so k may jump, change sign, or outgrow the law

    @property
    def scales_with_y(self) -> bool:
        """Whether a factor on the gain can be moved to the argument."""
        return True

    @cached_property
    def term(self) -> Term:
        return Term.of(self.mellin)

    @property
    def symbol(self) -> Expr:
        """The quantity as a function of y, for the left side of an equation."""
        return sp.Function("M_k" if self.name == "Mk" else self.name.replace("-", "_"))(y)

    @property
    def axis_labels(self) -> tuple[str, str]:
        return "y (dB)", self.name

    def over_density(self, pdf: Expr, g: Expr) -> Expr:
        """The quantity by its definition, for a density in x. `g` is the integral's variable."""
        return Integral(self.at(g) * pdf.xreplace({x: g}), (g, 0, oo))

    def for_scaled_gain(self, value: Expr, scale: Expr) -> Expr:
        """The quantity for the gain scale·g, from its `value` for g."""
        moved = {y: y * scale**self.direction}
        return self.front / self.front.xreplace(moved) * value.xreplace(moved)

    def for_powered_gain(self, value: Expr, scale: Expr, exponent: Expr) -> Expr:
        """The quantity for scale·g^exponent, from its `value` for g. Only a step has one."""
        raise NotImplementedError(f"{self.name} does not follow a power of the gain")

    def row_in(self, table: Mapping[Kernel | type[Kernel], Row]) -> Row:
        """An engine's entry for this kernel, or else for the nearest of its classes.

        The entry for `Kernel` itself serves only smooth functions of y·g.
        """
        is_smooth = not (self.is_step or self.takes_an_order or self.is_typed)
        keys: tuple[Any, ...] = (self, *type(self).__mro__)
        for key in keys:
            if key in table and (is_smooth or key is not Kernel):
                return table[key]
        raise NotImplementedError(f"an engine has no entry for the kernel {self.name}")


class Interference(Kernel):
    needs_alpha = True


class MgfDerivative(Kernel):
    """g^(k+1)·exp(-yg), whose `front` is y^-(k+1)."""


class Moment(Kernel):
    family, takes_an_order = "moment", True

    def for_scaled_gain(self, value: Expr, scale: Expr) -> Expr:
        return scale**y * value


class Cdf(Kernel):
    family, direction, is_step = "cdf", -1, True
    axis_labels = "Threshold over the SNR (dB)", "Outage probability"

    def over_density(self, pdf: Expr, g: Expr) -> Expr:
        return Integral(pdf.xreplace({x: g}), (g, 0, y))

    def for_powered_gain(self, value: Expr, scale: Expr, exponent: Expr) -> Expr:
        """The CDF of scale·g^exponent. For a negative exponent, g must have no atoms."""
        if (sign := sign_of(exponent)) is None:
            raise Stuck("the sign of an exponent is not known")
        moved = value.xreplace({y: (y / scale) ** (1 / exponent)})
        return moved if sign > 0 else 1 - moved


class Pdf(Kernel):
    family, direction, is_step = "pdf", -1, True
    axis_labels = "Power gain (dB)", "Density"

    def over_density(self, pdf: Expr, g: Expr) -> Expr:
        return pdf.xreplace({x: y})

    def for_powered_gain(self, value: Expr, scale: Expr, exponent: Expr) -> Expr:
        root = (y / scale) ** (1 / exponent)
        return value.xreplace({y: root}) * tidy(root / (abs(exponent) * y))


class Capacity(Kernel):
    family, takes_the_snr = "capacity", True
    axis_labels = property(lambda self: ("SNR (dB)", f"Capacity ({self.unit}/s/Hz)"))


class ErrorRate(Kernel):
    family, takes_the_snr = "error rate", True
    axis_labels = property(lambda self: ("SNR (dB)", f"Error rate, {self.name}"))


@dataclass(frozen=True, kw_only=True)
class CoherentErrorRate(ErrorRate):
    """erfc(√(snr_share·y·g))/2."""

    snr_share: Expr


@dataclass(frozen=True, kw_only=True)
class SymbolErrorRate(ErrorRate):
    """A·erfc(√u)/2 + (B/π) ∫ exp(-u(1 + t²)) dt/(1 + t²) from 0 to T, where u = a·y·g.

    That is Craig's integral, with t the cotangent of its angle. `craig` holds a, A, B and T.
    """

    craig: tuple[Expr, Expr, Expr, Expr]

    family = "symbol error rate"


@dataclass(frozen=True, kw_only=True)
class Expectation(Kernel):
    """A user's own k, which `formula` gives in x and y."""

    formula: Expr

    family, is_typed = "expect", True

    @cached_property
    def scales_with_y(self) -> bool:
        return not self.at(x / y).has(y)


def _series_from(mgf: Expr) -> Expr:
    return y**delta * Integral(-(_t**-delta) * mgf.diff(y).xreplace({y: _t}), (_t, 0, y))


def _from_real_part(mgf: Expr, wave: Expr) -> Expr:
    """A Fourier integral of the characteristic function's real part: a density, or a CDF."""
    real_part = sp.re(mgf.xreplace({y: sp.I * _t}), evaluate=False)
    return 2 * Integral(real_part * wave, (_t, 0, oo)) / pi


def _derivative(name: str, k: Expr, *other_names: str) -> Kernel:
    return MgfDerivative(
        name,
        "the MGF's derivative of order k+1, taken positive",
        lambda g: g ** (k + 1) * exp(-y * g),
        gamma(k + 1 - s),
        front=y ** -(k + 1),
        from_mgf=lambda mgf: (-1) ** (k + 1) * mgf.diff((y, k + 1)),
        other_names=other_names,
    )


def _error_rate(name: str, modulation: str, a: Expr, b: Expr, *other_names: str) -> Kernel:
    """The kernel Γ(b, a·y·g) / (2Γ(b)) of a binary error rate."""

    def from_mgf(mgf: Expr) -> Expr:
        craig = Integral(mgf.xreplace({y: a * y / sin(_t) ** 2}), (_t, 0, pi / 2)) / pi
        return mgf.xreplace({y: a * y}) / 2 if b == 1 else craig

    return (ErrorRate if b == 1 else partial(CoherentErrorRate, snr_share=a))(
        name,
        f"the average bit error rate of {modulation} at SNR y",
        lambda g: (exp(-a * y * g) if b == 1 else erfc(sqrt(a * y * g))) / 2,
        a**s * gamma(b - s) * gamma(-s) / (2 * gamma(b) * gamma(1 - s)),
        from_mgf=from_mgf,
        other_names=other_names,
    )


def _symbol_error_rate(kind: str, size: int) -> Kernel:
    if kind == "psk":
        a, first, second, end = sin(pi / size) ** 2, S.One, S.One, sp.cot(pi / size)
    else:
        q = 1 - 1 / sqrt(size)
        a, first, second, end = sp.Rational(3, 2 * (size - 1)), 4 * q * (1 - q), 4 * q**2, S.One

    def at(g: Expr) -> Expr:
        wedge = Integral(exp(-a * y * g * (1 + _t**2)) / (1 + _t**2), (_t, 0, end))
        return first * erfc(sqrt(a * y * g)) / 2 + (second * wedge / pi if end else 0)

    def from_mgf(mgf: Expr) -> Expr:
        def up_to(start: Expr, stop: Expr) -> Expr:
            return Integral(mgf.xreplace({y: a * y / sin(_t) ** 2}), (_t, start, stop)) / pi

        if kind == "psk":
            return up_to(S.Zero, pi - pi / size)
        return first * up_to(S.Zero, pi / 2) + second * up_to(pi / 4, pi / 2)

    # Entire in s, once the poles of the first gamma function are taken out.
    shape = first / (2 * sqrt(pi) * gamma(1 - s))
    wedge = hyper([S.Half, 1 - s], [3 * S.Half], -(end**2))
    shape += second * end * wedge / (pi * gamma(S.Half - s))
    return SymbolErrorRate(
        f"ser-{kind}{size}",
        f"the average symbol error rate of {size}-{kind.upper()} at symbol SNR y",
        at,
        a**s * gamma(-s) * gamma(S.Half - s) * shape,
        from_mgf=from_mgf,
        craig=(a, first, second, end),
        symbols=size,
    )


_POLE_AT_DELTA = gamma(s - delta) / gamma(1 + s - delta)

M = Kernel(
    "M", "the MGF", lambda g: exp(-y * g), gamma(-s), from_mgf=lambda mgf: mgf, other_names=("mgf",)
)
T: Kernel = Interference(
    "T",
    "the paper's series (9)",
    lambda g: (y * g) ** delta * sp.lowergamma(1 - delta, y * g),
    gamma(1 - s) * _POLE_AT_DELTA,
    growth=delta,
    from_mgf=_series_from,
)
Z: Kernel = Interference(
    "Z",
    "the interference functional M + T",
    lambda g: hyper([-delta], [1 - delta], -y * g),
    delta * gamma(1 - s) * _POLE_AT_DELTA * gamma(s) / gamma(1 + s),
    growth=delta,
    constant=S.One,
    closed_right=-delta * gamma(-s) * _POLE_AT_DELTA,
    from_mgf=lambda mgf: mgf + _series_from(mgf),
)
MK = _derivative("Mk", order, "m^(k)", "m-k")
CDF = Cdf(
    "cdf",
    "the outage probability",
    lambda g: sp.Heaviside(y - g, 1),
    gamma(-s) / gamma(1 - s),
    from_mgf=partial(_from_real_part, wave=sin(_t * y) / _t),
    other_names=("outage",),
)
PDF = Pdf(
    "pdf",
    "the density",
    lambda g: sp.DiracDelta(g - y),
    S.One,
    front=1 / y,
    from_mgf=partial(_from_real_part, wave=cos(_t * y)),
    other_names=("density",),
)
MOMENT = Moment(
    "moment", "the moment of order y", lambda g: g**y, None, growth=y, other_names=("moments",)
)


def _capacity(unit: str, nats: Expr) -> Kernel:
    return Capacity(
        "capacity",
        f"the ergodic link capacity at SNR y, in {unit}",
        lambda g: log(1 + y * g) / nats,
        gamma(1 - s) * gamma(s) ** 2 / (nats * gamma(1 + s)),
        from_mgf=lambda mgf: (
            Integral((1 - mgf.xreplace({y: y * _t})) * exp(-_t) / _t, (_t, 0, oo)) / nats
        ),
        unit=unit,
    )


CAPACITY, CAPACITY_IN_BITS = _capacity("nats", S.One), _capacity("bits", log(2))

KERNELS = (
    M,
    T,
    Z,
    MK,
    CDF,
    PDF,
    MOMENT,
    CAPACITY,
    _error_rate("ber-bpsk", "coherent BPSK", S.One, S.Half, "ber"),
    _error_rate("ber-bfsk", "coherent BFSK", S.Half, S.Half),
    _error_rate("ber-dpsk", "differential BPSK", S.One, S.One),
    _error_rate("ber-ncfsk", "non-coherent BFSK", S.Half, S.One),
)


def kernel_named(name: str | Kernel) -> Kernel:
    """A row of KERNELS; M0, M1, M2, ... are Mk with that k; or ser-psk8, ser-qam16 and so on."""
    if isinstance(name, Kernel):
        return name
    folded = str(name).strip().casefold().replace("_", "-")
    for kernel in KERNELS:
        if folded in (kernel.name.casefold(), *kernel.other_names):
            return kernel
    if match := re.fullmatch(r"m(\d{1,3})", folded):
        return _derivative(f"M{int(match[1])}", S(int(match[1])))
    folded = {"ser-bpsk": "ser-psk2", "ser-qpsk": "ser-psk4"}.get(folded, folded)
    if match := re.fullmatch(r"ser-(\d{0,9})-?(psk|qam)-?(\d{0,9})", folded):
        size = int(match[1] or match[3] or 0)
        is_square = math.isqrt(size) ** 2 == size
        if (match[1] and match[3]) or size < 2 or (match[2] == "qam" and not is_square):
            raise InputError(
                f"{name} needs its number of symbols, as in ser-psk8 or ser-qam16: 2 or more for "
                "PSK, and a square for QAM. Give another modulation's error rate with --expect"
            )
        return _symbol_error_rate(match[2], size)
    names = [*(kernel.name for kernel in KERNELS), "ser-psk8", "ser-qam16"]
    raise InputError(
        f"there is no quantity {name!r}{suggestion(str(name), names)} "
        f"(there are: {', '.join(names)})"
    )


def kernels_named(names: Iterable[str | Kernel] | str, bits: bool = False) -> list[Kernel]:
    """The kernels of these quantities. With `bits`, a capacity among them is in bits."""
    found = [kernel_named(name) for name in ([names] if isinstance(names, str) else names)]
    if bits and CAPACITY not in found:
        raise InputError("bits (--bits) are a unit of the quantity capacity")
    return [CAPACITY_IN_BITS if bits and kernel == CAPACITY else kernel for kernel in found]
