"""The quantities, as data. Each is E[k(y, g)] for a kernel k, and so one Mellin-Barnes integral."""

import math
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field

import sympy
from sympy import (
    DiracDelta,
    Dummy,
    Expr,
    Function,
    Heaviside,
    I,
    Integer,
    Integral,
    Rational,
    S,
    cos,
    cot,
    erfc,
    exp,
    gamma,
    hyper,
    log,
    lowergamma,
    oo,
    pi,
    sin,
    sqrt,
)

from fadeform.derive.core.errors import InputError
from fadeform.derive.core.spelling import suggestion
from fadeform.derive.core.symbols import delta, order, s, x, y
from fadeform.derive.mellin.terms import Term


@dataclass(frozen=True)
class Kernel:
    """k(y, g) = constant + front(y) · (1/2πi) ∫ mellin(s) · (g·y^direction)^s ds.

    `growth` is the power of g that must have a finite mean. `closed_right` is the integrand whose
    poles on the right give the constant too; no straight line separates its poles. `from_mgf` gives
    the quantity as a real integral over an MGF, for a law that has no density.
    """

    name: str
    summary: str = field(compare=False)
    at: Callable[[Expr], Expr] = field(compare=False)
    mellin: Expr | None
    growth: Expr = S.Zero
    constant: Expr = S.Zero
    front: Expr = S.One
    direction: int = 1
    closed_right: Expr | None = None
    from_mgf: Callable[[Expr], Expr] | None = field(default=None, compare=False)
    other_names: tuple[str, ...] = ()
    unit: str = ""
    snr_share: Expr | None = None  # the a of erfc(√(a·y·g))/2
    family: str = "mgf"  # quantities of one family take the same kind of argument
    owen: tuple[Expr, Expr, Expr, Expr] | None = None  # the a, A, B and T of `_symbol_error_rate`
    symbols: int = 2  # the M of a modulation
    formula: Expr | None = None  # a user's own k, in x and y

    @property
    def is_moment(self) -> bool:
        return self.family == "moment"

    @property
    def is_density(self) -> bool:
        return self.family == "pdf"

    @property
    def scales_with_y(self) -> bool:
        """Whether a factor on the gain can be moved to the argument."""
        if self.formula is None:
            return True
        return not self.formula.xreplace({x: x / y}).has(y)

    @property
    def is_step(self) -> bool:
        """Whether k jumps or peaks at g = y, so that the quantity shows each break of the law."""
        return self.direction < 0

    @property
    def needs_alpha(self) -> bool:
        return self.growth == delta

    @property
    def term(self) -> Term:
        return Term.of(self.mellin)

    @property
    def symbol(self) -> Expr:
        """The quantity as a function of y, for the left side of an equation."""
        return Function("M_k" if self.name == "Mk" else self.name.replace("-", "_"))(y)

    def for_scaled_gain(self, value: Expr, scale: Expr) -> Expr:
        """The quantity for the gain scale·g, from its `value` for g."""
        if self.is_moment:
            return scale**y * value
        moved = {y: y * scale**self.direction}
        return self.front / self.front.xreplace(moved) * value.xreplace(moved)


_t = Dummy("t", positive=True)


def _series_from(mgf: Expr) -> Expr:
    return y**delta * Integral(-(_t**-delta) * mgf.diff(y).xreplace({y: _t}), (_t, 0, y))


def _cdf_from(mgf: Expr) -> Expr:
    real_part = sympy.re(mgf.xreplace({y: I * _t}), evaluate=False)
    return 2 * Integral(real_part * sin(_t * y) / _t, (_t, 0, oo)) / pi


def _pdf_from(mgf: Expr) -> Expr:
    real_part = sympy.re(mgf.xreplace({y: I * _t}), evaluate=False)
    return 2 * Integral(real_part * cos(_t * y), (_t, 0, oo)) / pi


def _derivative(name: str, k: Expr, *other_names: str) -> Kernel:
    return Kernel(
        name,
        "the MGF's derivative of order k+1, taken positive",
        lambda g: g ** (k + 1) * exp(-y * g),
        gamma(k + 1 - s),
        front=y ** -(k + 1),
        from_mgf=lambda mgf: (-1) ** (k + 1) * mgf.diff((y, k + 1)),
        other_names=other_names,
    )


def _error_rate(name: str, modulation: str, a: Expr, b: Expr, *other_names: str) -> Kernel:
    """The binary error rates are Γ(b, a·y·g) / (2Γ(b))."""

    def from_mgf(mgf: Expr) -> Expr:
        craig = Integral(mgf.xreplace({y: a * y / sin(_t) ** 2}), (_t, 0, pi / 2)) / pi
        return mgf.xreplace({y: a * y}) / 2 if b == 1 else craig

    return Kernel(
        name,
        f"the average bit error rate of {modulation} at SNR y",
        lambda g: (exp(-a * y * g) if b == 1 else erfc(sqrt(a * y * g))) / 2,
        a**s * gamma(b - s) * gamma(-s) / (2 * gamma(b) * gamma(1 - s)),
        from_mgf=from_mgf,
        other_names=other_names,
        family="error rate",
        snr_share=None if b == 1 else a,
    )


def _symbol_error_rate(kind: str, size: int) -> Kernel:
    """A·erfc(√u)/2 + (B/π) ∫ exp(-u(1 + t²)) dt/(1 + t²) from 0 to T, where u = a·y·g.

    That is Craig's integral, with t the cotangent of its angle.
    """
    if kind == "psk":
        a, first, second, end = sin(pi / size) ** 2, S.One, S.One, cot(pi / size)
    else:
        q = 1 - 1 / sqrt(size)
        a, first, second, end = Rational(3, 2 * (size - 1)), 4 * q * (1 - q), 4 * q**2, S.One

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
    shape += (
        second * end * hyper([S.Half, 1 - s], [3 * S.Half], -(end**2)) / (pi * gamma(S.Half - s))
    )
    return Kernel(
        f"ser-{kind}{size}",
        f"the average symbol error rate of {size}-{kind.upper()} at symbol SNR y",
        at,
        a**s * gamma(-s) * gamma(S.Half - s) * shape,
        from_mgf=from_mgf,
        family="symbol error rate",
        owen=(a, first, second, end),
        symbols=size,
    )


_POLE_AT_DELTA = gamma(s - delta) / gamma(1 + s - delta)

M = Kernel(
    "M", "the MGF", lambda g: exp(-y * g), gamma(-s), from_mgf=lambda mgf: mgf, other_names=("mgf",)
)
T = Kernel(
    "T",
    "the paper's series (9)",
    lambda g: (y * g) ** delta * lowergamma(1 - delta, y * g),
    gamma(1 - s) * _POLE_AT_DELTA,
    growth=delta,
    from_mgf=_series_from,
)
Z = Kernel(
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
CDF = Kernel(
    "cdf",
    "the outage probability",
    lambda g: Heaviside(y - g, 1),
    gamma(-s) / gamma(1 - s),
    direction=-1,
    from_mgf=_cdf_from,
    other_names=("outage",),
    family="cdf",
)
PDF = Kernel(
    "pdf",
    "the density",
    lambda g: DiracDelta(g - y),
    S.One,
    front=1 / y,
    direction=-1,
    from_mgf=_pdf_from,
    other_names=("density",),
    family="pdf",
)
MOMENT = Kernel(
    "moment",
    "the moment of order y",
    lambda g: g**y,
    None,
    growth=y,
    other_names=("moments",),
    family="moment",
)


def _capacity(unit: str, nats: Expr) -> Kernel:
    return Kernel(
        "capacity",
        f"the ergodic link capacity at SNR y, in {unit}",
        lambda g: log(1 + y * g) / nats,
        gamma(1 - s) * gamma(s) ** 2 / (nats * gamma(1 + s)),
        from_mgf=lambda mgf: (
            Integral((1 - mgf.xreplace({y: y * _t})) * exp(-_t) / _t, (_t, 0, oo)) / nats
        ),
        unit=unit,
        family="capacity",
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


def kernel_named(name: "str | Kernel") -> Kernel:
    """A row of KERNELS; M0, M1, M2, ... are Mk with that k; or ser-psk8, ser-qam16 and so on."""
    if isinstance(name, Kernel):
        return name
    folded = str(name).strip().casefold().replace("_", "-")
    for kernel in KERNELS:
        if folded in (kernel.name.casefold(), *kernel.other_names):
            return kernel
    if match := re.fullmatch(r"m(\d{1,3})", folded):
        return _derivative(f"M{int(match[1])}", Integer(int(match[1])))
    folded = {"ser-bpsk": "ser-psk2", "ser-qpsk": "ser-psk4"}.get(folded, folded)
    if match := re.fullmatch(r"ser-(\d{0,9})-?(psk|qam)-?(\d{0,9})", folded):
        size = int(match[1] or match[3] or 0)
        if (
            (match[1] and match[3])
            or size < 2
            or (match[2] == "qam" and math.isqrt(size) ** 2 != size)
        ):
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
    """With `bits`, a capacity among them is in bits."""
    found = [kernel_named(name) for name in ([names] if isinstance(names, str) else names)]
    if bits and CAPACITY not in found:
        raise InputError("bits (--bits) are a unit of the quantity capacity")
    return [CAPACITY_IN_BITS if bits and kernel == CAPACITY else kernel for kernel in found]
