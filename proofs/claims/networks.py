"""Claims about a network of one tier: its rate, its G, and its coverage."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from sympy import Expr, Function, S, log, oo
from sympy.logic.boolalg import Boolean

from fadeform.derive.core.errors import InputError
from fadeform.derive.core.symbols import alpha as path_loss
from fadeform.derive.core.symbols import in_call_order, twin, y
from fadeform.derive.forms.paper_chain import density
from fadeform.derive.forms.paper_chain import snr as any_snr
from fadeform.derive.laws.law import Law
from fadeform.derive.text.numbers import Real
from fadeform.derive.text.reading import Readable
from fadeform.evaluate.checks.admission import admitted
from fadeform.evaluate.checks.law_makers import as_law
from fadeform.evaluate.network.formulas import theorems
from fadeform.proofs.claims import statements
from fadeform.proofs.claims.assumptions import domain_of
from fadeform.proofs.claims.conventions import Interpretation, Quantity, interpreted
from fadeform.proofs.claims.kinds import Chain, Formula
from fadeform.proofs.claims.left_sides import is_in_bits
from fadeform.proofs.claims.rereadings import rereadings
from fadeform.proofs.claims.ties import tied_for
from fadeform.proofs.claims.usual_names import ARGUMENT, SNR

_COMPUTED_POINTS = 12  # fewer than usual, since each is a numerical coverage


def claim_of(
    law: Law | str,
    quantity: str,
    formula: str | Expr,
    texts: Sequence[str],
    assume: str | Sequence[str],
    **options: Any,
) -> Chain | Formula:
    """The claim that `formula` is `quantity`, of a network or a link. `texts` made the law."""
    expect = options.pop("expect", None)
    if claim := network_claim(law, quantity, formula, texts, assume=assume, **options):
        return claim
    if isinstance(law, Law) and (means := statements.stated_means(law, *texts)):
        assume = [*([assume] if isinstance(assume, str) else assume), *means]
    return statements.formula_claim(law, quantity, formula, assume=assume, expect=expect, **options)


def network_claim(
    law: Law | str,
    quantity: str,
    formula: str | Expr,
    texts: Sequence[str] = (),
    *,
    alpha: Real | None = None,
    assume: str | Sequence[str] = (),
    approximate: bool = False,
    tolerance: Real | None = None,
    bits: bool = False,
    snr: Real | None = None,
    threshold: Real | None = None,
    lets: Sequence[str] = (),
) -> Chain | None:
    """The chain from a network's derived formula to `formula`; None for a link's quantity.

    `texts` are those that made the law.
    """
    name = {**theorems.RATE_QUANTITIES, "coverage": "coverage"}.get(quantity.casefold())
    if name is None:
        return None
    if bits and name != "rate":
        raise InputError(f"--bits is a unit of the rate and the capacity, not of the {name}")
    text, words = statements.readable_of(formula, lets), statements.words_of(assume)
    texts = [*texts, law] if isinstance(law, str) else texts
    law = tied_for(admitted(as_law(law)), [text], name, words)
    law = _with_its_mean_free(law, text, name, texts)
    tier = theorems.open_tier(law, alpha, None, None)
    values = {**law.values, path_loss: tier.alpha}
    names = {n: meaning.xreplace(values) for n, meaning in statements.names_for(law, None).items()}
    names |= {"lambda": density, "lam": density}
    subject = Quantity(name, name)
    found = interpreted(text, law, subject, names, {SNR: snr, ARGUMENT: threshold}, (), words)
    approximate = approximate or tolerance is not None
    claimed, earlier = statements.sides_of(found, approximate)
    if earlier:
        raise InputError(f"give one formula for the {name}, and not a chain of equal sides")
    unit = ("bits" if is_in_bits(found.reading, bits) else "nats") if name == "rate" else ""
    written = _written_out(tier, name, found.snr)
    true, conditions = written or _named_coverage(tier, found.snr)
    true = true / log(2) if unit == "bits" else true

    assumed, remarks = statements.assumed_with(found, law, assume, lets)
    symbols = true.free_symbols | claimed.free_symbols
    symbols |= {p for p in found.known if twin(p) in assumed.symbols}
    needed = [c for c in conditions if c is not S.true and c.free_symbols <= symbols]
    domain = domain_of(symbols, needed, {}, assumed)
    chain = Chain(
        [true, claimed],
        replace(domain, wide=statements.scales_in([true, claimed], domain.variables)),
        approximate=approximate,
        tolerance=statements.allowed_error(tolerance),
        starts_derived=written is not None,
        subject=f"the {'derived' if written else 'computed'} {name}",
        reading="; ".join([*found.words, *["in bits"] * (unit == "bits")]),
        remarks=remarks,
        rereadings=rereadings(claimed, subject, found, unit),
        doubt=found.doubt,
    )
    return chain if written else _computed(chain, tier, found)


def _with_its_mean_free(law: Law, text: Readable, name: str, texts: Sequence[str]) -> Law:
    """`law` without the default value of a mean that the formula names."""
    try:
        mentioned = text.read(statements.names_for(law, None), (), name).formula.free_symbols
    except InputError:  # it may be read once its threshold stays a name
        return law
    return replace(law, assigned=tuple(statements.law_values(law, mentioned, *texts).items()))


def _written_out(
    tier: theorems.OpenTier, name: str, snr: Expr
) -> tuple[Expr, Sequence[Boolean]] | None:
    """The derived formula, and the conditions under which it holds."""
    from fadeform.evaluate.network.formulas import coverage_formula

    if name == "coverage" and not coverage_formula.is_written_out([tier]):
        return None
    formula_of = coverage_formula.formula_of if name == "coverage" else theorems.formula_of
    form = formula_of([tier], "inf" if snr is oo else None)[name]
    return form.expr.xreplace({any_snr: snr}), form.conditions


def _named_coverage(tier: theorems.OpenTier, snr: Expr) -> tuple[Expr, Sequence[Boolean]]:
    law = tier.fading
    free = {y, *law.unset, *tier.alpha.free_symbols, *(() if snr is oo else (snr, density))}
    conditions = [c.xreplace(law.values) for c in law.domain]
    return Function("coverage")(*in_call_order(free)), [*conditions, tier.alpha > 2]


def _computed(chain: Chain, tier: theorems.OpenTier, found: Interpretation) -> Chain:
    from fadeform.evaluate.network.formulas.formula_checks import coverage_at

    at = partial(coverage_at, [tier], found.snr)
    return replace(chain, points=_COMPUTED_POINTS, computed=at)
