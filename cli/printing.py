"""A derivation as text, LaTeX, JSON or source code."""

import json
import re
import textwrap

from sympy import Eq, Symbol, floor
from sympy.logic.boolalg import Boolean

from fadeform.derive.core.symbols import in_call_order
from fadeform.derive.forms.derivation import Derivation
from fadeform.derive.forms.form import Form
from fadeform.derive.mellin.steps import Step
from fadeform.derive.text import expr_text, latex_escape, latex_text
from fadeform.derive.text.names import GREEK
from fadeform.derive.text.text_printer import condition_text

_SYMBOLS = {"cdf": "F", "pdf": "f", "capacity": "C", "rate": "R", "moment": r"\mu", "Mk": "M_k"}
_SYMBOLS |= {"expect": "E", "coverage": r"P_{\mathrm{c}}"}
_GAINS = {"diversity": "G_d", "coding_gain": "G_c"}
_CONSTANTS = ("rate", *_GAINS)


def rendered(derivation: Derivation, format: str, with_steps: bool, title: str) -> str:
    if format == "json":
        forms = {name: form_as_json(form) for name, form in derivation.items()}
        return json.dumps(forms | {"steps": list(map(_step_as_json, derivation.steps))}, indent=2)
    # Where the rules stopped, or a result is missing, is said even without --steps.
    steps = [s for s in derivation.steps if with_steps or s.is_caveat]
    if format in ("text", "latex"):
        return (_as_text if format == "text" else _as_latex)(derivation, steps, with_steps)
    from fadeform.evaluate.checks.stability import stable
    from fadeform.evaluate.codegen.source import source_code

    chosen = {name: stable(form.forms or [form]) for name, form in derivation.items()}
    symbols = set().union(*(form.expr.free_symbols for form in chosen.values()))
    arguments = in_call_order(symbols)
    header = [f"Derived by fadeform for {title}."]
    header += [f"{name}: {validity(form.form, form)}" for name, form in chosen.items()]
    formulas = {name: form.expr for name, form in chosen.items()}
    return source_code(format, formulas, arguments, header).rstrip("\n")


def form_as_json(form: Form) -> dict[str, object]:
    return {
        "expr": expr_text(form.expr),
        "latex": form.latex,
        "conditions": [expr_text(condition) for condition in form.conditions],
        "form": form.form,
    } | ({"forms": [*map(form_as_json, form.forms)]} if form.forms else {})


def _step_as_json(step: Step) -> dict[str, str]:
    return {"title": step.title, "identity": step.identity, "expr": step.text, "latex": step.latex}


def validity(kind: str, form: Form) -> str:
    conditions = ", ".join(map(condition_text, form.conditions))
    return kind + (f", for {conditions}" if conditions else "")


def _heading(step: Step) -> str:
    return step.title + (f" [{step.identity}]" if step.identity else "")


def _as_text(derivation: Derivation, steps: list[Step], numbered: bool) -> str:
    lines = []
    for number, step in enumerate(steps, 1):
        lead, title = (f"{number:2}. ", _heading(step)) if numbered else ("note: ", step.title)
        lines.append(textwrap.fill(title, 100, initial_indent=lead, subsequent_indent="    "))
        lines += [f"      {step.text}"] if numbered and step.text else []
    lines += [""] if steps else []
    for name, form in derivation.items():
        left = name if name.endswith(_CONSTANTS) else f"{name}(y)"
        for each in form.forms or [form]:
            lines += [f"{left} = {expr_text(each.expr)}", f"    {validity(each.form, each)}"]
    return "\n".join(lines)


def _prose(text: str) -> str:
    """`text` escaped for LaTeX, in ASCII, which is all that pdflatex takes by itself."""
    escaped = latex_escape(text).replace(r"\textless{}", "$<$").replace(r"\textgreater{}", "$>$")
    return re.sub(r"[^\0-\x7f]", lambda c: f"$\\{GREEK[c[0]]}$" if c[0] in GREEK else "?", escaped)


def _left_side(name: str) -> str:
    quantity, _, end = name.partition("_")
    if end in _GAINS:
        return _GAINS[end]
    if quantity.startswith(("ber-", "ser-")):
        head = rf"P_{{\mathrm{{{quantity[4:].upper()}}}}}"
    else:
        head = _SYMBOLS.get(quantity) or latex_text(Symbol(quantity))
    head += rf"^{{\mathrm{{{end}}}}}" if end else ""
    return head if quantity == "rate" else f"{head}(y)"


def _condition_latex(condition: Boolean) -> str:
    if isinstance(condition, Eq) and isinstance(condition.rhs, floor):
        return rf"{latex_text(condition.lhs)} \in \mathbb{{N}}"
    return latex_text(condition)


def _as_latex(derivation: Derivation, steps: list[Step], numbered: bool) -> str:
    from fadeform.derive.text.latex.display import displayed

    blocks = ["% Needs the amsmath package."]
    for step in steps:
        sentence = _prose(_heading(step)) + "."
        if numbered and step.left is not None and step.right is not None:
            sentence += "\n" + displayed(latex_text(step.left), step.right)
        blocks.append(sentence)
    for name, form in derivation.items():
        for each in form.forms or [form]:
            conditions = ", ".join(f"${_condition_latex(c)}$" for c in each.conditions)
            equation = displayed(_left_side(name), each.expr)
            blocks.append(f"{equation}\nfor {conditions}." if conditions else equation)
    return "\n\n".join(blocks)
