"""A derived formula, and how simple it is."""

from dataclasses import dataclass, replace

from sympy import Expr, Function, Integral, Sum, Symbol, appellf1, exp, gamma, meijerg, oo
from sympy.logic.boolalg import Boolean

from fadeform.derive.core.expressions import restated
from fadeform.derive.core.symbols import y
from fadeform.derive.forms.kernels import Kernel
from fadeform.derive.functions import DoubleSeries, foxh, kampe_de_feriet
from fadeform.derive.functions.kinds import is_elementary
from fadeform.derive.mellin.steps import Step
from fadeform.derive.text import latex_text

ELEMENTARY, PFQ, APPELL, MEIJER, DOUBLE, FOX, KAMPE, SERIES, INTEGRAL, MANY_SERIES = range(10)

_RANKS = (
    (kampe_de_feriet, KAMPE),
    (foxh, FOX),
    (DoubleSeries, DOUBLE),
    (meijerg, MEIJER),
    (appellf1, APPELL),
)


def rank(expr: Expr, everywhere: bool = False) -> int:
    """How hard a formula is, from ELEMENTARY up. Parts without y count only `everywhere`."""
    series = [s for s in expr.atoms(Sum) if (everywhere or s.has(y)) and _infinite_limits(s)]
    if any(_infinite_limits(s) > 1 or rank(s.function, everywhere) >= SERIES for s in series):
        return MANY_SERIES
    if expr.has(Integral):
        return INTEGRAL
    functions = [f for f in expr.atoms(Function) if everywhere or f.has(y)]
    return SERIES if series else max(map(_function_rank, functions), default=ELEMENTARY)


def _infinite_limits(operator: Sum) -> int:
    return sum(limit[2] is oo for limit in operator.limits)


def _function_rank(function: Function) -> int:
    if isinstance(function, exp | gamma) or is_elementary(function):
        return ELEMENTARY
    return next((level for kind, level in _RANKS if isinstance(function, kind)), PFQ)


def kind_of_form(level: int) -> str:
    return "closed" if level < SERIES else "series" if level == SERIES else "integral"


@dataclass(frozen=True, repr=False)
class Form:
    """One quantity as a SymPy expression in y, with the conditions under which it holds."""

    expr: Expr
    conditions: tuple[Boolean, ...] = ()
    steps: tuple[Step, ...] = ()
    is_definition: bool = False  # no rule closed it
    forms: "tuple[Form, ...]" = ()  # where all were asked for: this one, and each equal to it

    @property
    def form(self) -> str:
        """`closed` (finite, in named functions), `series` (one infinite sum) or `integral`."""
        return kind_of_form(rank(self.expr))

    @property
    def latex(self) -> str:
        return latex_text(self.expr)

    def __repr__(self) -> str:
        return f"Form({self.form}: {self.expr})"

    def _repr_latex_(self) -> str:
        return f"$\\displaystyle {self.latex}$"


def renamed(form: Form, formulas: dict[Symbol, Expr]) -> Form:
    """The form with these symbols replaced in its formula, its conditions and its steps."""

    def moved(step: Step) -> Step:
        if step.left is None or step.right is None:
            return step
        return replace(step, left=step.left.xreplace(formulas), right=step.right.xreplace(formulas))

    expr, steps = form.expr.xreplace(formulas), tuple(map(moved, form.steps))
    conditions = tuple(restated(condition, formulas) for condition in form.conditions)
    return replace(form, expr=expr, conditions=conditions, steps=steps)


def combined(expr: Expr, parts: list[Form], kernel: Kernel, title: str, identity: str) -> Form:
    """The form `expr`, with the conditions and steps of `parts`, and one step more."""
    conditions = dict.fromkeys(c for part in parts for c in part.conditions)
    steps = dict.fromkeys(step for part in parts for step in part.steps)
    return Form(expr, tuple(conditions), (*steps, Step(title, identity, kernel.symbol, expr)))
