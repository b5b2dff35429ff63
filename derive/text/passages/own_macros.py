"""An author's own LaTeX macros: those that the text defines, and the usual ones for brackets."""

import re

from fadeform.derive.core import limits
from fadeform.derive.core.errors import InputError

Macros = dict[str, tuple[int, str]]  # the number of arguments, and the body
_USUAL: Macros = {
    **dict.fromkeys("brak par paren parens pare prn pqty rbr lrp".split(), (1, r"\left(#1\right)")),
    **dict.fromkeys("sbrak cbrak bqty sbr cbr".split(), (1, r"\left[#1\right]")),
    "abs": (1, r"\left|#1\right|"),
    **dict.fromkeys(("e", "me", "ee"), (0, r"\mathrm{e}")),
    **dict.fromkeys(("d", "dd", "dif", "ud"), (0, r"\,\mathrm{d}")),
    **dict.fromkeys(("R", "RR"), (0, r"\mathbb{R}")),
    **dict.fromkeys(("SNR", "snr"), (0, r"\mathrm{SNR}")),
    **dict.fromkeys(("be", "beq"), (0, r"\begin{equation}")),
    "eeq": (0, r"\end{equation}"),
    "given": (0, r"\mid"),
    "Left": (0, r"\left"),
    "Right": (0, r"\right"),
    "half": (0, r"\frac{1}{2}"),
    "nn": (0, ""),
    "SI": (2, r"#1\,\text{#2}"),
}
_DEFINITION = re.compile(
    r"\\(?:(?:re)?newcommand|providecommand|(DeclareMathOperator))\*?\s*\{?\\([A-Za-z]+)\}?\s*(?:\[(\d)\])?\s*(?=\{)"
    r"|\\def\s*\\([A-Za-z]+)((?:#\d)*)\s*(?=\{)"
)
_EDGE = re.compile(r"\s*\\(?:begin|end)\s*\{[\w*]+\}(?:\{\w+\})?\s*")
_MOST_EXPANSIONS = 2000  # stops a macro that is defined through itself


def _argument(text: str, start: int) -> tuple[str, int] | None:
    """What the braces at `start` hold, and where they end."""
    depth = 0
    for token in re.compile(r"\\[A-Za-z]+|\\.|\S", re.DOTALL).finditer(text, start):
        depth += (token[0] == "{") - (token[0] == "}")
        if depth <= 0:
            whole = text[start : token.end()].strip()
            return whole[1:-1] if whole[0] == "{" else whole, token.end()
    return None


def defined(text: str) -> tuple[Macros, str]:
    """The macros that the text defines, and the rest of it, with its lines in their places."""
    macros, rest, done = {}, [], 0
    while (found := _DEFINITION.search(text, done)) and (body := _argument(text, found.end())):
        count, value = int(found[3] or 0) or len(found[5] or "") // 2, body[0].replace("\n", " ")
        macros[found[2] or found[4]] = count, rf"\operatorname{{{value}}}" if found[1] else value
        rest += [text[done : found.start()], "\n" * text.count("\n", found.start(), body[1])]
        done = body[1]
    return macros, "".join(rest) + text[done:]


def with_displays(text: str, macros: Macros) -> str:
    """`text` with only those macros expanded that open or close a display."""
    every = _with_the_usual(text, macros)
    edges = {n: body for n, (count, body) in every.items() if not count and _EDGE.fullmatch(body)}
    return re.sub(r"\\([A-Za-z]+)", lambda found: edges.get(found[1], found[0]), text)


def _with_the_usual(text: str, macros: Macros) -> Macros:
    return _USUAL | ({"ee": _USUAL["eeq"]} if re.search(r"\\be(?![A-Za-z])", text) else {}) | macros


def _apart(text: str) -> str:
    """`text`, with a space if it ends in a command, lest that run into the letters after it."""
    return text + " " * bool(re.search(r"\\[A-Za-z]+\Z", text[-60:]))


def expanded(text: str, given: Macros) -> str:
    own, text = defined(re.sub(r"(?<!\\)%[^\n]*", lambda m: m[0].replace("\\", " "), text))
    macros = _with_the_usual(text, given | own)
    use, start = re.compile(rf"(?<!\\)\\({'|'.join(macros)})(?![A-Za-z])"), 0
    for _ in range(_MOST_EXPANSIONS):
        if not (found := use.search(text, start)) or len(text) > limits.FORMULA_LENGTH:
            break
        (count, value), end = macros[found[1]], found.end()
        if count and macros[found[1]] == _USUAL.get(found[1]) and text[end:].lstrip()[:1] != "{":
            start = end
            continue
        for number in range(1, count + 1):
            argument, end = _argument(text, end) or ("", end)
            value = _apart(argument).join(map(_apart, value.split(f"#{number}")))
        text, start = f"{_apart(text[: found.start()])}{value} {text[end:]}", found.start()
    if found:
        raise InputError("the text's macros expand without end, or past the limit on its length")
    return text
