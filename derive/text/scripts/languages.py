"""Whether a text is a script, and in which language."""

import re
from typing import NamedTuple

from fadeform.derive.text.notations import is_latex

_REMARKS = re.compile(
    r'''""".*?"""|\'\'\'.*?\'\'\'|(?<![\w)\]}.'])[rfb]{0,2}'[^'\n]*'|"[^"\n]*"'''
    r"|^[ \t]*%\{[ \t]*$.*?^[ \t]*%\}|(?<!\\)([%#])[^\n]*|\.\.\.[^\n]*\n",
    re.DOTALL | re.MULTILINE,
)
_MATHEMATICA = re.compile(
    r"\b[A-Z][A-Za-z0-9]{2,}\[(?![^\]]*\]\s*[-+*/]?=)|\w_\s*[\],]|\(\*\s|\\\[[A-Z]|:="
)
# For each language: what only a program has, and what a few lines of formulas may have too.
_MARKS = {
    "python": (
        r"^[ \t]*(?:def \w+\s*\(|class \w+.*:|import [\w., ]+$|from [\w.]+ import |return[ \t]+\S)",
        r"\b(?:np|numpy|math|scipy|special|stats|mp|self)\.[A-Za-z]|\blambda\s[\w\s,]*:|\*\*"
        r"|^[ \t]*(?:for|if|while|with) .*:|\b(?:range|len)\(|\w\[|^[ \t]*\w+, *\w+ *=|//|[-+*/]=|#",
    ),
    "matlab": (
        r"^[ \t]*(?:function[ \t][^\n]*[=(]|function \w+[ \t]*$|classdef\b|syms[ \t]|clc\b|clear\b)"
        r"|(?:^|[,;])[ \t]*end(?:for|if|function)?[ \t]*[;%]?[ \t]*$",
        r";[ \t]*%?$|^[ \t]*%|@[ \t]*\(|\.[*/^]|\d:[-\d(A-Za-z]|=\s*\[",
    ),
}
_ONLY_MATLAB = re.compile(
    r"@[ \t]*\(|[^\d\s][ \t]*\.[*/^]|\.\^|^[ \t]*%|;[ \t]*%|^[^\[\n]*=\s*-?\d[\d.]*:", re.MULTILINE
)
_SUFFIXES = {".m": "matlab", ".py": "python"}


class Guess(NamedTuple):
    """The languages to try. A text that `is_marked` as a script is read as one first."""

    languages: tuple[str, ...] = ()
    is_marked: bool = False
    is_sure: bool = False


def guess_for(text: str, suffix: str = "") -> Guess:
    code = _REMARKS.sub(lambda found: found[1] or " ", text)
    named = _SUFFIXES.get(suffix.lower())
    if not named and (
        suffix.lower() == ".tex"
        or (is_latex(code) and r"\begin" in code)
        or (is_latex(text) and not code.strip())
    ):
        return Guess()
    sure, likely = (
        [name for name, marks in _MARKS.items() if re.search(marks[n], code, re.MULTILINE)]
        for n in (0, 1)
    )
    if sure:
        return Guess((named or sure[0],), True, True)
    if (named != "python" and _MATHEMATICA.search(code)) or (not named and is_latex(code)):
        return Guess()
    if named or _ONLY_MATLAB.search(code):
        likely = [named or "matlab"]
    elif likely == ["matlab"] and ";" not in code:  # only a list in brackets
        likely = [*_MARKS]
    elif likely:
        likely = likely[:1]
    is_several = re.search(r"[\n;]\s*[^\s%#]|;[\s%]*\Z|=\s*(?:@|lambda )", code.strip())
    if likely and (is_several or named) and "=" in code:
        return Guess(tuple(likely), True)
    # A formula that the plain notation lacks may still be one line of a script.
    has_arrays = re.search(r"[A-Za-z]\w+\(|\[", code) and "'" not in code
    return Guess(tuple(likely or _MARKS) if has_arrays else ())
