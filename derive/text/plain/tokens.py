"""Plain text cut into the tokens of plain.lark."""

import re
import unicodedata
from itertools import pairwise, takewhile

from fadeform.derive.core import limits
from fadeform.derive.core.errors import Misread
from fadeform.derive.core.spelling import suggestion
from fadeform.derive.text.intervals import without_intervals
from fadeform.derive.text.names import CALLED, GREEK_NAMES, PROSE, spelled
from fadeform.derive.text.plain.libraries import LIBRARIES, WRAPPERS, is_attribute
from fadeform.derive.text.scope import Helper, Scope
from fadeform.derive.text.spellings import NAMES, is_function, needs_argument
from fadeform.derive.text.syntax import (
    Word,
    closing_index,
    too_deep,
    two_readings,
    unknown_function,
)

QUADRATURES = ("quad", "quadgk", "quadl", "quadv", "quadcc", "quad_vec", "quadts", "quadgl")
# Functions that bind a variable, so that their arguments cannot be read first.
OPERATORS = {
    "Sum": ("sum", "summation", "symsum", "nsum", "fsum"),
    "Product": ("product", "symprod", "nproduct", "prod", "nprod"),
    "Integral": ("integral", "integrate", "int", "nintegrate", "vpaintegral", *QUADRATURES),
    "Derivative": ("derivative", "diff"),
}
BESSEL = re.compile(r"[IJKY]_[A-Za-z0-9]+")
SUPERSCRIPTS = "⁰¹²³⁴⁵⁶⁷⁸⁹"
_GREEK_LETTERS = "Ͱ-Ͽµ\u2126"
_LETTER = rf"[^\W\d_{SUPERSCRIPTS}{_GREEK_LETTERS}¼-¾]"
_PATTERN = re.compile(
    rf"""(?P<SPACE>[\s\u200b\ufeff]+|\.\.\.[ \t]*\r?\n|\\\r?\n)
    |(?P<SERIES>_?[0-3]_?F_?[0-3](?=\())
    |(?P<NUMBER>(?:[0-9]+(?:\.(?![*/^])[0-9]*)?|\.[0-9]+)(?:(?:[eE]|\*\^)[-+−]?[0-9]+)?)
    |(?P<SYMBOL>Symbol\('(?:[^'\\]|\\.)*'\))
    |(?P<QUOTED>'[^'\n]*'|"[^"\n]*")
    |(?P<HANDLE>@\s*\([\w\s,]*\)|lambda\s+[\w\s,]+:)
    |(?P<NAME>(?:[A-Za-z]\w{{0,30}}\.(?=[A-Za-z_])_*){{0,4}}
        (?:(?:[{_GREEK_LETTERS}]|\\\[[A-Za-z]+\])[\u0304\u0305]?[0-9₀-₉ₐ-ₜ]*
        |{_LETTER}(?:{_LETTER}|[0-9])*)
        (?:_\{{\w+\}}|_[^\W{SUPERSCRIPTS}]*)*|∞)
    |(?P<CLIPPED>(?<=[)\]}}])(?:[_^](?:\{{\+\}}|\(\+\))|(?:_\+|\^\+|⁺|₊)(?![0-9.{SUPERSCRIPTS}])))
    |(?P<RAISED>[⁻⁺]?[{SUPERSCRIPTS}]+)
    |(?P<POWER>\*\*|\.?\^)
    |(?P<TIMES>\.?[*/]|[×·⋅∗÷⁄∕])
    |(?P<_RULE>->|→)|(?P<MEMBER>∈)
    |(?P<SIGN>[-+−–‐‑])
    |(?P<RELATION>[<>=!~]=|[<>=≤≥≠⩽⩾≈])
    |(?P<_AND>&&?|∧)|(?P<_OR>∨)|(?P<_NOT>[~¬])|(?P<BAR>\|)|(?P<BANG>!!?)
    |(?P<OPEN>[(\[{{])|(?P<CLOSE>[)\]}}])|(?P<COMMA>[,;])
    |(?P<ROOT>√)""",
    re.VERBOSE,
)
# In Mathematica, a Greek letter may be part of a longer name.
_IDENTIFIER = re.compile(rf"(?P<NAME>(?![\d_]|Symbol\()(?:\\\[[A-Za-z]+\]|[^\W{SUPERSCRIPTS}])+)")
_SAME = {
    **dict.fromkeys((".*", "×", "·", "⋅", "∗"), "*"),
    **dict.fromkeys(("./", "÷", "⁄", "∕"), "/"),
    **dict.fromkeys("−–‐‑", "-"),
    **{"≤": "<=", "⩽": "<=", "≥": ">=", "⩾": ">=", "≠": "!=", "~=": "!=", "∞": "oo"},
}
_KEYWORDS = {"and": "_AND", "or": "_OR", "not": "_NOT"}
_CLOSING = {"(": ")", "[": "]", "{": "}", "|": "|"}
_OPERAND_ENDS = ("NUMBER", "NAME", "QUOTED", "CLOSE", "BANG")
_OPERAND_STARTS = ("NUMBER", "NAME", "OPEN")
_WHOLE_NUMBER = re.compile(r"\(-?[0-9]+\)")


def operator_named(name: str, square: bool) -> str | None:
    if name == "D" and square:
        return "Derivative"
    return next((key for key, names in OPERATORS.items() if name.lower() in names), None)


def is_wrapper(name: str, square: bool) -> bool:
    return name in WRAPPERS or (name == "N" and square)


def unquoted(token: str) -> str:
    """The name in Symbol('...'), where \\UXXXXXXXX stands for any character."""

    def character(match: re.Match[str]) -> str:
        return chr(int(match[1], 16)) if match[1] else match[2]

    return re.sub(r"\\U(00(?:0[0-9a-f]|10)[0-9a-f]{4})|\\(.)", character, token[8:-2])


def name_of(written: str) -> str:
    def greek(match: re.Match[str]) -> str:
        word = match[1].removeprefix("Curly")
        capital = word.startswith("Capital") or word == "Infinity"
        return word.removeprefix("Capital") if capital else word.lower()

    return spelled(re.sub(r"[{}]", "", re.sub(r"\\\[(\w+)\]", greek, written)))


def parameters_of(handle: str) -> list[str]:
    """The a and b of `@(a, b)` or `lambda a, b:`."""
    return [spelled(name) for name in re.findall(r"\w+", handle.removeprefix("lambda"))]


def _known(name: str, scope: Scope, start: int) -> str:
    if name in scope.symbols or is_attribute(name):
        return name
    if stranger := next((part for part in name.split(".")[:-1] if part not in LIBRARIES), None):
        raise Misread(f"unexpected character '.': {stranger[:40]!r} is no known library", start)
    return name


def _keyword(found: str, words: list[Word], text: str, at: int) -> str | None:
    """The kind of a word of Python's `a if b else c`, or of `x in [0, 1]`."""
    if found in _KEYWORDS:
        return None if _is_call(words, text, at) else _KEYWORDS[found]
    if found == "in" and words and words[-1].kind in _OPERAND_ENDS:
        return "MEMBER" if text[at:].lstrip()[:1] in ("[", "(") and text[at] != "(" else None
    if found == "if" and re.search(r"\belse\b", text[at:]):
        return "_IF"
    return "_ELSE" if found == "else" and any(word.kind == "_IF" for word in words) else None


def _scanned(text: str, scope: Scope) -> list[Word]:
    words: list[Word] = []
    at = 0
    while at < len(text):
        identifier = scope.habits.is_mathematica and _IDENTIFIER.match(text, at)
        if (match := identifier or _PATTERN.match(text, at)) is None:
            raise Misread(f"unexpected character {text[at]!r}", at)
        kind, (start, at) = str(match.lastgroup), match.span()
        found = _SAME.get(match[kind], match[kind])
        if kind == "RAISED":
            digits = unicodedata.normalize("NFKC", found.lstrip("⁻⁺"))
            words.append(Word("POWER", "^", start, start))
            if found[0] == "⁻":
                words.append(Word("SIGN", "-", start, start))
            words.append(Word("NUMBER", digits, start, at))
        elif kind == "CLIPPED":
            if found == "^+" and re.match(r"[\w(]", text[at:]):
                raise two_readings("^+", "^+ * ... for the positive part", "^ for a power", start)
            words.append(Word("BANG", "_+" if found[0] in "_₊" else "^+", start, at))
        elif kind == "NAME" and (keyword := _keyword(found, words, text, at)):
            words.append(Word(keyword, found, start, at))
        elif kind == "NAME" and found in PROSE:
            advice = "write a step as (x < 2), or use Piecewise"
            raise Misread(f"{found!r} is not read; {advice}", start)
        elif kind == "NAME" and found == "S" and _WHOLE_NUMBER.match(text, at):
            words.append(Word("NAME", "sympy.Integer", start, at))  # SymPy's S(1)/2
        elif kind == "NAME":
            words.append(Word("NAME", _known(name_of(found), scope, start), start, at))
        elif kind == "SERIES":
            words.append(Word("NAME", found.replace("_", ""), start, at))
        elif kind == "NUMBER" and found == "1" and re.match(r"[ij]\b", text[at:]):
            words.append(Word("NAME", "sympy.ImaginaryUnit", start, at := at + 1))
        elif kind == "NUMBER":
            words.append(Word(kind, found.replace("*^", "e").replace("−", "-"), start, at))
        elif kind == "SYMBOL":
            words.append(Word("QUOTED", found, start, at))
        elif kind == "POWER" and re.match(r"\+\s", text[at:]):
            raise Misread("a positive part needs brackets, as in [x]^+", start)
        elif kind == "BANG" and not (words and words[-1].kind in (*_OPERAND_ENDS, "BAR")):
            words.append(Word("_NOT", found, start, at))
        elif kind != "SPACE":
            words.append(Word(kind, found, start, at))
    return words


def _is_call(before: list[Word], text: str, at: int) -> bool:
    """Whether a word such as `and` is MATLAB's and(a, b), and not Python's `a and (b)`."""
    after_operand = before and before[-1].kind in (*_OPERAND_ENDS, "BAR")
    return text[at : at + 1] == "(" and not after_operand


def _compares(word: Word) -> bool:
    return word.kind == "RELATION" or word.text in ("Eq", "Ne", "True", "False")


def _encloses(bar: Word, after: list[Word]) -> bool:
    """Whether `bar` and the next one stand tight around a value, as in (x < 2)|x - 3|."""
    inside = [*takewhile(lambda word: word.kind != "BAR", after)]
    is_tight = 0 < len(inside) < len(after) and bar.end == inside[0].start
    is_tight = is_tight and inside[-1].end == after[len(inside)].start
    return is_tight and not any(map(_compares, inside))


def _bracketed(words: list[Word]) -> list[Word]:
    """`words` with brackets matched, bars told from `or`, and commas in MATLAB's [a b -c]."""
    done: list[Word] = []
    opened: list[tuple[Word, str]] = []  # each with the name before it
    compared = False
    for at, (word, following) in enumerate(zip(words, [*words[1:], None], strict=False), 1):
        after_operand = bool(done) and done[-1].kind in _OPERAND_ENDS
        inside = opened[-1][0].text if opened else ""
        compared |= _compares(word)
        if word.kind == "BAR":
            closes = inside == "|" and after_operand
            joins = after_operand and compared and not _encloses(word, words[at:])
            word.kind = "CLOSE" if closes else "_OR" if joins else "OPEN"
            if done and (done[-1].kind, done[-1].text, done[-1].end) == ("_OR", "|", word.start):
                continue  # the second half of ||
        in_row = inside == "[" and len(opened) > 1 and opened[-2][1] in ("hypergeom", "meijerG")
        if in_row and after_operand and done[-1].end < word.start:
            signed = word.kind == "SIGN" and following is not None and following.start == word.end
            if signed or word.kind in _OPERAND_STARTS:
                done.append(Word("COMMA", ",", word.start, word.start))
        if word.kind == "OPEN":
            opened.append((word, done[-1].text if done else ""))
            if len(opened) > limits.FORMULA_NESTING:
                raise too_deep(word.start)
        elif word.kind == "CLOSE":
            if not opened:
                raise Misread(f"this {word.text!r} closes nothing", word.start)
            if _CLOSING[inside] != word.text:
                raise Misread(f"expected {_CLOSING[inside]!r}, not {word.text!r}", word.start)
            opened.pop()
        done.append(word)
    if opened:
        raise Misread(f"this {opened[-1][0].text!r} is never closed", opened[-1][0].start)
    return done


def _rewritten(words: list[Word]) -> list[Word]:
    """`words` with √z as sqrt(z), @(x) f as f, and SciPy's quad(...)[0] as the integral."""
    at = 0
    while at < len(words):
        word = words[at]
        if word.kind == "ROOT":
            word.kind, word.text = "NAME", "math.sqrt"
            operand = words[at + 1 : at + 3]
            if operand and operand[0].kind in ("NUMBER", "NAME"):
                first, last = operand[0], operand[-1]
                if last is not first and last.kind in _OPERAND_STARTS and last.start == first.end:
                    raise two_readings("√ before a product", "√(a b)", "√(a) b", word.start)
                words.insert(at + 2, Word("CLOSE", ")", first.end, first.end))
                words.insert(at + 1, Word("OPEN", "(", word.end, word.end))
        elif word.kind == "HANDLE" and at == 0:
            del words[at]
            continue
        elif word.kind == "NAME" and word.text.rpartition(".")[2] in QUADRATURES:
            end = closing_index(words, at + 1) + 1
            if [after.text for after in words[end : end + 3]] == ["[", "0", "]"]:
                del words[end : end + 3]
        at += 1
    return words


def _top_level(words: list[Word], opening: int) -> list[Word]:
    """What a bracket holds, with each inner bracket shrunk to its opening; then what follows."""
    found, at, end = [], opening + 1, closing_index(words, opening)
    while at < end:
        found.append(words[at])
        at = closing_index(words, at) + 1
    return [*found, words[end + 1] if end + 1 < len(words) else words[end]]


def _is_parameter_name(name: str) -> bool:
    stem = re.split(r"[_0-9]", name)[0]
    return len(stem) == 1 or stem in GREEK_NAMES


def _mark_functions(words: list[Word], text: str, scope: Scope) -> None:
    """Mark each name before a bracket that the rest of the text shows to be a function."""
    heads = []
    for at, (word, following) in enumerate(zip(words, [*words[1:], words[-1]], strict=True)):
        if word.kind == "NAME" and following.kind == "OPEN" and following.text in "([":
            heads.append(at)
        elif word.kind == "NAME":
            scope.note_written(word.text)
        elif word.kind == "HANDLE":
            for name in parameters_of(word.text):
                scope.note_written(name)
    _refuse_raised_functions(words, scope)
    quoted = {word.text[8:-2] for word in words if word.text.startswith("Symbol(")}
    for at in heads:
        word, square = words[at], words[at + 1].text == "["
        *inside, following = _top_level(words, at + 1)
        count = 1 + sum(part.kind == "COMMA" for part in inside)
        name = word.text.rpartition(".")[2]
        if isinstance(scope.meaning(word.text), Helper):
            word.kind = "FUNCTION"
            continue
        known = word.text in scope.symbols and name not in quoted
        variable = known or word.text in scope.written
        letter = unicodedata.normalize("NFKC", text[word.start : word.end])
        if letter in ("γ", "Γ") and is_function(letter, count):
            name = word.text = letter
        if name == "E_i" and not (variable or scope.is_bound("i") or "i" in scope.written):
            name = word.text = "Ei"
        fits = is_function(name, count, square) or (count == 1 and bool(BESSEL.fullmatch(name)))
        fits = fits and not (letter == "γ" and count == 1)
        if count > 1:
            is_call = is_function(name, None, square) or bool(operator_named(name, square))
        elif fits and variable:
            is_call = _called_though_variable(word, inside, known)
        else:
            is_call = fits or (needs_argument(name) and not variable)
            is_call = is_call or (bool(operator_named(name, False)) and not variable)
        if is_call or (is_wrapper(name, square) and not variable):
            word.kind = "FUNCTION"
        elif (variable or name in ("x", "y")) and _is_index(inside, square, following):
            name, index = name[:40], inside[0].text[:20]
            raise two_readings(f"{name}({index})", f"{name}*{index}", f"{name}_{index}", word.start)
        elif count > 1 or not (variable or _is_factor(name, inside, following, scope)):
            hint = suggestion(name, (*NAMES, *OPERATORS)) if len(name) > 2 else ""
            if count == 1 and (not hint or _is_parameter_name(name)):
                hint = f"; for a product, write {name[:40]}*(...)"
            raise unknown_function(name, hint, word.start)


def _refuse_raised_functions(words: list[Word], scope: Scope) -> None:
    """Refuse Q^2(x), which is Q(x)² in print, and Q²·x by the rules of plain text."""
    for at, (word, power) in enumerate(pairwise(words[:-2])):
        name, opening = word.text, closing_index(words, at + 2) + 1
        is_raised = (word.kind, power.kind) == ("NAME", "POWER") and opening < len(words)
        if not is_raised or words[opening].text != "(" or name in scope.symbols.keys() - {"Gamma"}:
            continue
        is_a_sum = any(part.kind == "SIGN" for part in _top_level(words, opening)[1:-1])
        is_likely = (is_function(name, 1) or CALLED.fullmatch(name)) and not is_a_sum
        if is_likely or name in ("Q", "Gamma") or BESSEL.fullmatch(name):
            raise two_readings(f"{name}^n(...)", f"{name}(...)^n", f"{name}^n*(...)", word.start)


def _is_index(inside: list[Word], square: bool, following: Word) -> bool:
    kinds = [word.kind for word in inside]
    return (square and kinds == ["NAME"]) or (kinds == ["NUMBER"] and following.kind != "POWER")


def _called_though_variable(word: Word, inside: list[Word], known: bool) -> bool:
    if len(inside) == 1 and inside[0].kind != "OPEN":  # nobody brackets a lone factor
        return True
    name = spelled(word.text)
    if known and name.lower() != "gamma":
        return False
    other = {"gamma": "Gamma", "Gamma": "gamma"}.get(name, f"sp.{name}")
    readings = f"{name}*(...) for the product", f"{other}(...) for the function"
    raise two_readings(f"{name}(...), with {name} also a variable,", *readings, word.start)


def _is_factor(name: str, inside: list[Word], following: Word, scope: Scope) -> bool:
    """Whether `name` multiplies its bracket, as in a(1 + x). M(2y) would need no bracket."""
    if name in ("x", "y", "pi", "Pi") or scope.known_as(name):
        return True
    raised = following.kind == "POWER" or following.text in ("^+", "_+")
    needed = raised or any(part.kind in ("SIGN", "RELATION") for part in inside[1:])
    is_event = name in ("P", "p") and any(map(_compares, inside))
    return needed and _is_parameter_name(name) and not (is_event or CALLED.fullmatch(name))


def tokens(text: str, scope: Scope) -> list[Word]:
    words = without_intervals(_scanned(text, scope))
    if words and words[-1].text == ";":
        words.pop()
    words = _rewritten(_bracketed(words))
    if words:
        _mark_functions(words, text, scope)
    return words
