"""The steps of a derivation, and the record of getting stuck."""

from dataclasses import dataclass, replace

from sympy import Basic, Dummy, Expr, Function, Symbol

from fadeform.derive.core.symbols import names_in, s, unused_name
from fadeform.derive.text import expr_text, latex_escape, latex_text

MOMENT_FUNCTION = Function("mu")(s)


@dataclass(frozen=True)
class Step:
    """What is done, the identity that allows it, and the equation left = right that results."""

    title: str
    identity: str = ""
    left: Expr | None = None
    right: Expr | None = None
    is_caveat: bool = False  # the rules stopped here, or a result is withheld
    is_withdrawal: bool = False  # of a form that failed its spot check
    is_premise: bool = False  # it states a formula that was given

    @property
    def text(self) -> str:
        return "" if self.right is None else f"{expr_text(self.left)} = {expr_text(self.right)}"

    @property
    def latex(self) -> str:
        return "" if self.right is None else f"{latex_text(self.left)} = {latex_text(self.right)}"

    def presented(self, taken: set[str]) -> "Step":
        if self.left is None or self.right is None:
            return self
        return replace(self, left=named(self.left, taken), right=named(self.right, taken))

    def _repr_latex_(self) -> str:
        return rf"$\text{{{latex_escape(self.title)}}}\quad\displaystyle {self.latex}$"


_ALTERNATIVES = {"s": "szp", "k": "kjl", "n": "nlji", "t": "tuvw", "w": "wuv", "i": "ij"}


def named(expr: Basic, taken: set[str]) -> Basic:
    """`expr` with its dummies replaced by plain symbols, whose names are not `taken`."""
    taken, renamed = taken | names_in(expr), {}
    for dummy in sorted(expr.atoms(Dummy), key=lambda d: d.dummy_index):
        name = unused_name(_ALTERNATIVES.get(dummy.name, [dummy.name]), taken)
        taken.add(name)
        renamed[dummy] = Symbol(name, **dummy.assumptions0)
    return expr.xreplace(renamed)
