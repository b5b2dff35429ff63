"""LaTeX from a paper, cleared of what is not mathematics: comments, labels, delimiters."""

import re

from fadeform.derive.text.latex import macros
from fadeform.derive.text.passages.case_rows import with_plain_rows
from fadeform.derive.text.passages.described import meanings_in, respelled
from fadeform.derive.text.passages.own_macros import Macros, expanded
from fadeform.derive.text.passages.pieces import INSIDE, Source, blanked, latex_mask
from fadeform.derive.text.passages.unit_marks import lifted
from fadeform.derive.text.passages.words import (
    ARITHMETIC,
    CONNECTIVE,
    COUNTED,
    UNIT_SYMBOL,
    VERB,
    bare_words,
)
from fadeform.derive.text.scope import Habits
from fadeform.derive.text.spellings import is_function

_BRACED = r"\{(?:[^{}]|\{[^{}]*\})*\}"
_CLUTTER = re.compile(
    rf"(?<!\\)%[^\n]*|\\(?:label|tag\*?|footnote|vspace\*?|IEEElabel|cite[pt]?(?:\[[^\]]*\])?)\s*{_BRACED}"
    r"|\\(?:nonumber|notag|noindent|IEEE(?:no|yes)(?:sub)?number\*?)(?![A-Za-z])"
    r"|\\l?eqno\s*\{?\([\w.\s-]*\)\}?|</?math[^<>]*>"
    r"|\.\. math::|:math:(?!`)|:(?:label|nowrap):[^\n]*"
    r"|(?<!\\)\\>|\\(?:allow)?displaybreaks?(?:\[\d\])?"
    r"|```\w*|^[ \t]*:(?=\s*<math)",
    re.MULTILINE,
)
DISPLAYS = (
    *("equation", "align", "eqnarray", "gather", "multline", "displaymath", "math", "flalign"),
    *("dmath", "alignat", "IEEEeqnarray"),
)
_ENVIRONMENT = re.compile(r"\\(begin|end)\s*\{\s*([A-Za-z]+)\*?\s*\}")
_COLUMNS = re.compile(rf"(?:\[[a-z]\])?\s*{_BRACED}")
_DELIMITER = re.compile(r"\\\\|\\\$|\$\$?|\\[\[\]()]|:math:`|`")
_EQUALS = r"(?:=|\\approx|\\simeq|\\leq?|\\geq?)"
_ADORNED_SIGN = re.compile(
    rf"\\(?:stackrel|overset|underset)\s*(?:{_BRACED}|\\[A-Za-z]+|\w)\s*(?:\{{\s*({_EQUALS})\s*\}}|({_EQUALS}))"
    rf"|\\mathop\s*\{{?\s*({_EQUALS})\s*\}}?\s*(?:\\limits)?(?:\s*[_^]\s*(?:{_BRACED}|\\[A-Za-z]+|\w))+"
    rf"|\\buildrel\s*(?:{_BRACED}|\\[A-Za-z]+)\s*\\over\s*(=)"
    r"|(?:\\mathrel|\\text|\\mathrm)?(?<![_^])\{(?:\s|\\[,;: ])*(=)(?:\s|\\[,;: ])*\}"
)
_SIGNS = {
    "=": r":=|≜|≔|≡|≝|\\(?:triangleq|coloneqq?|equiv|doteq|defeq|eqdef)(?![A-Za-z])",
    "≈": r"≃|≅|∼|\\(?:approx|approxeq|simeq|cong|sim|thickapprox)(?![A-Za-z])",
    "∝": r"\\propto(?![A-Za-z])",
    "≤": r"<=|⩽|&lt;=|\\(?:le|leq|leqq|leqslant|lesssim)(?![A-Za-z])",
    "≥": r">=|⩾|\\(?:ge|geq|geqq|geqslant|gtrsim)(?![A-Za-z])",
    "<": r"&lt;|\\lt(?![A-Za-z])",
    ">": r"&gt;|\\gt(?![A-Za-z])",
    "≠": r"\\(?:neq?(?![A-Za-z])|not\s*=)",
    "∈": r"\\in(?![A-Za-z])",
    "∀": r"\\forall(?![A-Za-z])",
}
_WRAPPER = re.compile(
    r"\s*(?:(?:\\(?:boxed|displaystyle|ensuremath|displaylines|small)\s*)?\{"
    rf"|\\begin\s*\{{(?:array\}}\s*(?:{_BRACED}|\{{\*\{{\d+\}}\{{\w\}}\}})|matrix\}}))"
)
_SYSTEM = re.compile(
    r"(?s)(?:\A|\\\[|\$\$|\\begin\{equation\*?\})\s*(?:\\label\{[^{}]*\}\s*)?"
    r"(\\left\s*\\\{\s*\\begin\{(?:split|aligned|gathered|array\}\s*\{\w+)\})(?=[^&]*&?[^&]*=)"
    r"(?:(?!\\end\{equation).){0,20000}?(\\end\{\w+\}\s*\\right\s*\.)(?=[\s.,]*(?:\\end\{eq|\\label|\\\]|\$|\Z))"
)
_BARE_NAME = re.compile(  # a value among the words, with no $ around it
    r"(?<=\s)(?:[A-Za-z]|[A-Z]{2,4})(?:\s*=\s*-?[\d.]*\d(?![\w^/*$])|(?=\s+=|\s+(?:is|equals)\s+-?\d))"
)
_VALUE = re.compile(r"=[-\s\d.]*\d(?:[\s~/]|\\[ ,;])*\Z")
_TEXT = re.compile(
    r"\\(?:text(?:rm|normal|up|it)?|mbox|hbox|mathrm|rm|(?:short)?intertext)\s*\{|\{\s*\\rm\s"
)


def typeset(original: str, own: Macros | None = None, said: dict[str, str] | None = None) -> Source:
    """`original` as a `Source`. `own` are its document's macros, and `said` its functions."""
    original = expanded(original, own or {})
    words = re.sub(r"(?<!\\)%[^\n]*", "", original)
    original = respelled(original, (said or {}) | meanings_in(words))
    text = _out_of_a_table(_out_of_a_comment(original))
    text = blanked(text, (match.span() for match in _CLUTTER.finditer(text)))
    text, marks = lifted(with_plain_signs(text), in_latex=True)
    text, edges = _without_environments(_with_cases(without_system_braces(text)))
    text, prose = _outside_the_mathematics(text, edges)
    text, worded = _without_text_commands(text)
    prose |= worded | bare_words(text, latex_mask(text), in_latex=True)
    habits = Habits(is_an_equation=bool(re.search("[=≈∝]", latex_mask(text))))
    return Source(original, text, True, habits, frozenset(prose), marks=marks)


def _out_of_a_comment(text: str) -> str:
    """`text` without the marks that LaTeX has in a program's documentation."""
    for leader in (r"/?\*+(?=\s|$)", "//[/!]?", "#'?", "> "):
        lines = text.strip().split("\n")
        if lines[1:] and all(re.match(leader, line.strip()) for line in lines):
            text = blanked(text, (m.span() for m in re.finditer(rf"(?m)^[ \t]*{leader}", text)))
    marks = {"[": r" \[", "]": r" \]", "$": " $ "}
    return re.sub(r"[@\\]f([\[\]$])", lambda match: marks[match[1]], text)


def _out_of_a_table(text: str) -> str:
    """`text` without the bars of a Markdown row, whose cells may be a name and its formula."""
    if not re.fullmatch(r"\s*\|[^\n]*\$[^\n]*\|\s*", text):
        return text
    if "=" not in text:
        text = re.sub(r"\$\s*\|\s*\$", lambda m: "=".center(len(m[0])), text, count=1)
    return re.sub(r"(\$[^$]*\$)|[|—–]", lambda match: match[1] or " ", text)


def with_plain_signs(text: str) -> str:
    text = _ADORNED_SIGN.sub(lambda m: m[m.lastindex or 0].ljust(len(m[0])), text)
    for sign, spellings in _SIGNS.items():
        text = re.sub(spellings, lambda m: sign.ljust(len(m[0])), text)  # noqa: B023 (used at once)
    return text


def without_system_braces(text: str) -> str:
    """`text` without a brace that has nothing before it, and only gathers equations."""
    return blanked(text, (m.span(part) for m in _SYSTEM.finditer(text) for part in (1, 2)))


def _with_cases(text: str) -> str:
    """`text` with the rows that have conditions after a lone brace as a `cases` environment."""

    def as_cases(match: re.Match[str]) -> str:
        lined = match[3].count(r"\\") and re.search("[<>≤≥∈]", match[3])
        name = "cases".ljust(len(match[2])) if lined else match[2]
        return rf"{match[1]}\begin{{{name}}}{match[3]}\end{{{name}}}"

    rows = r"(?s)(\\left\s*\\\{\s*)\\begin\{(aligned|gathered|split)\}(.{0,4000}?)\\end\{\2\}"
    return with_plain_rows(re.sub(rows, as_cases, text))


def _without_environments(text: str) -> tuple[str, list[tuple[int, int, bool]]]:
    """`text` without its closed display environments, and the places of their edges."""
    opened: list[re.Match[str]] = []
    spans, edges = [], []
    for match in _ENVIRONMENT.finditer(text):
        if match[1] == "begin":
            opened.append(match)
        elif opened and opened[-1][2] == match[2]:
            first = opened.pop()
            if match[2] in (*DISPLAYS, *macros.LAYOUT_ENVIRONMENTS, "alignedat", "center"):
                has_columns = match[2].endswith(("at", "Eeqnarray"))
                counted = has_columns and _COLUMNS.match(text, first.end())
                start = first.start(), (counted or first).end()
                spans += [start, match.span()]
                edges += [(*start, True), (*match.span(), False)] * (match[2] in DISPLAYS)
    return blanked(text, spans), edges


def _outside_the_mathematics(text: str, edges: list[tuple[int, int, bool]]) -> tuple[str, set[int]]:
    """The text without $ and its like, and the places of the words that stood outside them."""
    text = re.sub(r"(?<=\s)\((\$[^$]*=[^$]*\$\s*)\)", r",\1 ", text)  # the factor ($K = 2$)
    is_open, mask = False, latex_mask(text)
    for match in _DELIMITER.finditer(text):
        depth = sum(1 if opens else -1 for at, _, opens in edges if at < match.start())
        in_display = depth > is_open
        if match[0] not in (r"\\", r"\$") and not in_display and mask[match.start()] != INSIDE:
            is_open = match[0] in (r"\[", r"\(", ":math:`") or (match[0][0] in "$`" and not is_open)
            edges = [*edges, (*match.span(), is_open)]
    text = blanked(text, ((start, end) for start, end, _ in edges))
    prose: set[int] = set()
    depth, done = 0, 0
    for start, end, opens in [*sorted(edges), (len(text), len(text), True)]:
        if depth > 0:
            text = _unwrapped(text, done, start)
        elif edges and _is_prose(text[done:start], text[:done]):
            prose |= set(range(done, start))
            for bare in _BARE_NAME.finditer(text, done, min(start + 8, len(text))):
                prose -= set(range(*bare.span()))
            text = text[:done] + re.sub(r"[()\[\]{}\\]", " ", text[done:start]) + text[start:]
        elif not edges:
            text = _unwrapped(text, done, start)
        elif opens and done and not text[done:start].strip() and end - done > 1:
            text = text[:done] + "&&" + text[done + 2 :]  # one display after another
        depth, done = max(0, depth + (1 if opens else -1)), end
    return text, prose


def _is_prose(text: str, before: str) -> bool:
    words = re.findall(r"(?<![\\\w])[^\W\d_]{2,}|[\u2e80-\ud7af]", text)
    is_a_number = re.fullmatch(r"[\s,]*(?:\d+[\s,.]*)+", text) and text.lstrip()[0] == ","
    unit = "|[A-Za-z][^=]*" if _VALUE.search(before[-60:]) else ""
    is_a_tag = before and re.fullmatch(rf"[\s~]*(?:[\[(]\d[\w\s,.()]*[\])]{unit})[\s.]*", text)
    is_worded = is_a_number or is_a_tag or len(words) > ("=" in text)
    return bool(is_worded) and not re.search(r"\^|\\frac", text)


def _unwrapped(text: str, start: int, end: int) -> str:
    """`text` without the braces or the one-column array around the equation in this span."""
    while match := _WRAPPER.match(text, start, end):
        closing = re.search(r"(?:\}|\\end\s*\{(?:array|matrix)\})(?=[\s.,]*\Z)", text[start:end])
        if closing is None:
            break
        inner = text[match.end() : start + closing.start()]
        whole = latex_mask(text[match.start() : start + closing.end()]).rstrip()
        if INSIDE + INSIDE not in whole or whole.count("}") + whole.count(")") != 1:
            break
        if not (re.search("[=≈∝]", latex_mask(inner)) or _WRAPPER.match(inner)):
            break
        text = blanked(text, [match.span(), (start + closing.start(), start + closing.end())])
    return text


def _without_text_commands(text: str) -> tuple[str, set[int]]:
    """`text` with the words in \\text{} set free, and their places. A lone word is a name."""
    mask, prose = latex_mask(text), set[int]()
    for match in _TEXT.finditer(text):
        brace = text.index("{", match.start())
        end = mask.find("}", brace)
        content = text[match.end() : end]
        in_script = text[: match.start()].rstrip()[-1:] in ("_", "^")
        is_formula = "$" not in content and re.search(r"[_^]|\w\(|\\[A-Za-z]{2}", content)
        is_parted = is_function(re.sub(r"\\[,!]", "", content))  # erf\,c
        if mask[brace] != "{" or end < 0 or in_script or is_formula or is_parted:
            continue
        words = re.findall("[A-Za-z]+", re.sub(r"\$[^$]*\$", "", content))
        spaced = len(words) > 1 or "$" in content or not re.sub(r"[\s,.;~]|\\[ ,;]", "", content)
        known = f"{CONNECTIVE}|{VERB}|{ARITHMETIC}|equals" + f"|{COUNTED}" * (content[:1] == " ")
        is_last = re.match(r"\s*(?:[,.;^]|\\q?quad|[a-z]{2,}\s|\Z)", text[end + 1 :])
        is_alone = text.count(text[match.start() : end + 1]) == 1
        is_a_symbol = is_last and is_alone and re.fullmatch(UNIT_SYMBOL, content)
        is_a_unit = (content[:1] == " " or is_a_symbol) and _VALUE.search(text, 0, match.start())
        if spaced or is_a_unit or (words and re.fullmatch(known, words[0], re.IGNORECASE)):
            for part in re.finditer(r"\$[^$]*\$|([^$]+)", content):
                if part[1] and re.search("[A-Za-z]", part[1]):
                    prose |= set(range(match.end() + part.start(), match.end() + part.end()))
            freed = re.sub(r"\$|~|\\[ ,;]", lambda gap: " " * len(gap[0]), content)
            text = text[: match.start()] + freed.rjust(end - match.start()) + " " + text[end + 1 :]
    return text, prose
