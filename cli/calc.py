"""`fadeform calc`."""

from typing import Annotated

import typer

from fadeform.cli import options
from fadeform.cli.output import emit, emit_json
from fadeform.derive.core.errors import InputError
from fadeform.status import note


def calc(
    context: typer.Context,
    formula: Annotated[str, options.argument("EXPR", "Any formula, or @FILE.")],
    settings: options.Settings = None,
    lets: options.Lets = None,
    digits: options.Digits = None,
    format: options.ReportFormat = options.Report.text,
) -> None:
    """Evaluate a formula to any number of digits; with free names, give its simplest form."""
    from fadeform.cli.inputs import note_unused_lets, settings_of
    from fadeform.cli.printing import form_as_json, validity
    from fadeform.derive.forms.form import kind_of_form, rank
    from fadeform.derive.text import echo
    from fadeform.evaluate.quantities.calculation import checked_simplest, value_text
    from fadeform.files.formula_source import formula_with_values

    if formula.startswith("--"):
        raise InputError(f"there is no option {formula[:40]}")
    note_unused_lets(context.params)
    read = formula_with_values(formula, settings_of(context.params), lets or ())
    note("\n    ".join([f"read as: {echo(read.formula)}", *read.remarks]))
    is_number = read.formula.free_symbols <= read.values.keys()
    value = (
        value_text(read.formula, read.values, 15 if digits is None else digits)
        if is_number
        else None
    )
    if value is not None and format is not options.Report.json:
        return emit(value)
    form = checked_simplest(read.member, read.conditions)
    kind = kind_of_form(rank(form.expr, everywhere=True))
    if format is options.Report.json:
        emit_json(form_as_json(form) | {"form": kind, "value": value})
    else:
        emit(f"{echo(form.expr)}\n    {validity(kind, form)}")
