"""From a user's formulas and assumptions to a claim."""

import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import sympy as sp
from sympy import Expr, Symbol

from fadeform.derive.core.errors import InputError
from fadeform.derive.core.expressions import exact_floats
from fadeform.derive.core.symbols import alpha as path_loss
from fadeform.derive.core.symbols import delta, free_names, order, twin, unused_name, y
from fadeform.derive.forms import kernels
from fadeform.derive.forms.expectation import kernels_for, with_a_mean
from fadeform.derive.laws.law import Law
from fadeform.derive.laws.sizes import refuse_if_too_large
from fadeform.derive.text import expr_text
from fadeform.derive.text.assumptions import Assumptions
from fadeform.derive.text.numbers import Real, exact
from fadeform.derive.text.passages.reading import Reading
from fadeform.derive.text.reading import Alone, Readable, readable
from fadeform.derive.text.scope import Symbols
from fadeform.evaluate.checks.admission import admitted, path_loss_exponent
from fadeform.evaluate.checks.law_makers import as_law
from fadeform.proofs.claims.assumptions import add_ranges, domain_of, refuse_unknown_names
from fadeform.proofs.claims.conventions import Interpretation, Quantity, interpreted
from fadeform.proofs.claims.kinds import Chain, Claim, Formula, Worked
from fadeform.proofs.claims.left_sides import is_in_bits
from fadeform.proofs.claims.rereadings import rereadings
from fadeform.proofs.claims.ties import assumptions_on, tied_for
from fadeform.proofs.claims.usual_names import ARGUMENT, SNR

MOST_STEPS = 200
_OWN_NAMES = "; name a mean SNR with --snr, and a threshold or other argument with --threshold"
_SIGNS = {
    "≈": "the formula is given with ≈; --approximate measures its error",
    "∝": "the formula is given with ∝, but is checked as an equality",
    "≤": "the formula is given as a bound, but is checked as an equality",
}


def readable_of(formula: str | Expr, lets: Sequence[str] = ()) -> Readable:
    if isinstance(formula, str):
        return readable(formula, lets)
    if not isinstance(formula, Expr):
        formula = exact(formula, "a formula that is not text or a SymPy expression")
    given = exact_floats(formula)

    def under(names: Symbols) -> Expr:
        def meaning(name: str) -> Expr:
            return names.get(name, names.get(name.lower(), Symbol(name, positive=True)))

        return given.subs({p: meaning(p.name) for p in given.free_symbols}, simultaneous=True)

    return Alone(under)


def names_for(law: Law, kernel: kernels.Kernel | None) -> dict[str, Expr]:
    own = {parameter.name: parameter for parameter in law.parameters}
    aliases = {alias: own[name] for alias, name in law.aliases if name in own}
    names = {"delta": delta} | aliases | own | {"y": y, "alpha": path_loss}
    if kernel is not None and not kernel.needs_alpha and "alpha" in aliases:
        names["alpha"] = aliases["alpha"]  # no path loss is in play, so it is the law's own
    if kernel == kernels.MK:
        name = unused_name(["k", "j", "l"], own)
        names[name] = Symbol(name, **order.assumptions0)
    return names


def _unit_means(law: Law) -> list[Symbol]:
    """The means, called omega, that the catalogue has set to 1 by default."""
    return [p for p, value in law.assigned if law.trusted and p.name[:5] == "omega" and value == 1]


def stated_means(law: Law, *texts: str) -> list[str]:
    """Assumptions that keep the means at 1 where `texts`, which made the law, name one."""
    stated = any(re.search("omega|ω", text.casefold()) for text in texts)
    return [f"{p.name} = 1" for p in _unit_means(law) if stated]


def law_values(law: Law, mentioned: set[Symbol], *texts: str) -> dict[Symbol, Expr]:
    """The law's values, less a mean that the claim names and only the default has set."""
    freed = set() if stated_means(law, *texts) else mentioned & {*_unit_means(law)}
    return {p: value for p, value in law.values.items() if p not in freed}


def words_of(assume: object) -> set[str]:
    return {*re.findall(r"\w+", str(assume))}


def allowed_error(tolerance: Real | None) -> Expr | None:
    if tolerance is None:
        return None
    if not (number := exact(tolerance, "the tolerance")).is_positive:
        raise InputError("the tolerance is a relative error, so it must be positive")
    return number


def sides_of(found: Interpretation, approximate: bool) -> tuple[Expr, tuple[Expr, ...]]:
    """What the formula says that the quantity is, and the sides before it that can be checked."""
    reading = found.reading
    if approximate and found.is_complement:
        raise InputError(
            "the left side says that the formula is 1 minus the quantity, whose relative error is "
            "another; give the approximation of the quantity itself"
        )
    last = reading.formula
    if approximate and reading.roughly:
        last, reading.earlier = reading.roughly.pop(), []
    refuse_unknown_names(last.free_symbols, found.names, "the formula", _OWN_NAMES)
    earlier = [side for side in reading.earlier if side.free_symbols <= found.known]
    others = (side for side in reading.earlier + reading.roughly if side not in earlier)
    reading.remarks += [f"not checked: {expr_text(side)}" for side in others]
    return found.as_claimed(last), tuple(map(found.as_claimed, earlier))


def assumed_with(
    found: Interpretation, law: Law, assume: str | Sequence[str], lets: Sequence[str]
) -> tuple[Assumptions, tuple[str, ...]]:
    """All that the user and the formula's text assume, and the remarks on the reading."""
    assumed, reading = assumptions_on(law, assume, found.names, lets), found.reading
    refuse_unknown_names(assumed.symbols, found.names, "an assumption")
    unused = add_ranges(assumed, reading, free_names(*found.known))
    assumed.conditions += found.conditions
    stated = [c for c in (*reading.conditions, *found.conditions) if c in assumed.conditions]
    limits = f"for {', '.join(map(expr_text, stated))}" if stated else ""
    return assumed, (*filter(None, (_about_the_sign(reading), limits)), *reading.remarks, *unused)


def _about_the_sign(reading: Reading) -> str:
    return _SIGNS.get(reading.sign, _SIGNS["≤"]) if reading.sign != "=" else ""


def formula_claim(
    law: Law | str,
    quantity: str,
    formula: str | Expr,
    *,
    alpha: Real | None = None,
    assume: str | Sequence[str] = (),
    approximate: bool = False,
    tolerance: Real | None = None,
    bits: bool = False,
    snr: Real | None = None,
    threshold: Real | None = None,
    expect: str | Expr | None = None,
    lets: Sequence[str] = (),
) -> Formula:
    made_by, law = law if isinstance(law, str) else "", admitted(as_law(law))
    law = law if expect is None else with_a_mean(law, expect, lets)
    (kernel,) = kernels_for(law, [quantity], bits)
    refuse_if_too_large(law.construction, law.values)
    text, words = readable_of(formula, lets), words_of(assume)
    law = tied_for(law, [text], kernel.family, words)
    subject = Quantity(kernel.name, kernel.family, kernel.needs_alpha, kernel.symbols)
    free = {*law.parameters} - law_values(law, {*law.parameters}, made_by).keys()
    named = {SNR: snr, ARGUMENT: threshold}
    found = interpreted(text, law, subject, names_for(law, kernel), named, free, words)
    if kernel.unit and is_in_bits(found.reading, bits):
        kernel = kernels.CAPACITY_IN_BITS
    law, known, limit = found.law, found.known, allowed_error(tolerance)
    expression, earlier = sides_of(found, approximate or limit is not None)
    assumed, remarks = assumed_with(found, law, assume, lets)
    sides = sp.Tuple(expression, *earlier)
    mentioned = {p for p in known if twin(p) in assumed.symbols or sides.has(p)}
    symbols = {y, *law.parameters, *mentioned, *(p for p in known if p.is_integer)}
    symbols |= {path_loss} if kernel.needs_alpha else set()
    fixed = law_values(law, mentioned, made_by)
    if alpha is not None:
        exponent = path_loss_exponent(alpha)
        fixed |= {path_loss: exponent} if path_loss in symbols else {}
    return Formula(
        law,
        kernel,
        expression,
        replace(domain_of(symbols, law.domain, fixed, assumed), wide=found.scales),
        approximate or limit is not None,
        limit,
        earlier=earlier,
        reading="; ".join(found.words),
        remarks=remarks,
        rereadings=rereadings(expression, subject, found, kernel.unit),
        doubt=found.doubt,
        advice="; ".join(filter(None, (_about_the_sign(found.reading), found.advice))),
    )


def chain_claim(
    steps: Sequence[str | Expr],
    *,
    law: Law | str | None = None,
    alpha: Real | None = None,
    assume: str | Sequence[str] = (),
    approximate: bool = False,
    tolerance: Real | None = None,
    lets: Sequence[str] = (),
) -> Chain:
    """The claim that each step equals the one before. Names are positive unless assumed not."""
    if not 2 <= len(steps) <= MOST_STEPS:
        raise InputError(f"a chain has from 2 to {MOST_STEPS} steps; this one has {len(steps)}")
    texts = []
    for number, step in enumerate(steps, 1):
        with _in_step(number):
            texts.append(readable_of(step, lets))
    known = None if law is None else tied_for(admitted(as_law(law)), texts, "", words_of(assume))
    names = names_for(known, None) if known else {"y": y, "alpha": path_loss, "delta": delta}
    assumed = assumptions_on(known, assume, names, lets)
    for number, text in enumerate(texts, 1):
        with _in_step(number):
            if not isinstance(text, Alone):
                reading = text.read(names)
                add_ranges(assumed, reading, {*free_names(reading.formula), *names})
    for real in assumed.symbols - {twin(p) for e in names.values() for p in e.free_symbols}:
        signed = assumed.may_be_negative(real)
        names[real.name] = real if signed else Symbol(real.name, positive=True)
    expressions = []
    for number, text in enumerate(texts, 1):
        with _in_step(number):
            reading = text.read(names)
            if reading.earlier:
                raise InputError("give each side of the equation as a step of its own")
        expressions.append(reading.formula)
        if known:
            refuse_unknown_names(expressions[-1].free_symbols, names, f"step {number}")
        names = {p.name: p for p in expressions[-1].free_symbols} | names
    symbols = set().union(*(e.free_symbols for e in expressions), known.parameters if known else ())
    refuse_unknown_names(assumed.symbols, {p.name: p for p in symbols}, "an assumption")
    mentioned = {p for p in symbols if twin(p) in assumed.symbols}
    mentioned = mentioned.union(*(e.free_symbols for e in expressions))
    fixed = law_values(known, mentioned, law if isinstance(law, str) else "") if known else {}
    if alpha is not None and path_loss in symbols:
        fixed[path_loss] = path_loss_exponent(alpha)
    domain = domain_of(symbols, known.domain if known else (), fixed, assumed)
    domain = replace(domain, wide=scales_in(expressions, domain.variables))
    limit = allowed_error(tolerance)
    return Chain(expressions, domain, (), approximate or limit is not None, limit)


@contextmanager
def _in_step(number: int) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"step {number}: {error}") from None


def derivation_claim(
    law: Law | str, quantity: str, steps: Sequence[str | Expr], **options: Any
) -> Claim:
    """The claim that step 1 is the law's quantity, and each later step equals the one before."""
    if not steps:
        raise InputError("the list of steps is empty")
    if len(steps) == 1:
        return formula_claim(law, quantity, steps[0], **options)
    exact_options = {key: options[key] for key in ("alpha", "assume") if key in options}
    first = formula_claim(law, quantity, steps[0], **exact_options)
    return Worked(first, chain_claim(steps, law=law, **options))


def scales_in(expressions: Sequence[Expr], variables: Iterable[Symbol]) -> frozenset[Symbol]:
    """The variables that are in no exponent and no special function's parameters."""
    shapes: set[Symbol] = set()
    for node in (node for e in expressions for node in sp.preorder_traversal(e)):
        if node.is_Pow:
            shapes |= node.exp.free_symbols
        elif isinstance(node, sp.gamma | sp.factorial | sp.binomial | sp.RisingFactorial):
            shapes |= node.free_symbols
        elif isinstance(node, sp.Function):
            shapes |= {p for part in node.args[:-1] for p in part.free_symbols}
    return frozenset(variables) - shapes
