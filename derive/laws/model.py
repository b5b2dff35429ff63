"""A fading model as data. The catalogue and a user's model file declare the same fields."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from sympy import Expr, Symbol
from sympy.logic.boolalg import Boolean

from fadeform.derive.core.errors import InputError
from fadeform.derive.core.expressions import conjuncts
from fadeform.derive.laws.law import Law
from fadeform.derive.laws.law_text import LawReader
from fadeform.derive.laws.typed import typed_law
from fadeform.derive.laws.written import Wording, with_signs
from fadeform.derive.text import read_condition
from fadeform.derive.text.numbers import Real
from fadeform.derive.text.reading import abbreviation
from fadeform.derive.text.saved import formula_text
from fadeform.derive.text.scope import Abbreviation, Symbols


@dataclass(frozen=True, kw_only=True)
class Model:
    """One of `pdf`, `cdf`, `mgf` and `construction`, in text, and what its parameters may be.

    A parameter is positive unless `domain` lets it be 0, or `real` or `integer` lists it.
    `define` holds abbreviations. `reduces_to` maps settings to the law that they give.

    >>> ff.model(ff.Model(name="lomax", pdf="a/(1 + x)^(a + 1)", domain=["a > 1"]), a=3)
    lomax with a=3
    """

    name: str
    summary: str = ""
    pdf: str | None = None
    cdf: str | None = None
    mgf: str | None = None
    construction: str | None = None
    variable: str | None = None
    envelope: bool = False
    unit_mean: bool = False
    normalize: bool = False
    domain: Sequence[str] = ()
    real: Sequence[str] = ()
    integer: Sequence[str] = ()
    define: Mapping[str, str] = field(default_factory=dict)
    defaults: Mapping[str, Real] = field(default_factory=dict)
    aliases: Mapping[str, str] = field(default_factory=dict)
    reduces_to: Mapping[str, str] = field(default_factory=dict)

    def law(self, lookup: Callable[[str], Law], folder: Path = Path()) -> Law:
        """This model as a `Law`. `lookup` finds the laws that it names; `folder` has its files."""
        symbols: dict[str, Expr | Abbreviation] = {n: Symbol(n, real=True) for n in self.real}
        symbols |= {name: Symbol(name, integer=True, positive=True) for name in self.integer}
        if re.search(r"\bPI\b", " ".join([*self.defaults, *self.domain])):  # and not MuPAD's π
            symbols.setdefault("PI", Symbol("PI", positive=True))
        for name, formula in self.define.items():
            symbols[name] = abbreviation(formula_text(formula, folder), symbols)
        law = self._bare(symbols, lookup, folder)
        self._refuse_two_meanings(symbols, law)
        law = replace(law, name=self.name, aliases=law.aliases + tuple(self.aliases.items()))
        for name in (*self.real, *self.integer):
            law.parameter(name)
        law = replace(law, domain=self._domain(law))
        law = law.power(2) if self.envelope else law
        law = law.unit_mean() if self.unit_mean else law
        return replace(law, name=self.name).with_values(**self.defaults)

    def _refuse_two_meanings(self, symbols: Symbols, law: Law) -> None:
        taken = {*symbols, *self.defaults, *_names_of(law)}
        for name, meaning in symbols.items():
            if isinstance(meaning, Abbreviation) and (twice := meaning.indices & taken):
                raise InputError(
                    f"the definition of {name} uses {min(twice)}, which is both the variable of a "
                    "sum or integral and a name with a value of its own; rename one of the two"
                )

    def _bare(self, symbols: Symbols, lookup: Callable[[str], Law], folder: Path) -> Law:
        texts = {kind: getattr(self, kind) for kind in ("pdf", "cdf", "mgf", "construction")}
        given = [(kind, text) for kind, text in texts.items() if text is not None]
        if len(given) != 1 or not isinstance(given[0][1], str):
            kinds = "pdf, cdf, mgf and construction"
            raise InputError(f"the model {self.name} needs exactly one of {kinds}")
        kind, text = given[0]
        if kind == "construction" and not self.normalize:
            return LawReader(lookup, symbols, folder=folder).read(text)
        wording = Wording(self.variable, symbols, [*self.defaults])
        return typed_law(kind, formula_text(text, folder), wording, self.normalize)

    def _domain(self, law: Law) -> tuple[Boolean, ...]:
        # Read with real symbols, or SymPy would settle K >= 0 on the spot.
        twins = {name: Symbol(name, real=True) for name in _names_of(law)}
        actual = {twin: law.parameter(name) for name, twin in twins.items()}
        stated = []
        for text in self.domain:
            parts = conjuncts(read_condition(text, symbols=twins))
            parts = [p.canonical if p.is_Relational else p for p in parts]
            for part in sorted(parts, key=str)[::-1]:
                if not (part.is_Relational and part.free_symbols <= actual.keys()):
                    raise InputError(
                        f"the domain entry {text!r} is no inequality in the parameters "
                        f"{', '.join(twins)}"
                    )
                stated.append(part.func(*(a.xreplace(actual) for a in part.args), evaluate=False))
        return tuple(dict.fromkeys(with_signs([*stated, *law.domain], law.parameters)))


def _names_of(law: Law) -> list[str]:
    names = [parameter.name for parameter in law.parameters]
    return names + [alias for alias, name in law.aliases if name in names]
