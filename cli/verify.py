"""`fadeform verify` and `fadeform paper`."""

from dataclasses import replace
from enum import StrEnum
from typing import TYPE_CHECKING, Annotated, Any

import typer

from fadeform.cli import options
from fadeform.cli.options import Report, text_option
from fadeform.cli.output import emit, emit_json
from fadeform.derive.core.errors import InputError
from fadeform.status import note

if TYPE_CHECKING:
    from fadeform.proofs.claims.verdict import Verdict


_SUBJECT = "A law, to go with --formula; or else a TOML or JSON file of claims."
_IDS = "Such as thm-1, prop-4, cor-3, remark-9 or eq-11a; each is shown with its argument."


class Page(StrEnum):
    text = "text"
    json = "json"
    markdown = "markdown"


@options.with_groups
def verify(
    context: typer.Context,
    *,
    subject: Annotated[str | None, options.argument("[LAW | CLAIMS_FILE]", _SUBJECT)] = None,
    quantity: Annotated[
        str | None,
        text_option("--quantity", "Q", "M, T, Z, coverage, or any other that `derive` knows."),
    ] = None,
    expect: options.Expect = None,
    formula: Annotated[
        str | None,
        text_option(
            "--formula", "EXPR", "In y or the usual symbols, and the law's parameters; or @FILE."
        ),
    ] = None,
    assume: Annotated[
        list[str] | None,
        text_option("--assume", "COND", 'As "m integer" or "y < 1"; repeat for more.'),
    ] = None,
    approximate: Annotated[
        bool, typer.Option("--approximate", help="Measure the formula's error.")
    ] = False,
    tolerance: Annotated[
        str | None,
        text_option("--tolerance", "E", "The relative error allowed to an approximation."),
    ] = None,
    snr: Annotated[
        str | None,
        text_option("--snr", "EXPR", "The formula's mean SNR: its name, a formula, or a number."),
    ] = None,
    threshold: Annotated[
        str | None,
        text_option(
            "--threshold", "EXPR", 'Its threshold or other argument: T, "2^R - 1", 3 or "5 dB".'
        ),
    ] = None,
    alpha: options.Alpha = None,
    law_options: options.LawOptions,
    bits: options.Bits = False,
    format: options.ReportFormat = Report.text,
) -> None:
    """Prove or refute a formula, or a file of claims. Exits with 1 if refuted, 3 if undecided."""
    if formula is None:
        others = (v for name, v in context.params.items() if name not in ("subject", "format"))
        if subject is None or any(others):
            raise InputError(
                "--formula is missing, or a claims file has options that it does not take"
            )
        _verify_file(subject, format)
        return
    if expect is not None and quantity not in (None, "expect"):
        raise InputError("give --quantity or --expect, and not both")
    if (quantity := "expect" if expect is not None else quantity) is None:
        raise InputError("--quantity is missing: say what the formula is for, such as M, T or Z")

    from fadeform.cli.inputs import law_from, law_source
    from fadeform.proofs.check import check
    from fadeform.proofs.claims.echoes import echoes
    from fadeform.proofs.claims.networks import claim_of

    source = law_source(subject, context.params)
    if subject is not None and source.variable is not None:  # --var can only be the formula's
        source, threshold = replace(source, variable=None), threshold or source.variable
    law = law_from(source)
    more: dict[str, Any] = {"alpha": alpha, "approximate": approximate, "tolerance": tolerance}
    more |= {"bits": bits, "snr": snr, "threshold": threshold, "lets": source.lets}
    texts = [subject or "", *(law_options.settings or ())]
    claim = claim_of(law, quantity, formula, texts, assume or (), **more)
    note(f"read as: {echoes(claim)[0]}")
    verdict = check(claim)
    if format is Report.json:
        emit_json(verdict.as_json())
    else:
        emit(repr(verdict))
    _exit_for([verdict])


def _verify_file(path: str, format: Report) -> None:
    from fadeform.files.claim_file import load_claims
    from fadeform.proofs.check import check
    from fadeform.proofs.claims.echoes import echoes

    verdicts = {}
    for name, claim in load_claims(path).items():
        for line in echoes(claim):
            note(f"{name}: read as: {line}")
        verdicts[name] = check(claim)
        if format is Report.text:
            emit(f"{name}: {verdicts[name]!r}")
    if format is Report.json:
        emit_json([{"id": name, **verdict.as_json()} for name, verdict in verdicts.items()])
    _exit_for(list(verdicts.values()))


def _exit_for(verdicts: "list[Verdict]") -> None:
    if not all(verdicts):
        raise typer.Exit(1 if any(v.verdict == "refuted" for v in verdicts) else 3)


def paper(
    ids: Annotated[
        list[str] | None, options.argument("[ID]...", f"{_IDS} Default: all, a line each.")
    ] = None,
    format: Annotated[
        Page, typer.Option("--format", case_sensitive=False, help="The output.")
    ] = Page.text,
) -> None:
    """Check the manuscript of Di Renzo, Guidotti and Corazza (2013), as printed."""
    from fadeform.proofs.paper import audit as run
    from fadeform.proofs.paper import report

    entries, results = run.entries_named(ids or []), []
    for number, (entry, verdict) in enumerate(run.verdicts(entries), 1):
        note(f"[{number}/{len(entries)}] {entry.id}: {verdict.verdict}")
        results.append((entry, verdict))
    if format is Page.json:
        emit_json([{"id": e.id, "statement": e.statement, **v.as_json()} for e, v in results])
    elif format is Page.markdown:
        emit(report.page(results))
    else:
        emit(report.in_full(results) if ids else report.summary(results))
