"""LaTeX cut into the tokens of latex.lark, with its layout taken out.

A token's text may carry its font after a colon, as in "K:upright".
"""

import re
from difflib import get_close_matches

from fadeform.derive.core import limits
from fadeform.derive.core.errors import Misread
from fadeform.derive.core.spelling import suggestion
from fadeform.derive.text.latex import macros
from fadeform.derive.text.latex.escapes import ESCAPE, latex_unescape
from fadeform.derive.text.names import GREEK_NAMES, spelled
from fadeform.derive.text.scope import Scope
from fadeform.derive.text.spellings import NAMES, is_function, needs_argument
from fadeform.derive.text.syntax import (
    Word,
    closing_index,
    too_deep,
    two_readings,
    unknown_function,
)

_BLANK = re.compile(r"(?:^[ \t]*%[^\n]*|%[ \t\r]*\n|[\s\u200b\ufeff])*", re.MULTILINE)
_TOKEN = re.compile(r"\\[A-Za-z]+|\\.|[<>]=|!!|.", re.DOTALL)
_NUMBER = re.compile(r"(?:[0-9]+(?:\.[0-9]+)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?")
_LETTERS = re.compile(r"[A-Za-z]+")
_WORD = re.compile(r"([A-Za-z](?:[A-Za-z0-9]|\\_)*|[0-9]+(?![0-9.]))")
_FONT_WORD = re.compile(rf"\{{\s*{_WORD.pattern}[\s,:.]*\}}")
_LONE_WORD = re.compile(r"[A-Za-z]+(?=_)|[A-Z]{3,}|[A-Za-z](?![A-Za-z])")  # in a longer formula
_PARTED_WORD = re.compile(r"\{((?:[A-Za-z\s]|\\[,!])+)\}")
_CALCULUS = re.compile(r"\\int|\{\s*d\s*[}^]")
_CLIP = re.compile(r"\+|\{\s*\+\s*\}")
_PRIMES = re.compile(r"\\prime|'|\{(?:\s*(?:\\prime|'))+\s*\}")
_OPTION = re.compile(r"\*|\[[A-Za-z]+\]")
_QUOTED = re.compile(rf"\{{((?:{ESCAPE}|[^\\{{}}])+)\}}")
_LENGTH = re.compile(r"-?\s*(?:\\nulldelimiterspace|[0-9.]+\s*(?:pt|em|ex|mu|mm|cm|in))")
_ENVIRONMENT = re.compile(r"\{\s*([A-Za-z]+)\*?\s*\}")
_PRESCRIPT = re.compile(r"[\s{]*+[0-9][\s{}]*+(?:\\[a-z!]+[\s{]*)?F[\s}]*_")
_BRACKET_NEXT = re.compile(r"\s*(?:[(\[_^]|\{\s*\(|\{?\s*\\left|\\!|\\\{|\\[bB]ig)")
_TEXT_WORDS = {"and": "_AND", "or": "_OR", "otherwise": "WORD", "if": "IF", "for": "IF"}
_ACRONYMS = ("SNR", "SINR", "SIR", "CNR")
_UNREAD = ("Si", "Ci", "Li", "Ai", "Bi", "Pr", "Re", "Im", "lg", "ld", "tr")  # no products
_SYNONYMS = {"else": "otherwise", "elsewhere": "otherwise", "Otherwise": "otherwise", "when": "if"}
OPERAND_ENDS = ("NUMBER", "NAME", "WORD", "QUOTED", "CLOSE", "BANG", "OPERATOR")


class _Scanner:
    def __init__(self, text: str, scope: Scope) -> None:
        self.text, self.scope, self.at = text, scope, 0
        self.words: list[Word] = []
        self.depth = 0
        self.lefts: list[int] = []  # where in `words` each open \left stands
        self.environments: list[tuple[str, int]] = []
        self.line_broken = False
        self.style = ""  # of the font command around this place, which no script shares

    def emit(self, kind: str, text: str, start: int) -> None:
        self.words.append(Word(kind, text, start, max(start, self.at)))

    def match(self, pattern: re.Pattern[str]) -> re.Match[str] | None:
        """Take `pattern` if it comes next."""
        self.peek()
        found = pattern.match(self.text, self.at)
        self.at = found.end() if found else self.at
        return found

    def peek(self) -> str:
        blank = _BLANK.match(self.text, self.at)
        self.at = blank.end() if blank else self.at
        found = _TOKEN.match(self.text, self.at)
        return found[0] if found else ""

    def take(self) -> str:
        token = self.peek()
        self.at += len(token)
        return token

    def scan(self, closing: str, opened: int) -> None:
        """Scan everything up to `closing`, and take that too."""
        while (token := self.peek()) != closing:
            if not token:
                raise Misread(f"this {self.text[opened]!r} is never closed", opened)
            self.token(alone=False)
        self.take()

    def argument(self, opening: str = "{", closing: str = "}", style: str | None = None) -> None:
        """Scan a macro's argument, and put it in braces whether or not it was written so."""
        token, start = self.peek(), self.at
        if token in ("", "}", "^", "_", "&"):
            raise Misread("an argument is missing here", start)
        self.emit("OPEN", "{", start)
        outside, self.style = self.style, self.style if style is None else style
        if token == opening:
            self.take()
            self.scan(closing, start)
        else:
            count = len(self.words)
            while len(self.words) == count and self.peek():
                self.token(alone=True)
        self.style = outside
        self.emit("CLOSE", "}", self.at - 1)

    def skip_argument(self) -> str:
        depth, start = 0, self.at
        while token := self.take():
            depth += (token == "{") - (token == "}")
            if depth == 0:
                return self.text[start : self.at].strip()
        raise Misread("this argument is never closed", start)

    def token(self, alone: bool) -> None:
        """Scan one token with its arguments; `alone`, as TeX takes an argument without braces."""
        self.depth += 1
        if self.depth > 3 * limits.FORMULA_NESTING:
            raise too_deep(self.at)
        start = self.at
        if not alone and (number := self.match(_NUMBER)):
            self.emit("NUMBER", number[0], start)
        elif self.style and not alone and (word := self.match(_LONE_WORD)):
            self.styled(word[0], self.style, start, self.peek() == "_")
        elif alone or not self.spelled_word():
            token = self.take()
            if not self.layout(token, start):
                self.content(token, start)
                self.line_broken = False
        self.depth -= 1

    def spelled_word(self) -> bool:
        """Take letters that spell a function or a known name, and say whether they did."""
        letters, start = _LETTERS.match(self.text, self.at), self.at
        word = letters[0] if letters else ""
        numbered = re.compile(r"[A-Za-z][01](?![0-9.]|\s*\^)").match(self.text, start)
        if numbered and not self.in_script():
            raise two_readings(numbered[0], "_".join(numbered[0]), " ".join(numbered[0]), start)
        if not 1 < len(word) <= 40:
            return False
        known = self.scope.symbols
        whole = not self.text[start - 1 : start].isalpha()
        called = _BRACKET_NEXT.match(self.text, start + len(word))
        is_a_name = whole and (word in known or word in _ACRONYMS)
        if is_a_name and not all(letter in known for letter in word):
            kind = "NAME"
        elif (needs_argument(word) or word in ("Ei", "Gamma")) and called:
            kind = "WORD"
        elif whole and word in GREEK_NAMES:
            raise two_readings(word, f"\\{word}", " ".join(word), start)
        elif whole and called and called[0][-1] not in "^_" and self.is_no_product(word):
            raise unknown_function(word, "; for a product, put spaces between", start)
        else:
            return False
        self.at += len(word)
        self.emit(kind, word, start)
        return True

    def is_no_product(self, word: str) -> bool:
        """Whether the letters of `word`, as those of sinc, are no names anywhere else."""
        others = {*re.sub(rf"\\[A-Za-z]+|{word}", "", self.text), *self.scope.symbols, "x", "y"}
        strangers = [letter for letter in word if letter not in others]
        return bool(strangers) if word in _UNREAD else word[1:].islower() and len(strangers) > 2

    def layout(self, token: str, start: int) -> bool:
        if token in (*macros.LAYOUT_WITH_ARGUMENT, r"\smash"):
            self.match(_OPTION)
        if token in macros.LAYOUT_WITH_ARGUMENT:
            self.skip_argument()
        elif token in (r"\underbrace", r"\overbrace"):
            self.argument()
            if self.match(re.compile("[_^]")):
                self.skip_argument()
        elif token in macros.UNGROUPED and self.peek() == "{":
            self.take()
            self.scan("}", self.at - 1)
        elif token in macros.LAYOUT_WITH_LENGTH:
            if not self.match(_LENGTH):
                raise Misread(f"{token} needs a length", start)
        elif token in ("&", r"\\", r"\cr"):
            if token != "&":
                self.match(re.compile(rf"\[\s*{_LENGTH.pattern}\s*\]"))
            if any(name not in macros.LAYOUT_ENVIRONMENTS for name, _ in self.environments):
                self.emit("COMMA", "&" if token == "&" else r"\\", start)
            self.line_broken |= token != "&"
        elif token in macros.SIZES:
            if self.peek() == ".":
                self.take()
        elif token == r"\!" and self.words and self.peek() == r"\left":
            self.words[-1].applied = True
        else:
            return token in macros.LAYOUT
        return True

    def content(self, token: str, start: int) -> None:
        if token in macros.SIMPLE:
            self.simple(*macros.SIMPLE[token], start)
        elif token == "{":
            self.at = start
            self.argument()
        elif token in ("^", "_"):
            self.script(token, start)
        elif token in (r"\left", r"\middle", r"\right"):
            self.delimiter(token, start)
        elif token in (r"\begin", r"\end"):
            self.environment(token, start)
        elif token in macros.FONTS:
            self.font(token, start)
        elif token in macros.ACCENTS or token in ("'", "′", r"\prime"):
            self.accent(token, start)
        elif token in macros.TWO_ARGUMENTS or token == r"\sqrt":
            self.macro(token, start)
        elif token in (r"\substack", r"\genfrac"):
            self.stack(token, start)
        elif token == r"\texttt" and (quoted := self.match(_QUOTED)):
            self.emit("QUOTED", f"'{latex_unescape(quoted[1])}'", start)
        elif token[0] == "\\" and len(token) > 2 and is_function(token[1:]):
            self.emit("WORD", token[1:], start)
        elif token in "0123456789":
            self.emit("NUMBER", token, start)
        elif token.isalpha():
            self.emit("NAME", spelled(token), start)
        else:
            raise _unknown(token, start)

    def simple(self, kind: str, text: str, start: int) -> None:
        last = self.words[-1] if self.words else None
        if self.line_broken and last and (last.kind, last.text) == (kind, text):
            if text == "*":  # a sign that ends one line is often repeated on the next
                return
            if text == "-":
                raise two_readings("a minus sign on both sides of a line break", "-", "+", start)
        self.emit(kind, text, start)

    def script(self, token: str, start: int) -> None:
        last = self.words[-1] if self.words else Word("", "", 0, 0)
        shown = next((word for word in reversed(self.words) if word.text != "}"), last)
        if shown.text in (")", "]", r"\}") and self.match(_CLIP):
            return self.emit("BANG", f"{token}+", start)
        if token == "_" and last.text == "}" and self.match(_CLIP):  # (z)^n_+
            return self.emit("BANG", "_+", start)
        apart = last.kind != "NAME" or bool(self.text[last.end : start].strip())
        empty = [word.text for word in self.words[-2:]] == ["{", "}"]
        before_f = _PRESCRIPT.match(self.text, self.at) is not None
        prescript = token == "_" and apart and not empty and before_f
        if last.text == "|" and last.kind != "OPEN" and not self.closes_bar():
            last.kind, prescript = "COMMA", True  # G(z |^{a}_{b})
        if prescript or (token == "_" and last.kind not in (*OPERAND_ENDS, "BAR")):
            self.emit("OPEN", "{", start)
            self.emit("CLOSE", "}", start)
        if token == "^" and (primes := self.match(_PRIMES)):
            for _ in re.findall("'|prime", primes[0]):
                self.accent("'", start)
            return None
        self.emit("SCRIPT", token, start)
        if digits := re.compile(r"[0-9]{2,}|[0-9]\.[0-9]+").match(self.text, self.at):
            first, rest = digits[0][0], digits[0][1:40]
            readings = f"{token}{{{first}{rest}}}", rf"{token}{{{first}}} \cdot {rest}"
            raise two_readings(token + first + rest, *readings, start)
        if self.peek() in ("-", "+", "(", "["):
            raise Misread(f"put what follows {token} in braces, as in e^{{-x}} or [x]^+", start)
        return self.argument(style="")

    def in_script(self) -> bool:
        return next((w.kind for w in reversed(self.words) if w.text != "{"), "") == "SCRIPT"

    def closes_bar(self) -> bool:
        bars = sum(word.text == "|" and word.kind != "COMMA" for word in self.words)
        return self.words[-1].kind != "COMMA" and bars % 2 == 0

    def delimiter(self, token: str, start: int) -> None:
        kind, text = macros.SIMPLE.get(self.take(), ("", ""))
        if kind not in ("OPEN", "CLOSE", "BAR", "STOP") and text not in ("/", "|"):
            raise Misread(f"{token} must be followed by a bracket", start)
        if token == r"\left":
            self.lefts.append(len(self.words))
        elif token == r"\right" and self.lefts:
            at = self.lefts.pop()
            left = self.words[at]
            if left.text == "|" and text == "|":
                left.kind, kind = "OPEN", "CLOSE"
            elif left.text == "|":
                left.kind = "COMMA"
            elif text == "|":  # after \left. the bar covers all that it stands behind
                kind, start = "COMMA", left.start if left.kind == "NONE" else start
            elif left.text == r"\{" and text == ".":
                self.lone_brace(at)
        elif text == "|":
            kind = "COMMA"
        self.emit("NONE" if kind == "STOP" else kind, text, start)

    def lone_brace(self, at: int) -> None:
        """Drop the brace of \\left\\{ ... \\right., and take an array in it as cases."""
        inner = [word for word in self.words[at + 1 :] if word.text not in ("{", "}")]
        if inner and inner[0].text == inner[-1].text == "table":
            inner[0].text = inner[-1].text = "cases"
            self.words[at].kind = "NONE"
        elif self.text[self.words[at].end :].lstrip().startswith(r"\begin"):
            self.words[at].kind = "NONE"

    def environment(self, token: str, start: int) -> None:
        found = self.match(_ENVIRONMENT)
        name = found[1] if found else ""
        if name not in (*macros.LAYOUT_ENVIRONMENTS, *macros.TABLES, *macros.CASES):
            raise Misread(f"the environment {name[:40]!r} has no meaning in a formula", start)
        if token == r"\begin":
            self.environments.append((name, start))
            if name.endswith("array") and name != "eqnarray":
                self.skip_argument()
        elif not self.environments or self.environments.pop()[0] != name:
            raise Misread(f"this \\end{{{name}}} closes nothing", start)
        if name not in macros.LAYOUT_ENVIRONMENTS:
            kind = "OPEN" if token == r"\begin" else "CLOSE"
            self.emit(kind, "cases" if name in macros.CASES else "table", start)

    def font(self, token: str, start: int) -> None:
        style = macros.FONTS[token]
        bare = _WORD if token in macros.SWITCHES else re.compile("([A-Za-z0-9])")
        parted = self.peek() and _PARTED_WORD.match(self.text, self.at)
        if parted and is_function(word := re.sub("[^A-Za-z]", "", parted[1])):  # erf\,c
            self.at = parted.end()
            return self.styled(word, style, start)
        if found := self.match(_FONT_WORD) or self.match(bare):
            return self.styled(found[1], style, start, found.re is _WORD and self.peek() == "_")
        if self.match(re.compile(r"\{\s*\}")):
            return
        if self.match(re.compile(r"\{\s*[-–—]{2,}\s*\}")):
            return self.emit("DASH", "-", start)
        if token.startswith((r"\text", r"\mbox")):
            raise Misread("words cannot be part of a formula", start)
        at = len(self.words)
        self.argument(style=style)
        name = next((word for word in self.words[at:] if word.kind == "NAME"), None)
        if name and ":" not in name.text:  # a Greek letter
            name.text += f":{style}"

    def styled(self, word: str, style: str, start: int, with_script: bool = False) -> None:
        """Emit a word in a font. An upright font that takes in the subscript too is "roman"."""
        word = word.replace("\\", "")
        word = _SYNONYMS.get(word, word) if style == "upright" else word
        if style == "upright" and word in _TEXT_WORDS:
            self.emit(_TEXT_WORDS[word], word, start)
        elif f"{word}:{style}" in ("1:bold", "1:double", "I:double"):
            self.emit("WORD", "Boole", start)
        elif word.isdigit():
            self.emit("NUMBER", word, start)
        elif style == "upright" and needs_argument(word):
            self.emit("WORD", word, start)
        elif re.fullmatch("d[r-z]", word) and not self.in_script() and _CALCULUS.search(self.text):
            self.emit("NAME", "d:upright", start)  # \mathrm{dx}
            self.emit("NAME", word[1], start)
        else:
            font = "roman" if with_script and style == "upright" else style
            self.emit("NAME", f"{word}:{font}", start)

    def accent(self, token: str, start: int) -> None:
        at = len(self.words)
        if token in macros.ACCENTS:
            self.argument()
            inner = self.words[at:]
            if sub := next((k for k, word in enumerate(inner) if word.text == "_"), 0):
                del inner[sub : closing_index(inner, sub + 1) + 1]
            inner = [word for word in inner if word.text not in ("{", "}")]
        else:
            subs = (k for k in range(1, at - 1) if self.words[k].text + self.words[-1].text == "_}")
            end = next((k for k in subs if closing_index(self.words, k + 1) == at - 1), at)
            inner = self.words[end - 1 : end]  # m_1' is m'_1
        if len(inner) != 1 or inner[0].kind != "NAME":
            raise Misread(f"{token} can only mark a name here", start)
        name, colon, style = inner[0].text.partition(":")
        inner[0].text = f"{name}_{macros.ACCENTS.get(token, 'prime')}{colon}{style}"

    def macro(self, token: str, start: int) -> None:
        self.emit("OPEN", "{", start)
        self.emit("MACRO", macros.TWO_ARGUMENTS.get(token, "root"), start)
        if token != r"\sqrt":
            self.argument()
        elif self.peek() == "[":
            self.argument("[", "]")
        else:
            for kind, text in (("OPEN", "{"), ("NUMBER", "2"), ("CLOSE", "}")):
                self.emit(kind, text, start)
        if token == r"\sqrt" and self.peek() and re.match(r"\(|[0-9]{2}", self.text[self.at :]):
            raise Misread(r"put what follows \sqrt in braces", start)
        self.argument()
        self.emit("CLOSE", "}", self.at - 1)

    def stack(self, token: str, start: int) -> None:
        if token == r"\genfrac":
            left, right, rule, _ = (self.skip_argument().strip("{ }") for _ in range(4))
            if left.strip(".") or right.strip(".") or not re.fullmatch(r"0[a-z]*", rule):
                raise Misread(r"\genfrac is read only as a stack, with no brackets or rule", start)
        self.emit("OPEN", "table", start)
        self.environments.append(("stack", start))
        self.argument()
        if token == r"\genfrac":
            self.emit("COMMA", r"\\", self.at - 1)
            self.argument()
        self.environments = self.environments[:-1]
        self.emit("CLOSE", "table", self.at - 1)


def _unknown(token: str, start: int) -> Misread:
    if token in (r"\ldots", r"\cdots", r"\dots", "…"):
        return Misread("dots stand for terms that are not given; write them out", start)
    if token == "}":
        return Misread("this '}' closes nothing", start)
    if not token[1:].isalpha():
        return Misread(f"unexpected character {token[-1]!r}", start)
    known = [command[1:] for command in macros.COMMANDS if command[0] == "\\"]
    near = get_close_matches(token[1:40], {*known, *NAMES}, cutoff=0.8)
    hint = suggestion(token[1:], near).replace("mean '", "mean '\\")
    return Misread(f"unknown command '{token[:40]}'{hint}", start)


def scanned(text: str, scope: Scope) -> list[Word]:
    scanner = _Scanner(text, scope)
    scanner.scan("", 0)
    if scanner.environments:
        name, start = scanner.environments[-1]
        raise Misread(f"this \\begin{{{name}}} is never closed", start)
    return [word for word in scanner.words if word.kind != "NONE"]
