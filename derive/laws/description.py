"""The formulas that state a law, as a notebook and a derivation show them."""

from sympy import Expr, Function

from fadeform.derive.core.symbols import x, y
from fadeform.derive.laws.construction import Construction, parameters_of, walk
from fadeform.derive.mellin.steps import Step, named
from fadeform.derive.text import latex_escape, latex_text


def start_from(what: str, formula: Expr) -> Step:
    """The step that states the given "density" or "MGF"."""
    left = Function("M")(y) if what == "MGF" else Function("f")(x)
    return Step(f"Start from the {what}", "as given", left, formula, is_premise=True)


def described(title: str, construction: Construction) -> str:
    """A law's title and the formulas that it is built from, in LaTeX."""
    taken = {parameter.name for parameter in parameters_of(construction)}
    lines = [rf"\text{{{latex_escape(title)}}}"]
    for node in walk(construction):
        for name, formula in (("f(x)", node.given_pdf), ("M(y)", node.given_mgf)):
            if formula is not None:
                lines.append(f"{name} = {latex_text(named(formula, taken))}")
    return r"\begin{array}{l}" + r" \\ ".join(lines) + r"\end{array}"
