"""Whether a text is a script, and in which language."""

import re
from typing import NamedTuple

from fadeform.derive.core.errors import InputError
from fadeform.derive.text.notations import is_latex
from fadeform.derive.text.saved import LARGEST_FILE

_REMARKS = re.compile(
    r'''""".*?"""|\'\'\'.*?\'\'\'|(?<![\w)\]}.'])[rfb]{0,2}'[^'\n]*'|"[^"\n]*"'''
    r"|^[ \t]*%\{[ \t]*$.*?^[ \t]*%\}|(?<!\\)([%#])[^\n]*|\.\.\.[^\n]*\n",
    re.DOTALL | re.MULTILINE,
)
_MATHEMATICA = re.compile(
    r"\b[A-Z]\w{2,}\[(?![^\]\n]*\]\s*[-+*/]?=)|\w_\s*[\],]|\(\*\s|\\\[[A-Z][a-z]\w*\]|:="
)
# What only a program has, and what a few lines of formulas may have too.
_SURE_MARKS = {
    "matlab": r"^[ \t]*(?:function[ \t][^\n]*[=(]|function \w+[ \t]*$|classdef\b|syms[ \t]|clc\b"
    r"|clear\b)|(?:^|[,;])[ \t]*end(?:for|if|function)?[ \t]*[;%]?[ \t]*$",
    "python": r"^[ \t]*(?:def \w+\s*\(|class \w+.*:|import [\w., ]+#?$|from [\w.]+ import "
    r"|return[ \t]+[^\s;,%])",
}
_PYTHON = re.compile(
    r"\b(?:np|numpy|math|scipy|special|stats|mp|self)\.[A-Za-z]|\blambda\s[\w\s,]*:|\*\*|//|#"
    r"|^[ \t]*(?:for|if|while|with) .*:|\b(?:range|len)\(|^[ \t]*\w+, *\w+ *=",
    re.MULTILINE,
)
_ONLY_MATLAB = re.compile(
    r"@[ \t]*\(|[^\d\s][ \t]*\.[*/]|\.\^|(?:^|;)[ \t]*%|^[^\[\n]*=\s*-?\d[\d.]*:", re.MULTILINE
)
_PLAIN_SIGNS = ("matlab", _ONLY_MATLAB), ("python", _PYTHON)
_FAINT_SIGNS = (
    ("python", re.compile(r"\w\[")),
    ("matlab", re.compile(r";[ \t]*$|\d:[-\w(]", re.MULTILINE)),
    ("python", re.compile(r"[-+*/]=")),
)
_IS_SEVERAL = re.compile(r"[\n;]\s*[^\s%#]|;[\s%]*\Z|=\s*(?:@|lambda )")
_SUFFIXES = {".m": "matlab", ".py": "python", ".tex": "latex"}


class NotAScript(InputError):
    """The text breaks its language's rules, so it may be equations in the plain notation."""


class Guess(NamedTuple):
    """The languages in which a text may be a script."""

    languages: tuple[str, ...] = ()
    is_marked: bool = False
    is_sure: bool = False
    is_faint: bool = False  # it has only a semicolon or a square bracket to show


def guess_for(text: str) -> Guess:
    if len(text) > LARGEST_FILE:
        raise InputError(f"the text is larger than {LARGEST_FILE >> 20} MB")
    named = _SUFFIXES.get(getattr(getattr(text, "path", None), "suffix", "").lower())
    code = _REMARKS.sub(lambda found: found[1] or " ", text)
    if named == "latex" or (not named and (r"\begin" in code or not code.strip())):
        return Guess()
    for language, marks in _SURE_MARKS.items():
        if re.search(marks, code, re.MULTILINE):
            return Guess((named or language,), is_marked=True, is_sure=True)
    if (named != "python" and _MATHEMATICA.search(code)) or (not named and is_latex(code)):
        return Guess()
    plain = named or next((language for language, sign in _PLAIN_SIGNS if sign.search(code)), "")
    likely = plain or next((language for language, sign in _FAINT_SIGNS if sign.search(code)), "")
    languages = (likely,) if likely else tuple(_SURE_MARKS)
    has_a_list = re.search(r"=\s*\[", code)
    if "=" in code and (named or ((likely or has_a_list) and _IS_SEVERAL.search(code.strip()))):
        return Guess(languages, is_marked=True, is_faint=not plain)
    # A formula that the plain notation lacks may still be one line of a script.
    return Guess(languages if re.search(r"[A-Za-z]\w+\(|\[", code) and "'" not in code else ())
