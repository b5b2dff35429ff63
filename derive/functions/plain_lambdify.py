"""Makes `sympy.lambdify(arguments, expr, "mpmath")` and `evalf` work on every derived form.

SymPy's printer asks each class for `_mpmathcode`, and imports what is named through
`_module_format`. SymPy's own classes get one too, which acts only where they would fail.
"""

from sympy import Expr, Integral, Sum, Tuple, appellf1, erfcinv, marcumq, meijerg, oo
from sympy.printing.printer import Printer

from fadeform.derive.core.expressions import outermost
from fadeform.derive.functions.classes import SpecialFunction, by_the_engine
from fadeform.derive.functions.table import row_of


def _call(printer: Printer, helper: str, *arguments: object) -> str:
    head = printer._module_format(f"fadeform.evaluate.mp.bridge.{helper}")
    return f"{head}({', '.join(a if isinstance(a, str) else printer._print(a) for a in arguments)})"


def _ours(function: SpecialFunction, printer: Printer) -> str:
    if not function.row.mpmath:
        return f"({printer._print(function.row.same_as(*function.args))})"
    return _call(printer, "fadeform_function", repr(function.row.mpmath), *function.args)


def _with_a_fallback(function: Expr, printer: Printer) -> str:
    """mpmath lacks F1's continuation, and gives up on G at some whole parameters."""
    theirs = printer._module_format(f"mpmath.{type(function).__name__}")
    return _call(printer, "or_fadeform", theirs, repr(row_of(function).mpmath), *function.args)


def _over_limits(operator: Expr, printer: Printer) -> str:
    """SymPy prints a series as a loop, and `quad` on the whole line samples exp(t) at t = 1e20."""
    kind = "Sum" if isinstance(operator, Sum) else "Integral"
    body, limit = outermost(operator)
    if not Tuple(*operator.limits).has(oo if kind == "Sum" else -oo) or len(limit) < 3:
        return str(getattr(printer, f"_print_{kind}")(operator))
    function = f"lambda {printer._print(limit[0])}: {printer._print(body)}"
    return _call(printer, f"fadeform_{kind.lower()}", function, *limit[1:])


SpecialFunction._mpmathcode = _ours
appellf1._mpmathcode = meijerg._mpmathcode = _with_a_fallback
Sum._mpmathcode = Integral._mpmathcode = _over_limits
marcumq._mpmathcode = erfcinv._mpmathcode = lambda f, printer: _call(
    printer, "fadeform_function", repr(row_of(f).mpmath), *f.args
)
marcumq._eval_evalf = erfcinv._eval_evalf = lambda f, bits: by_the_engine(f, row_of(f).mpmath, bits)
