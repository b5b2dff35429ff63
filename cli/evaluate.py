"""`fadeform eval`."""

from enum import StrEnum
from typing import TYPE_CHECKING, Annotated

import typer

from fadeform.cli import options, sweep_options
from fadeform.derive.core.errors import InputError
from fadeform.files.rows import Row
from fadeform.status import note

if TYPE_CHECKING:
    from sympy import Expr

DEFAULT_DIGITS = 15


class Method(StrEnum):
    auto = "auto"
    closed_form = "closed-form"
    mpmath = "mpmath"
    quadrature = "quadrature"


@options.with_groups
def evaluate(
    context: typer.Context,
    *,
    law: options.LawArgument = None,
    law_options: options.LawOptions,
    bits: options.Bits = False,
    alpha: options.Alpha = None,
    at: Annotated[
        list[str] | None,
        typer.Option(
            metavar="Y", help='The argument: 2, 1,2,4, start:step:stop or "10 dB"; repeat for more.'
        ),
    ] = None,
    at_db: Annotated[
        list[str] | None, options.text_option("--at-db", "Y", "The same in dB, as -10:5:30.")
    ] = None,
    threshold_db: Annotated[
        str | None,
        options.text_option(
            "--threshold-db", "T", "For an outage: its threshold. y is then the SNR."
        ),
    ] = None,
    quantities: options.Quantities = None,
    expect: options.Expect = None,
    digits: options.Digits = None,
    method: Annotated[
        Method, typer.Option(help="closed-form evaluates what derive prints; mpmath lambdifies it.")
    ] = Method.auto,
    plot: sweep_options.Plot = None,
    format: sweep_options.Format = None,
    out: options.Out = None,
) -> None:
    """Evaluate a law's quantities, to any number of digits."""
    from fadeform.cli.destination import Destination
    from fadeform.cli.inputs import files_read, law_from, law_source, note_mean, quantities_from
    from fadeform.derive.core import limits
    from fadeform.derive.core.symbols import y as argument
    from fadeform.derive.forms.expectation import kernels_for
    from fadeform.derive.text.numbers import number_text, read_values
    from fadeform.derive.text.units import argument_of, without_decibels
    from fadeform.evaluate.balls.precision import decimal_text
    from fadeform.evaluate.balls.value import numeric
    from fadeform.evaluate.checks.admission import path_loss_exponent
    from fadeform.evaluate.checks.presented import presented_form
    from fadeform.evaluate.checks.spot_check import checked_form
    from fadeform.evaluate.quantities.chooser import is_unclosed
    from fadeform.evaluate.quantities.evaluator import evaluator

    destination = Destination(format, out, plot, files_read(context.params))
    chosen = law_from(law_source(law, context.params))
    if (
        not (at or at_db or quantities)
        and chosen.averaged is not None
        and not chosen.averaged.has(argument)
    ):
        at = ["1"]
    if not (at or at_db) and plot is None:
        raise InputError("--at is missing: give the argument y")
    digits = limits.within(DEFAULT_DIGITS if digits is None else digits, limits.DIGITS, "--digits")
    given = [
        *map(without_decibels, at or ()),
        *((without_decibels(t)[0], True) for t in at_db or ()),
    ]
    if len({in_db for _, in_db in given}) > 1:
        raise InputError("give all the arguments in dB, or none")
    in_db = any(in_db for _, in_db in given)
    points = [point for text, _ in given for point in read_values(text, "--at")]
    limits.within(max(1, len(points)), limits.POINTS, "the number of points")
    kernels = kernels_for(chosen, quantities_from(context.params), bits)
    functions = {
        k.name: evaluator(
            chosen,
            k.name,
            alpha=alpha,
            method=method,
            bits=k.unit == "bits",
            db=in_db,
            threshold_db=threshold_db,
        )
        for k in kernels
    }
    takes_the_snr = any(kernel.takes_the_snr for kernel in kernels)
    # For combined branches, y is meant to be the SNR of one.
    if (takes_the_snr or threshold_db is not None) and not chosen.construction.is_combined:
        note_mean(chosen, "the mean SNR is y times that")
    if method == Method.auto and is_unclosed(chosen):
        note("no rule closes these combined gains; the values come numerically from their parts")
    elif method == Method.auto and chosen.construction.is_continuous_average:
        note("this law has few closed forms; other values come from a numerical integral")
    elif method != Method.quadrature:
        exponent = None if alpha is None else path_loss_exponent(alpha)
        for kernel in kernels:
            form = (checked_form if method == Method.auto else presented_form)(
                chosen, kernel, exponent
            )
            caveats = [step.title for step in form.steps if step.is_caveat]
            if caveats and form.form == "integral":
                note(f"{kernel.name} is an integral, evaluated numerically. {caveats[0]}")
            elif caveats:
                note(f"{kernel.name}: {caveats[0]}")
    if plot is not None:
        from fadeform.plots.law_plot import default_arguments, law_panels

        if len(set(points)) < 2 and "moment" in functions:
            raise InputError("to plot moments, give their orders, as in --at 0:0.1:2")
        points = points or default_arguments(chosen)
    rows: list[Row] = []

    def columns(point: "Expr") -> Row:
        if not in_db:
            return {"y": number_text(point)}
        ratio = argument_of(point, True, False)
        plain = (
            number_text(ratio)
            if ratio.is_Rational
            else decimal_text(numeric(ratio, {}, digits), digits)
        )
        return {"y_db": number_text(point), "y": plain}

    def work() -> None:
        for y in points:
            values = {name: decimal_text(f(y, digits), digits) for name, f in functions.items()}
            rows.append(columns(y) | values)

    labels = {k.name: f"{k.name} ({k.unit})" for k in kernels if k.unit}
    # Programs read a CSV's plain `capacity`, which is in nats.
    heads = labels if bits or destination.format == "text" else {}
    destination.deliver(
        work,
        lambda: rows,
        len(points),
        lambda _: law_panels(chosen, functions, rows, labels),
        repr(chosen),
        heads,
    )
