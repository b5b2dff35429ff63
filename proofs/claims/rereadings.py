"""Other conventions under which a refuted formula may be right."""

from collections.abc import Iterator
from contextlib import suppress

import sympy as sp
from sympy import Dummy, Expr

from fadeform.derive.core.errors import InputError
from fadeform.derive.core.solving import solved
from fadeform.derive.core.symbols import y
from fadeform.derive.laws.moments import mean_of
from fadeform.proofs.claims import measures
from fadeform.proofs.claims import usual_names as usual
from fadeform.proofs.claims.conventions import Interpretation, Quantity
from fadeform.proofs.claims.kinds import Rereading
from fadeform.proofs.claims.roles import option
from fadeform.proofs.claims.usual_names import ARGUMENT, SNR


def rereadings(
    formula: Expr, quantity: Quantity, read: Interpretation, unit: str = ""
) -> tuple[Rereading, ...]:
    """`formula` under each other convention. `unit` is that of a capacity or a rate."""
    found = [*_of_the_value(formula, quantity, read, unit)]
    if read.has_other_mean:
        with suppress(InputError):
            mean, snr = mean_of(read.law.construction)[0], next(iter(read.scales), y)
            advice = "it is right if its SNR includes the mean gain: add --unit-mean"
            found.append(Rereading(advice, formula.subs({snr: mean * y if snr == y else mean})))
    if y in formula.free_symbols:
        takes_the_snr = usual.takes_the_snr(quantity.family)
        found += (_of_the_snr if takes_the_snr else _of_the_argument)(formula, quantity, read)
    return tuple(found)


def _of_the_value(
    formula: Expr, quantity: Quantity, read: Interpretation, unit: str
) -> Iterator[Rereading]:
    if unit:
        other, factor = ("bits", sp.log(2)) if unit == "nats" else ("nats", 1 / sp.log(2))
        remedy = ": add --bits" if unit == "nats" else ": leave out --bits"
        remedy = f", but is labelled in {unit}" if read.reading.unit else remedy
        yield Rereading(f"it is right in {other}{remedy}", formula * factor)
    if read.is_complement or quantity.family == "coverage":
        name = quantity.name
        advice = f"the {name}, which its left side denies" if read.is_complement else f"1 - {name}"
        yield Rereading(f"this is the formula of {advice}", 1 - formula)


def _of_the_snr(formula: Expr, quantity: Quantity, read: Interpretation) -> Iterator[Rereading]:
    snr, bits = read.roles.get(SNR, y), sp.log(quantity.symbols, 2)
    yield from _in_db(formula, SNR, snr)
    if read.is_per_bit:
        advice = f"it is right if that is the SNR per symbol: add {option(SNR, snr / bits)}"
        yield Rereading(advice, formula.subs({y: bits * y}))
    elif quantity.symbols > 2:
        remedy = f"add {option(SNR, bits * snr)}" if snr != y else "y is that per symbol"
        yield Rereading(f"it is right for the SNR per bit: {remedy}", formula.subs({y: y / bits}))
    if "error rate" in quantity.family and "sigma" in str(snr):
        advice = f"it is right for a noise variance of N_0/2: add {option(SNR, snr / 2)}"
        yield Rereading(advice, formula.subs({y: 2 * y}), is_as_likely=True)


def _of_the_argument(
    formula: Expr, quantity: Quantity, read: Interpretation
) -> Iterator[Rereading]:
    argument = read.roles.get(ARGUMENT, y)
    if quantity.name == "M":
        advice = "it is right for E[exp(+y g)]: change the sign of the argument"
        yield Rereading(advice, formula.subs({y: -y}))
    if quantity.family in ("cdf", "pdf") and argument != y:
        advice = f"it is right for the envelope: add {option(ARGUMENT, argument**2)}"
        yield Rereading(advice, formula.subs({y: sp.sqrt(y)}))
    if quantity.family in usual.THRESHOLDED and argument.is_Symbol and argument != y:
        yield from _in_db(formula, ARGUMENT, argument)
        for threshold in measures.rate_thresholds(y, formula):
            if rate := solved(threshold - (level := Dummy(positive=True)), [y]):
                remedy = option(ARGUMENT, threshold.xreplace({y: argument}))
                moved = formula.subs(rate).subs({level: y})
                yield Rereading(f"it is right if {argument} is a rate: add {remedy}", moved, True)


def _in_db(formula: Expr, role: str, name: Expr) -> Iterator[Rereading]:
    if name.is_Symbol and name != y:
        what, flag = ("SNR", "--snr") if role == SNR else ("threshold", "--threshold")
        yield Rereading(
            f'it is right with the {what} in dB: add {flag} "10^({name}/10)"',
            formula.subs({y: 10 * sp.log(y) / sp.log(10)}),
            usual.is_in_db(name.name) or measures.is_only_a_level(y, formula),
        )
