"""The ways to get a law, each checked before it is handed over."""

from collections.abc import Mapping, Sequence

from sympy import Expr, Symbol

from fadeform.derive.core.errors import InputError
from fadeform.derive.laws.catalogue import catalogue_law
from fadeform.derive.laws.combined import Largest, Smallest
from fadeform.derive.laws.law import Law, combination, mixture_of, plain_name
from fadeform.derive.laws.law_text import LawReader
from fadeform.derive.laws.model import Model
from fadeform.derive.laws.typed import typed_law
from fadeform.derive.laws.written import Wording
from fadeform.derive.text.numbers import Real, exact
from fadeform.evaluate.checks.admission import admitted

LawLike = Law | Model | str


def model(name: str | Model, /, **values: Real) -> Law:
    """A catalogue law, one composed in text such as `"rice(K=3) * gamma(m=1.8)"`, or a Model.

    >>> ff.model("nakagami", m=2.5)
    nakagami with m=2.5
    """
    if not isinstance(name, str | Model):
        raise InputError(f"a model is a name or a Model, not {type(name).__name__}")
    reader = LawReader(catalogue_law)
    law = name.law(catalogue_law) if isinstance(name, Model) else reader.read(name)
    return admitted(law.with_values(**values))


def from_pdf(
    pdf: str | Expr,
    values: Mapping[str | Symbol, Real] | None = None,
    /,
    *,
    variable: str | Symbol | None = None,
    envelope: bool = False,
    unit_mean: bool = False,
    normalize: bool = False,
    **named: Real,
) -> Law:
    """The law with this density, as text or a SymPy expression. Values: a mapping or keywords.

    With `envelope`, the density is the amplitude's, and the law is that of its square.
    `normalize` divides it by its mass. The variable is x, or the one on the left side.

    >>> ff.from_pdf("b*exp(-b*x)").parameters
    (b,)
    """
    law = valued_law("pdf", pdf, variable, {**(values or {}), **named}, normalize=normalize)
    return finished(admitted(law), envelope, unit_mean)


def from_cdf(
    cdf: str | Expr,
    values: Mapping[str | Symbol, Real] | None = None,
    /,
    *,
    variable: str | Symbol | None = None,
    envelope: bool = False,
    unit_mean: bool = False,
    **named: Real,
) -> Law:
    """The law with this distribution function, which is 0 below a stated range and 1 above it.

    >>> ff.evaluator(ff.from_cdf("x^2, 0 <= x <= 1"), "cdf")(0.5)
    mpf('0.25')
    """
    law = valued_law("cdf", cdf, variable, {**(values or {}), **named})
    return finished(admitted(law), envelope, unit_mean)


def from_mgf(
    mgf: str | Expr,
    values: Mapping[str | Symbol, Real] | None = None,
    /,
    *,
    variable: str | Symbol | None = None,
    unit_mean: bool = False,
    **named: Real,
) -> Law:
    """The law whose E[exp(-y g)] is this formula.

    >>> ff.evaluator(ff.from_mgf("(1 + y)^-n", n=3), "moment")(1)
    mpf('3.0')
    """
    law = valued_law("mgf", mgf, variable, {**(values or {}), **named})
    return finished(admitted(law), False, unit_mean)


def mixture(*parts: tuple[Real, Law | str]) -> Law:
    """The law that is each `law` with probability `weight`, from pairs (weight, law).

    >>> ff.mixture((0.3, "none"), (0.7, "rayleigh"))
    mixture(0.3: none, 0.7: rayleigh)
    """
    if not all(isinstance(part, tuple) and len(part) == 2 for part in parts):
        raise InputError("a mixture takes pairs (weight, law)")
    return mixture_of([(weight, as_law(law)) for weight, law in parts], frozenset())


def maximum(*laws: Law | str) -> Law:
    """The largest of independent gains.

    >>> ff.maximum("rayleigh", "nakagami(m=2)")
    max(rayleigh, nakagami) with m=2
    """
    return combination(Largest, _several(laws))


def minimum(*laws: Law | str) -> Law:
    """The smallest of independent gains, as over the hops of a relay.

    >>> ff.evaluator(ff.minimum("rayleigh", "rayleigh"), "moment")(1)
    mpf('0.5')
    """
    return combination(Smallest, _several(laws))


def _several(laws: Sequence[Law | str]) -> list[Law]:
    if len(laws) < 2:
        raise InputError("give two laws or more, each as an argument of its own")
    return [*map(as_law, laws)]


def finished(law: Law, envelope: bool, unit_mean: bool) -> Law:
    law = law.power(2) if envelope else law
    return admitted(law.unit_mean() if unit_mean else law)


def valued_law(
    kind: str,
    formula: str | Expr,
    variable: str | Symbol | None,
    values: Mapping[str, Real],
    lets: Sequence[str] = (),
    normalize: bool = False,
) -> Law:
    """The unchecked law with this formula and these values. `kind` is pdf, cdf or mgf."""
    given, values = values, {plain_name(str(name)): value for name, value in values.items()}
    if len(values) < len(given):
        raise InputError("a parameter is set twice, in two spellings")
    # The reader takes a name as positive, and would drop the bars of |mu|, unless told otherwise.
    symbols = {name: Symbol(name, real=True) for name, value in values.items() if _signed(value)}
    named = {name: Symbol(name, positive=True) for name in values}
    wording = Wording(variable, named | symbols, [*values], lets, values)
    return typed_law(kind, formula, wording, normalize)


def _signed(value: Real) -> bool:
    try:
        return not exact(value, "a value").is_positive
    except InputError:  # a formula in other parameters, or a fault that is reported later
        return False


def as_law(law: LawLike) -> Law:
    if isinstance(law, Law):
        return law
    if isinstance(law, str | Model):
        return model(law)
    raise InputError(f"a law is a Law or its name, not {type(law).__name__}")
