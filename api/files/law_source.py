"""A law as a command or a claim names it: by text, or by a density, a CDF or an MGF."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from fadeform.derive.core.errors import InputError
from fadeform.derive.forms.expectation import with_a_mean
from fadeform.derive.laws.construction import Constant
from fadeform.derive.laws.law import Law, plain_name
from fadeform.derive.text import read_formula
from fadeform.derive.text.numbers import Real
from fadeform.derive.text.saved import formula_text
from fadeform.evaluate.checks.admission import admitted
from fadeform.evaluate.checks.law_makers import finished, valued_law
from fadeform.files.model_file import read_law


@dataclass(frozen=True, kw_only=True)
class LawSource:
    text: str | None = None
    pdf: str | None = None
    cdf: str | None = None
    mgf: str | None = None
    values: Mapping[str, str] = field(default_factory=dict)
    lets: Sequence[str] = ()
    variable: str | None = None
    envelope: bool = False
    unit_mean: bool = False
    normalize: bool = False
    expect: str | None = None

    def as_written(self, folder: Path = Path()) -> Law:
        """The law, unchecked and before `envelope` and `unit_mean`, with files from `folder`."""
        if self.expect is not None:
            return self._with_a_mean(formula_text(self.expect, folder), folder)
        kinds = {"text": self.text, "pdf": self.pdf, "cdf": self.cdf, "mgf": self.mgf}
        given = [(kind, text) for kind, text in kinds.items() if text is not None]
        if len(given) != 1:
            raise InputError(
                "give one law: a name such as rayleigh, a model file, a pdf, a cdf or an mgf"
            )
        (kind, text), values = given[0], settings_with(self.values, self.lets)
        if kind != "text":
            formula = formula_text(text, folder)
            return valued_law(kind, formula, self.variable, values, self.lets, self.normalize)
        if self.variable is not None:
            raise InputError("a variable (--var) goes with a density or an MGF")
        if self.normalize:
            raise InputError("only a density (--pdf) can be normalized")
        return read_law(text, folder, lets=self.lets).with_values(**values)

    def _with_a_mean(self, formula: str, folder: Path) -> Law:
        """The law with a formula to be averaged, whose own values are set once it has joined."""
        named = with_a_mean(Law("", Constant()), formula, self.lets)
        names = {*map(str, named.parameters), *dict(named.aliases)}
        later = {n: value for n, value in self.values.items() if plain_name(n) in names}
        sooner = {n: value for n, value in self.values.items() if n not in later}
        law = replace(self, expect=None, values=sooner).as_written(folder)
        return with_a_mean(law, formula, self.lets).with_values(**settings_with(later, self.lets))

    def completed(self, written: Law) -> Law:
        return finished(admitted(written), self.envelope, self.unit_mean)


def settings_with(values: Mapping[str, str], lets: Sequence[str]) -> Mapping[str, Real]:
    """The values of parameters, with the abbreviations in them written out."""
    if not lets:
        return values
    from fadeform.derive.text.routes import names_lent

    if twice := {*names_lent(lets)} & {*map(plain_name, values)}:
        raise InputError(f"{min(twice)} has both a value (--set) and a definition (--let)")
    return {
        name: value if value.strip().endswith("dB") else read_formula(value, lets=lets)
        for name, value in values.items()
    }
