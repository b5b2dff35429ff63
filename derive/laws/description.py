"""A law as a notebook shows it."""

from fadeform.derive.laws.construction import Construction, Density, Transform, parameters_of, walk
from fadeform.derive.mellin.steps import named
from fadeform.derive.text import latex_escape, latex_text


def described(title: str, construction: Construction) -> str:
    """A law's title and the formulas that it is built from, in LaTeX."""
    taken = {parameter.name for parameter in parameters_of(construction)}
    lines = [rf"\text{{{latex_escape(title)}}}"]
    for node in walk(construction):
        if isinstance(node, Density):
            lines.append(f"f(x) = {latex_text(named(node.pdf, taken))}")
        elif isinstance(node, Transform):
            lines.append(f"M(y) = {latex_text(named(node.mgf, taken))}")
    return r"\begin{array}{l}" + r" \\ ".join(lines) + r"\end{array}"
