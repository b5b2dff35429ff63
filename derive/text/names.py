"""How names are spelled, and which of them are taken."""

import re
import unicodedata
from collections.abc import Container, Mapping
from itertools import combinations
from typing import TypeVar

from sympy import S

Entry = TypeVar("Entry")
_SMALL = {
    letter: unicodedata.name(letter).split()[-1].lower().replace("lamda", "lambda")
    for letter in "αβγδεζηθικλμνξπρστυφχψω"
}
GREEK = _SMALL | {c: _SMALL[c.lower()].capitalize() for c in "ΓΔΘΛΞΠΣΥΦΨΩ"}
GREEK_NAMES = frozenset(GREEK.values())
VARIANTS = ("varepsilon", "vartheta", "varkappa", "varrho", "varsigma", "varphi", "varpi")
CONSTANTS = {
    **dict.fromkeys(("pi", "Pi", "PI"), S.Pi),
    **dict.fromkeys(("oo", "inf", "Inf", "Infinity"), S.Infinity),
    **dict.fromkeys(("EulerGamma", "euler_gamma", "eulergamma"), S.EulerGamma),
    **{"True": S.true, "true": S.true, "False": S.false, "false": S.false},
    **{"Catalan": S.Catalan, "nan": S.NaN, "NaN": S.NaN, "zoo": S.ComplexInfinity},
    "ImaginaryUnit": S.ImaginaryUnit,
}
PROSE = ("if", "else", "for", "when", "otherwise")
# Before a bracket these are functions, unless they are variables too: f, F_X, F_bar, O, g', Γ'.
CALLED = re.compile(
    r"[Oo]|[fF](?:_bar)?(?:_[A-Z]\w*)?|(?:[fFMp]|F_bar)_gamma\w*|(?:Q|Phi)_bar"
    r"|(?:[fFgGhHMQ]|Gamma|Phi|psi|zeta)_prime.*|[EIJKY](?:_prime)+_.+"
)
_EVER_PRESENT = ("x", "y", "e", "pi")
_SUBSCRIPTS = "₀₁₂₃₄₅₆₇₈₉ₐₑₒₓₕₖₗₘₙₚₛₜᵢⱼᵣᵤᵥ"


def spelled(name: str) -> str:
    """`name` with Greek letters spelled out: Ω₁ is Omega_1."""
    name = re.sub("[\u0304\u0305]", "_bar", unicodedata.normalize("NFD", name))
    name = re.sub(f"_?([{_SUBSCRIPTS}]+)", r"_\1", name)
    return "".join(GREEK.get(c, c) for c in unicodedata.normalize("NFKC", name))


def one_by_one(table: Mapping[str, Entry], prefix: str = "") -> dict[str, Entry]:
    """`table` with one key, after `prefix`, for each of the names that a key lists."""
    return {prefix + name: entry for names, entry in table.items() for name in names.split()}


def skeleton(name: str) -> str:
    """`name` without its underscores and the case of its words, for comparing spellings."""
    name = name.removeprefix("var") if name.startswith(VARIANTS) else name
    parts = spelled(name).replace("lamda", "lambda").split("_")
    # K and k are two parameters in many laws, so a lone Latin letter keeps its case.
    head = parts[0] if len(re.sub(r"\d", "", parts[0])) == 1 else parts[0].lower()
    return head + "".join(parts[1:]).lower()


def factors_of(name: str, present: Container[str]) -> list[str] | None:
    """`name` cut into two or more of the names `present`: mx into m and x."""
    if name in GREEK_NAMES or len(name) > 40:
        return None
    cuts: dict[int, list[str]] = {0: []}
    for start, end in combinations(range(len(name) + 1), 2):
        piece = name[start:end]
        if start in cuts and piece != name and (piece in present or piece in _EVER_PRESENT):
            cuts.setdefault(end, [*cuts[start], piece])
    return cuts.get(len(name))
