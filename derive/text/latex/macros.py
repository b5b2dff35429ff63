"""What each LaTeX command means to a formula. Most mean nothing."""

from fadeform.derive.text.names import GREEK_NAMES, VARIANTS


def _commands(names: str) -> tuple[str, ...]:
    return tuple("\\" + name for name in names.split())


LAYOUT = frozenset(
    _commands(
        ", ; : ! > [ ] ( ) quad qquad enspace thinspace medspace thickspace negthinspace limits "
        "nolimits displaystyle textstyle scriptstyle scriptscriptstyle nonumber notag hfill "
        "mathord mathop mathbin mathrel mathopen mathclose mathinner allowbreak nobreak small "
        "footnotesize scriptsize normalsize large Large tiny mathstrut strut ensuremath boxed "
        "smash lefteqn displaylines hline"
    )
) | {"\\ ", "\\\n", "\\\r", "\\\t", "~", "$"}
UNGROUPED = _commands("mathord mathbin mathrel mathopen mathclose")  # their braces enclose a sign
LAYOUT_WITH_ARGUMENT = _commands(
    "label tag hspace vspace phantom vphantom hphantom mspace color textcolor"
)
LAYOUT_WITH_LENGTH = _commands("kern mkern hskip mskip")
SIZES = tuple(f"\\{size}{side}" for size in ("big", "Big", "bigg", "Bigg") for side in ("", *"lrm"))
LAYOUT_ENVIRONMENTS = (
    *("equation", "split", "align", "aligned", "eqnarray", "gather", "gathered"),
    *("multline", "multlined", "displaymath", "math", "flalign", "subequations", "dmath"),
)
TABLES = ("array", "matrix", "smallmatrix", "subarray")
CASES = ("cases", "dcases")

UPRIGHT = _commands("mathrm text textrm textup textnormal mbox operatorname rm mathsf")
FONTS = {
    **dict.fromkeys(UPRIGHT, "upright"),
    **dict.fromkeys(_commands("mathit textit it"), "italic"),
    **dict.fromkeys(_commands("mathcal cal mathscr"), "script"),
    **dict.fromkeys(_commands("mathbf bf boldsymbol bm"), "bold"),
    **dict.fromkeys(_commands("mathbb mathds mathbbm"), "double"),
    r"\mathfrak": "gothic",
}
FACES = ("script", "bold", "double", "gothic")  # the fonts that make another letter of a name
SWITCHES = _commands("rm it cal bf")
ACCENTS = {
    **dict.fromkeys(_commands("bar overline"), "bar"),
    **dict.fromkeys(_commands("tilde widetilde"), "tilde"),
    **dict.fromkeys(_commands("hat widehat"), "hat"),
    **{f"\\{accent}": accent for accent in ("check", "breve")},
}
TWO_ARGUMENTS = {
    **dict.fromkeys(_commands("frac dfrac tfrac cfrac nicefrac sfrac"), "frac"),
    **dict.fromkeys(_commands("binom dbinom tbinom"), "binom"),
}

# spelling -> (terminal of latex.lark, its text)
SIMPLE: dict[str, tuple[str, str]] = {}
for _kind, _text, _spellings in (
    ("SIGN", "+", "+"),
    ("SIGN", "-", "- − –"),
    ("TIMES", "*", r"* × · ⋅ \times \cdot \ast \centerdot"),
    ("TIMES", "/", r"/ ÷ \div \slash"),
    ("RELATION", "=", r"= \triangleq \coloneqq \equiv"),
    ("RELATION", "≈", r"≈ \approx \simeq \cong"),
    ("RELATION", "<", r"< \lt"),
    ("RELATION", ">", r"> \gt"),
    ("RELATION", "<=", r"<= ≤ \le \leq \leqslant"),
    ("RELATION", ">=", r">= ≥ \ge \geq \geqslant"),
    ("RELATION", "!=", r"≠ \ne \neq"),
    ("MEMBER", "∈", r"∈ \in"),
    ("_AND", "and", r"\wedge \land"),
    ("_OR", "or", r"∨ \vee \lor"),
    ("WORD", "otherwise", "⊤"),
    ("_NOT", "not", r"\neg \lnot"),
    ("BANG", "!", "!"),
    ("BANG", "!!", "!!"),
    ("OPEN", "(", "("),
    ("CLOSE", ")", ")"),
    ("OPEN", "[", r"[ \lbrack"),
    ("CLOSE", "]", r"] \rbrack"),
    ("OPEN", r"\{", r"\{ \lbrace"),
    ("CLOSE", r"\}", r"\} \rbrace"),
    ("OPEN", r"\lfloor", r"\lfloor"),
    ("CLOSE", r"\rfloor", r"\rfloor"),
    ("OPEN", r"\lceil", r"\lceil"),
    ("CLOSE", r"\rceil", r"\rceil"),
    ("OPEN", "|", r"\lvert"),
    ("CLOSE", "|", r"\rvert"),
    ("BAR", "|", r"| \vert"),
    ("COMMA", "|", r"\mid"),
    ("COMMA", ",", ","),
    ("COMMA", ";", ";"),
    ("COMMA", ":", r": \colon"),
    ("COMMA", r"\\", r"\atop"),
    ("COMMA", r"\over", r"\over"),
    ("COMMA", r"\choose", r"\choose"),
    ("DASH", "-", r"— \textemdash \emptyset \varnothing"),
    ("STOP", ".", "."),
    ("OPERATOR", "sum", r"\sum"),
    ("OPERATOR", "prod", r"\prod"),
    ("OPERATOR", "int", r"\int \intop"),
    ("NAME", "∞", r"\infty ∞"),
    ("NAME", "∂", r"\partial ∂"),
    ("NAME", "l", r"\ell"),
    ("WORD", "re", r"\Re"),
    ("WORD", "im", r"\Im"),
):
    SIMPLE |= dict.fromkeys(_spellings.split(), (_kind, _text))
SIMPLE |= {f"\\{name}": ("NAME", name) for name in (*GREEK_NAMES, *VARIANTS)}

CLOSING = {"(": ")", "[": "]", "{": "}", "|": "|", r"\{": r"\}"}
CLOSING |= {r"\lfloor": r"\rfloor", r"\lceil": r"\rceil", "table": "table", "cases": "cases"}
COMMANDS = (*LAYOUT, *FONTS, *ACCENTS, *TWO_ARGUMENTS, *SIMPLE, r"\sqrt", r"\left", r"\right")
