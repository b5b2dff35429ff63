"""A law from a density, a CDF or an MGF as the user wrote it. Numbers check it later."""

from dataclasses import replace

import sympy as sp
from sympy import Expr, Integral, Mul, S, Symbol, exp, oo

from fadeform.derive.core.derivatives import carried_out
from fadeform.derive.core.errors import InputError
from fadeform.derive.core.symbols import names_in, unused_name, x
from fadeform.derive.core.tidy import tidy
from fadeform.derive.laws.construction import Construction, Density, Product, Transform
from fadeform.derive.laws.law import Law
from fadeform.derive.laws.moments import Moments, moments_of
from fadeform.derive.laws.written import Wording, Written, written
from fadeform.derive.mellin.factors import monomial, summands
from fadeform.derive.text import echo


def typed_law(kind: str, formula: str | Expr, wording: Wording, normalize: bool = False) -> Law:
    """The unchecked law with this formula, whose `kind` is pdf, cdf or mgf."""
    if normalize and kind != "pdf":
        raise InputError("only a density can be normalized (--normalize)")
    read = written(kind, formula, wording)
    values = {name: value for name, value in wording.values.items() if name not in read.settled}
    law = _as_written(kind, read, normalize)
    return law.with_values(**values) if values else law


def _as_written(kind: str, read: Written, normalize: bool) -> Law:
    if kind == "mgf":
        return _law("the MGF", Transform(read.formula), read)
    if kind == "cdf":
        return _law("the CDF", _from_distribution(read), read)
    pdf = read.formula * read.support
    if normalize or read.is_proportional:
        return _normalized(pdf, read)
    return _law("the density", _as_scale_mixture(pdf) or Density(pdf), read)


def _law(name: str, node: Construction, read: Written) -> Law:
    law = Law(name, node, aliases=read.aliases, unsigned=read.unsigned, remarks=read.remarks)
    known = {*law.parameters}
    return replace(
        law,
        looks_like_an_envelope=_is_like_an_envelope(node, read),
        domain=tuple(c for c in read.domain if c.free_symbols <= known),
    )


def _is_like_an_envelope(node: Construction, read: Written) -> bool:
    """Whether its variable is r, or it has a factor exp(-c x²), as a power's seldom does."""
    if node.holds_an_mgf:
        return False
    terms = (t for e in read.formula.atoms(exp) for t in summands(e.args[0]) if t.has(x))
    powers = {found and found[1] for found in map(monomial, terms)}
    return read.variable in ("r", "R") or powers == {2}


def _from_distribution(read: Written) -> Density:
    """The density of a typed CDF. A jump is left out, and found when the two are compared."""
    read = replace(read, formula=_unclamped(read.formula))
    slope = carried_out(sp.Derivative(read.formula, x))
    if slope.has(sp.Derivative, sp.Subs):
        raise InputError("the derivative of this CDF is not known; give its density with --pdf")
    slope = slope.replace(lambda e: isinstance(e, sp.DiracDelta), lambda e: S.Zero)
    return Density(slope * read.support, distribution=(read.formula * read.support + read.beyond,))


def _unclamped(cdf: Expr) -> Expr:
    """The CDF without the clamp to [0, 1] that scripts add. Its range is checked anyway."""
    while isinstance(cdf, sp.Min | sp.Max) and cdf.has(Integral, sp.Sum) and len(cdf.args) == 2:
        if cdf.args[0] != int(isinstance(cdf, sp.Min)):
            break
        cdf = cdf.args[1]
    return cdf


def _normalized(pdf: Expr, read: Written) -> Law:
    if read.may_be_negative:
        raise InputError(f"{read.variable} is a gain, so its range cannot reach below 0")
    constant, shape = pdf.as_independent(x, as_Add=False)
    moments = moments_of(Density(shape))
    if isinstance(moments, Moments) and not moments.at(S.Zero).has(Integral):
        mass, needs = tidy(moments.at(S.Zero)), moments.conditions
    else:
        t = Symbol(unused_name(["t", "u"], names_in(shape)), positive=True)
        mass, needs = Integral(shape.xreplace({x: t}), (t, 0, oo)), ()
    if constant.is_negative:
        raise InputError("the density is negative")
    remarks = (*read.remarks, f"normalized: divided by its mass, {echo(mass * constant)}")
    read = replace(read, remarks=remarks, domain=(*read.domain, *needs))
    law = _law("the density", Density(shape / mass), read)
    # A constant factor has cancelled, but may still be given a value.
    return replace(law, cancelled=frozenset(p.name for p in pdf.free_symbols - shape.free_symbols))


def _as_scale_mixture(pdf: Expr) -> Construction | None:
    """The density ∫ h(x/w)/w · g(w) dw as a product, which is far quicker; None for any other."""
    integrals = [part for part in Mul.make_args(pdf) if isinstance(part, Integral)]
    if len(integrals) != 1 or len(integrals[0].limits) != 1:
        return None
    w, *ends = integrals[0].limits[0]
    if ends != [0, oo] or not w.is_positive:
        return None
    joint = (pdf / integrals[0] * integrals[0].function).xreplace({x: x * w}) * w
    joint = sp.expand_power_exp(joint).expand(
        power_base=True, mul=False, multinomial=False, log=False
    )
    mixing, fast = joint.as_independent(x, as_Add=False)
    moments = None if fast.has(w) else moments_of(Density(fast))
    if not isinstance(moments, Moments):
        return None
    mass = moments.at(S.Zero)
    return Product((Density(tidy(fast / mass)), Density(tidy(mixing * mass).xreplace({w: x}))))
