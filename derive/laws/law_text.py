"""Laws named in text, such as `rice(K=3) * gamma(m=1.8)`."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import accumulate, pairwise
from pathlib import Path

from sympy import Dummy, Expr, Symbol

from fadeform.derive.core import limits
from fadeform.derive.core.errors import InputError, Stuck
from fadeform.derive.laws.combined import Largest, Smallest, Total
from fadeform.derive.laws.construction import Average, Constant, Construction, substitute
from fadeform.derive.laws.law import Law, built, combination, mixture_of, plain_name, product
from fadeform.derive.laws.typed import typed_law
from fadeform.derive.laws.written import Wording
from fadeform.derive.mellin.ranges import throughout
from fadeform.derive.text import read_formula
from fadeform.derive.text.saved import formula_text
from fadeform.derive.text.scope import Symbols

# By name, with what each takes.
OPERATIONS = {
    "scale": "scale(LAW, FACTOR)",
    "power": "power(LAW, EXPONENT)",
    "envelope": "envelope(LAW)",
    "unit-mean": "unit-mean(LAW)",
    "gauss-hermite": "gauss-hermite(LAW, NODES)",
    "average": "average(LAW, PARAMETER, FROM, TO)",
    "mixture": "mixture(WEIGHT: LAW, WEIGHT: LAW, ...)",
    "max": "max(LAW, LAW, ...)",
    "min": "min(LAW, LAW, ...)",
    "mrc": "mrc(LAW, BRANCHES)",
    "sc": "sc(LAW, BRANCHES)",
    "egc": "egc(LAW, BRANCHES)",
    "pdf": "pdf(FORMULA, NAME=VALUE, ...)",
    "cdf": "cdf(FORMULA, NAME=VALUE, ...)",
    "mgf": "mgf(FORMULA, NAME=VALUE, ...)",
}
_SETTING = re.compile(r"(?!(?:where|with|for|and)\s)[^=<>≤≥()]+=")
_INDEXED = re.compile(r"[^=]*_\{?([a-z])\}?\s*=.*\b\1\b")
_CALL = re.compile(r"([^()]+?)\s*(?:\((.*)\))?", re.DOTALL)


def folded(name: str) -> str:
    return re.sub(r"[\s_–-]+", "-", name.strip().casefold())


def split_outside_brackets(text: str, separator: str) -> list[str]:
    parts, depth, start = [], 0, 0
    for position, character in enumerate(text):
        depth += (character in "([{") - (character in ")]}")
        if depth > limits.FORMULA_NESTING:
            raise InputError(f"a law may nest at most {limits.FORMULA_NESTING} brackets")
        if depth < 0:
            break
        if character == separator and depth == 0:
            parts.append(text[start:position].strip())
            start = position + 1
    if depth:
        raise InputError(f"the brackets in {text[:80]!r} do not match")
    return [*parts, text[start:].strip()]


def operands_of(text: str, folder: Path) -> list[tuple[str, str]]:
    """The operands of law text, each with the +, * or / before it. A file's path is not cut."""
    split_outside_brackets(text, "*")
    depths = [*accumulate((c in "([{") - (c in ")]}") for c in text)]
    cuts = [at for at, c in enumerate(text) if c in "+*/" and not depths[at]]
    for suffix in re.finditer(r"(?i)\.(toml|json)(?=\s*(?:[(+*/]|$))", text):
        end = suffix.end()
        starts = [] if depths[end - 1] else [0, *(at + 1 for at in cuts if at < end)]
        found = [at for at in starts if is_a_file(text[at:end], folder)]
        # A file that is missing is reported under the whole of its path.
        apart = [at for at in starts if not at or re.search(r"(\*|[\s)].)\Z", text[:at])]
        start = found[0] if found else max(apart, default=end)
        cuts = [at for at in cuts if not start <= at < end]
    pairs = pairwise([-1, *cuts, len(text)])
    return [("+" if a < 0 else text[a], text[a + 1 : b].strip()) for a, b in pairs]


def is_a_file(name: str, folder: Path = Path()) -> bool:
    try:
        return (folder / Path(name.strip()).expanduser()).is_file()
    except (OSError, ValueError, RuntimeError):
        return False


def is_one_file(text: str, folder: Path = Path()) -> bool:
    """Whether `text` is the name of one file, present or not, and no law built from a file."""
    if not text.strip().lower().endswith((".toml", ".json")) or "*" in text:
        return False
    tails = (text[match.end() :] for match in re.finditer("[+/]", text))
    is_built = re.search(r"\s[+/]\s|\)\s*\+", text) or any(is_a_file(t, folder) for t in tails)
    return is_a_file(text, folder) or not is_built


@dataclass(frozen=True)
class LawReader:
    """Reads law text into a `Law`. `lookup` finds a law by name.

    `declared` is given inside a model's own declaration: those symbols are common to all its
    parts, and values are fixed for good.
    """

    lookup: Callable[[str], Law]
    declared: Symbols | None = None
    lets: Sequence[str] = ()
    folder: Path = Path()

    def read(self, text: str) -> Law:
        if len(text) > limits.FORMULA_LENGTH:
            raise InputError(f"a law may be at most {limits.FORMULA_LENGTH:,} characters long")
        terms: list[list[tuple[str, str]]] = []
        for sign, operand in operands_of(text, self.folder):
            terms += [[]] * (sign == "+")
            terms[-1].append((sign, operand))
        laws = [self._term(factors) for factors in terms]
        return laws[0] if len(laws) == 1 else combination(Total, laws, self._shared(laws))

    def _term(self, factors: list[tuple[str, str]]) -> Law:
        laws = [self._factor(text) for _, text in factors]
        divisors = [place for place, (sign, _) in enumerate(factors) if sign == "/"]
        return laws[0] if len(laws) == 1 else product(laws, self._shared(laws), divisors)

    def _shared(self, laws: list[Law]) -> frozenset[str]:
        names = (p.name for law in laws for p in law.parameters)
        return frozenset(() if self.declared is None else names)

    def _formula(self, text: str) -> Expr | str:
        if self.declared is None and (not self.lets or text.endswith("dB")):
            return text
        return read_formula(text, symbols=self.declared, lets=self.lets)

    def _factor(self, text: str) -> Law:
        if text.startswith("(") and text.endswith(")"):
            return self.read(text[1:-1])
        if re.fullmatch(r"[-\d.]+(e[-+]?\d+)?", text):
            raise InputError(
                f"{text[:40]} is a number and no law; write scale(LAW, FACTOR) for a multiple, "
                f"or scale(none, {text[:40]}) for a constant gain"
            )
        call = _CALL.fullmatch(text)
        if call is None:
            raise InputError(f"cannot read the law {text[:80]!r}; write one as nakagami(m=2.5)")
        name, inside = call[1], (call[2] or "").strip()
        arguments = split_outside_brackets(inside, ",") if inside else []
        if folded(name) in OPERATIONS:
            return self._operation(folded(name), arguments)
        for kind in Construction.__subclasses__():
            if kind.usage.startswith(f"{folded(name)}("):
                return self._construction(kind, arguments)
        if folded(name) == "constant" and self.declared is not None:
            return Law("constant", Constant())
        law = self.lookup(name)
        unnamed = tuple((p.name, "") for p in law.parameters if p.name not in arguments)
        return self._with_settings(replace(law, called=unnamed), arguments)

    def _construction(self, kind: type[Construction], arguments: list[str]) -> Law:
        slots = kind.usage.partition("(")[2].split(",")
        if len(slots) != len(arguments):
            raise InputError(f"write it as {kind.usage}")
        pairs = zip(slots, arguments, strict=True)
        parts = [(self.read if "LAW" in slot else self._formula)(text) for slot, text in pairs]
        return built(kind, parts, self._shared([part for part in parts if isinstance(part, Law)]))

    def _with_settings(self, law: Law, arguments: list[str]) -> Law:
        settings = {}
        for argument in arguments:
            name, equals, value = (part.strip() for part in argument.partition("="))
            if not equals and name in (p.name for p in law.parameters):
                continue  # as `fadeform models` lists it; it stays as it is
            if not equals:
                names = ", ".join(p.name for p in law.parameters)
                raise InputError(f"{law.name} takes NAME=VALUE with {names}; got {argument!r}")
            if name in settings:
                raise InputError(f"{name} is given twice for {law.name}")
            settings[name] = self._formula(value)
        law = law.with_values(**settings) if settings else law
        return law if self.declared is None else law.frozen()

    def _operation(self, name: str, arguments: list[str]) -> Law:
        match name, arguments:
            case "scale", [law, factor]:
                return self.read(law).scaled(self._formula(factor))
            case "power", [law, exponent]:
                return self.read(law).power(self._formula(exponent))
            case "envelope", [law]:
                return self.read(law).power(2)
            case "unit-mean", [law]:
                return self.read(law).unit_mean()
            case "gauss-hermite", [law, *nodes] if len(nodes) < 2:
                return self.read(law).gauss_hermite(*(n.removeprefix("N=") for n in nodes))
            case "average", [law, parameter, start, stop]:
                read = partial(read_formula, symbols=self.declared, lets=self.lets)
                ends = map(read, (start, stop))
                return _uniform_average(self.read(law).tied(parameter), parameter, *ends)
            case "mixture", [_, *_] if all(":" in part for part in arguments):
                pairs = [part.split(":", 1) for part in arguments]
                parts = [(self._formula(weight), self.read(law.strip())) for weight, law in pairs]
                return mixture_of(parts, self._shared([law for _, law in parts]))
            case "max" | "min", [_, _, *_]:
                laws = [*map(self.read, arguments)]
                return combination(Largest if name == "max" else Smallest, laws, self._shared(laws))
            case "mrc" | "sc" | "egc", [law, branches]:
                count = self._formula(re.sub(r"^[NL]\s*=\s*", "", branches))
                combine = {"mrc": Law.mrc, "sc": Law.sc, "egc": Law.egc}[name]
                return combine(self.read(law), count)
            case "pdf" | "cdf" | "mgf", [_, *_]:
                return self._typed(name, arguments)
        raise InputError(f"write {name} as {OPERATIONS[name]}")

    def _typed(self, kind: str, arguments: list[str]) -> Law:
        """The law in pdf(...), cdf(...) or mgf(...), whose formula may have commas of its own."""
        settings = [a for a in arguments[1:] if _SETTING.match(a) and not _INDEXED.match(a)]
        formula = ", ".join(arguments[:1] + [a for a in arguments[1:] if a not in settings])
        names = [plain_name(setting.partition("=")[0].strip()) for setting in settings]
        negative = re.findall(r"(\w+)\s*=\s*[-−]", ",".join(settings))
        symbols = {name: Symbol(name, positive=True) for name in names if name == "PI"}
        symbols |= {name: Symbol(name, real=True) for name in negative}
        texts = (setting.partition("=")[2].strip() for setting in settings)
        values = dict(zip(names, map(self._formula, texts), strict=True))
        wording = Wording(None, {**symbols, **(self.declared or {})}, names, self.lets, values)
        law = typed_law(kind, formula_text(formula, self.folder), wording)
        if twice := [name for name in names if names.count(name) > 1]:
            raise InputError(f"{twice[0]} is given twice for {law.name}")
        return self._with_settings(law, [])  # `typed_law` has set the values


def _uniform_average(law: Law, name: str, start: Expr, stop: Expr) -> Law:
    variable: Symbol = law.parameter(name)
    if variable in law.values or variable.is_integer or not (stop - start).is_finite:
        raise InputError(f"to be averaged, {name} must be real and unset, and its range finite")
    if (stop - start).is_positive is False or (variable.is_positive and start.is_negative):
        raise InputError(f"the range of {name} must rise, and not start below 0")
    # A dummy, so that a parameter of the same name elsewhere cannot set it.
    bound = Dummy(variable.name, dummy_index=0, **variable.assumptions0)
    base = substitute(law.construction, {variable: bound})
    try:
        conditions = (c for c in law.domain if c.has(variable))
        stays_inside = not throughout(conditions, (variable, start, stop))
    except Stuck:
        stays_inside = False
    return replace(
        law,
        name=f"average({law.name}, {name})",
        construction=Average(base, 1 / (stop - start), bound, start, stop),
        domain=tuple(c for c in law.domain if not c.has(variable)),
        # Past its declared domain it may still be a law, and is checked as a typed one is.
        trusted=law.trusted and stays_inside,
    )
