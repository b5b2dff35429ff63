"""The name of a symbol in LaTeX."""

import re

from fadeform.derive.text.latex.escapes import latex_escape
from fadeform.derive.text.names import GREEK_NAMES, VARIANTS
from fadeform.derive.text.spellings import needs_argument

_GREEK = GREEK_NAMES | set(VARIANTS)
_ACCENTS = ("bar", "tilde", "hat")
_PART = "[A-Za-z0-9]+"
_SPOKEN = ("and", "or", "if", "for", "otherwise")  # words that mean something when set upright


def _letter(name: str) -> str | None:
    return f"\\{name}" if name in _GREEK else name if len(name) == 1 else None


def _subscript(part: str) -> str:
    if part.isdigit() or part in _GREEK:
        return _letter(part) or part
    return f"\\mathit{{{part}}}" if part in _SPOKEN else f"\\mathrm{{{part}}}"


def symbol_latex(name: str) -> str:
    """A name in LaTeX: omega_1 as \\omega_{1}, ms as \\mathit{ms}, and an odd one as text."""
    plain = re.fullmatch(f"(?=[A-Za-z]){_PART}(?:_{_PART})*", name)
    if not plain or needs_argument(name) or name == "gamma_Euler":
        return f"\\texttt{{{latex_escape(name) or ' '}}}"
    if name in ("e", "pi"):
        return f"\\mathit{{{name}}}"
    if (numbered := re.fullmatch(r"([A-Za-z]+)([0-9]+)", name)) and _letter(numbered[1]):
        return f"{_letter(numbered[1])}_{{{numbered[2]}{{}}}}"  # the {} tells m1 from m_1
    stem, *parts = name.split("_")
    head = _letter(stem) or f"\\mathit{{{stem}}}"
    if parts and parts[0] in _ACCENTS and len(parts) < 3:
        head = f"\\{parts.pop(0)}{{{head}}}"
    return f"{head}_{{{','.join(map(_subscript, parts))}}}" if parts else head
