"""Makes `sympy.lambdify(arguments, expr, "mpmath")` and `evalf` work on every derived form.

Other people's expressions print as they do without fadeform, and keep any right value.
A sum or an integral is printed our way only if it is recognisably ours. A function of SymPy's
cannot be recognised, so it gets a value from us only where SymPy and mpmath give none.
"""

from collections.abc import Callable
from functools import partial

from sympy import Expr, Integral, Sum, Symbol, Tuple, erfcinv, marcumq, oo
from sympy.printing.printer import Printer
from sympy.utilities.lambdify import _get_namespace

from fadeform.derive.core.expressions import outermost
from fadeform.derive.functions.classes import SpecialFunction, by_the_engine
from fadeform.derive.functions.table import row_of

_BRIDGE = "fadeform.evaluate.mp.bridge"


def marked_as_ours(form: Expr) -> Expr:
    """The form, with each bound variable replaced by an equal one that lists all its assumptions.

    That mark changes neither equality nor printing, and survives `subs`, `srepr` and pickling.
    It is set in place, because SymPy's cache would answer a rebuilt form with the unmarked one.
    """
    for operator in form.atoms(Sum, Integral):
        for limit in operator.limits:
            if type(variable := limit[0]) is Symbol:
                limit._args = (Symbol(variable.name, **variable.assumptions0), *limit[1:])
    return form


def _is_ours(operator: Expr) -> bool:
    return operator.has(SpecialFunction) or any(
        type(variable) is Symbol and variable._assumptions_orig == variable.assumptions0
        for variable in operator.variables
    )


def _call(printer: Printer, helper: str, *arguments: object) -> str:
    head = printer._module_format(f"{_BRIDGE}.{helper}")
    return f"{head}({', '.join(a if isinstance(a, str) else printer._print(a) for a in arguments)})"


def _print_special(function: SpecialFunction, printer: Printer) -> str:
    if not function.row.mpmath:
        return f"({printer._print(function.row.same_as(*function.args))})"
    return _call(printer, "fadeform_function", repr(function.row.mpmath), *function.args)


def _operator_printer(operator: Expr) -> Callable[[Printer], str]:
    """How to print an infinite sum, or an integral from -oo, if it is ours.

    SymPy prints the sum as a loop, and its `quad` samples exp(t) at t = 1e20.
    """
    helper, end = ("fadeform_sum", oo) if isinstance(operator, Sum) else ("fadeform_integral", -oo)
    if (
        not Tuple(*operator.limits).has(end)
        or len(operator.limits[-1]) < 3
        or not _is_ours(operator)
    ):
        raise AttributeError("_mpmathcode")  # so SymPy's printer goes its own way
    body, (variable, *ends) = outermost(operator)
    return lambda printer: _call(
        printer, helper, f"lambda {printer._print(variable)}: {printer._print(body)}", *ends
    )


def _print_and_offer(function: Expr, printer: Printer) -> str:
    """SymPy's own code. `lambdify` imports our function only if no module has one of that name."""
    name = type(function).__name__
    if type(function) in (erfcinv, marcumq) and printer._settings["allow_unknown_functions"]:
        printer.module_imports[_BRIDGE].add(name)
    return str(getattr(printer, f"_print_{name}", printer._print_Function)(function))


def _with_a_fallback(name: str, theirs: Callable[..., object], *given: object) -> object:
    """The value of mpmath's function `theirs`, or of the engine's `name` where mpmath refuses."""
    from fadeform.evaluate.mp.bridge import or_fadeform

    return or_fadeform(theirs, name, *given)


SpecialFunction._mpmathcode = _print_special
Sum._mpmathcode = Integral._mpmathcode = property(_operator_printer)
for _kind in (erfcinv, marcumq):  # mpmath has neither
    _kind._mpmathcode = _print_and_offer
    _kind._eval_evalf = lambda f, bits: by_the_engine(f, row_of(f).mpmath, bits)
    _kind._should_evalf = classmethod(lambda *_: -1)  # erfcinv(0.3) stays as it is written
_TABLE = _get_namespace("mpmath")  # lambdify's own; mpmath itself is not touched
_TABLE["appellf1"] = partial(_with_a_fallback, "appell_f1", _TABLE["appellf1"])
_TABLE["meijerg"] = partial(_with_a_fallback, "meijer_g", _TABLE["meijerg"])
# SymPy's entry is the function that is not regularised, which would make error rates wrong.
_TABLE["betainc_regularized"] = partial(_TABLE["betainc"], regularized=True)
