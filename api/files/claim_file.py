"""A file of claims: formulas for a law's quantities, and chains of equal expressions."""

from pathlib import Path
from typing import Annotated

from pydantic import BeforeValidator, Field

from fadeform.derive.core.errors import InputError
from fadeform.derive.laws.law import Law
from fadeform.derive.text.saved import formula_text
from fadeform.files.decoding import Schema, read_table, validated
from fadeform.files.law_source import LawSource
from fadeform.files.model_file import SUFFIXES
from fadeform.files.schemas import Texts, listed
from fadeform.proofs.claims.kinds import Claim
from fadeform.proofs.claims.networks import claim_of
from fadeform.proofs.claims.statements import chain_claim, derivation_claim, stated_means

MOST_CLAIMS = 1000


class ClaimTable(Schema):
    id: str | None = None
    note: str = ""
    law: str | None = None
    pdf: str | None = None
    cdf: str | None = None
    mgf: str | None = None
    set: dict[str, str] = Field(default_factory=dict)
    variable: str | None = None
    envelope: bool = False
    unit_mean: bool = False
    normalize: bool = False
    quantity: str | None = None
    expect: str | None = None
    formula: str | None = None
    steps: list[str] | None = None
    alpha: str | None = None
    assume: Texts = Field(default_factory=list)
    approximate: bool = False
    tolerance: str | None = None
    bits: bool = False
    snr: str | None = None
    threshold: str | None = None


class ClaimFile(Schema):
    title: str = ""
    claims: Annotated[list[ClaimTable], BeforeValidator(listed)]


def load_claims(path: str | Path) -> dict[str, Claim]:
    """A file's claims by id. All are read before any is checked, so a typo costs no waiting."""
    path = Path(path)
    if path.suffix.lower() not in SUFFIXES and not path.exists():
        raise InputError(
            f"{str(path)[:60]!r} is no claims file; to check a law, add --quantity and --formula"
        )
    tables = validated(ClaimFile, read_table(path), path).claims
    if not 1 <= len(tables) <= MOST_CLAIMS:
        raise InputError(f"{path} must hold from 1 to {MOST_CLAIMS} claims; it has {len(tables)}")
    claims: dict[str, Claim] = {}
    for number, table in enumerate(tables, 1):
        name = table.id or f"claim-{number}"
        if name in claims:
            raise InputError(f"{path}: the id {name!r} is given twice")
        try:
            claims[name] = _claim(table, path.parent)
        except InputError as error:
            raise InputError(f"{path}, {name}: {error}") from None
    return claims


def _law(table: ClaimTable, folder: Path) -> Law | None:
    given = table.model_dump(
        include={"pdf", "cdf", "mgf", "variable", "envelope", "unit_mean", "normalize", "expect"}
    )
    source = LawSource(text=table.law, values=table.set, **given)
    return None if source == LawSource() else source.completed(source.as_written(folder))


def _claim(table: ClaimTable, folder: Path) -> Claim:
    law = _law(table, folder)
    if table.expect is not None:
        if table.quantity is not None:
            raise InputError("a claim has a quantity or an expect, and not both")
        table = table.model_copy(update={"quantity": "expect"})
    texts = [table.law or "", *table.set]
    assumed = [*table.assume, *(stated_means(law, *texts) if law else [])]
    options = table.model_dump(include={"alpha", "approximate", "tolerance"})
    if (table.formula is None) == (table.steps is None):
        raise InputError("a claim has either a formula or steps")
    conventions = table.model_dump(include={"bits", "snr", "threshold"})
    if table.formula is None and any(conventions.values()):
        raise InputError("bits, snr and threshold go with a formula, and not with steps")
    steps = [formula_text(step, folder) for step in table.steps or ()]
    if table.steps is not None and table.quantity is None:
        return chain_claim(steps, law=law, assume=assumed, **options)
    if law is None or table.quantity is None:
        raise InputError(f"the {'law' if law is None else 'quantity'} is missing")
    if table.formula is not None:
        formula = formula_text(table.formula, folder)
        return claim_of(law, table.quantity, formula, texts, table.assume, **options, **conventions)
    return derivation_claim(law, table.quantity, steps, assume=assumed, **options)
