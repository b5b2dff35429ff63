"""Functions to which a text's words give another meaning than the usual one."""

import re

from fadeform.derive.text.passages.pieces import INSIDE, latex_mask
from fadeform.derive.text.passages.words import VERB

_DESCRIPTION = re.compile(
    rf"(?<![\w\\])(\\[Gg]amma|[PQ])(?![A-Za-z_])[^$=]{{0,50}}?\$?\}}?(?:\\text\{{)?\s*\b(?:{VERB})\b"
    r"([^.,;$]{0,80})"
)
_MARCUM = re.compile(r"Marcum(?:'s)?[\s~$-]*(?:\\\w+\{)?(?:Q|function)|\bis\s+Marcum")
_NOT_MARCUM = re.compile(r"\b(?:not|unlike|than|instead|nor|from)\b[^.,;]{0,40}Marcum")
_BASE = re.compile(
    r"(?:\\log(?![_a-z])[^.=]{0,60}?|[Ll]ogarithms?\b[^.=]{0,40}?)\bbase[-\s$~]*(2|two|10)\b"
    r"|\\log(?![_a-z])[^.=]{0,60}?\b(binary) logarithm"
)
_UNCLEAR = "lowerOrUpperGamma"  # which no reader knows
_INCOMPLETE = {  # by whether it is the lower one, and whether it is regularized
    (True, True): "gammap",
    (False, True): "GammaRegularized",
    (True, False): "lowergamma",
    (False, False): "uppergamma",
}


def meanings_in(text: str) -> dict[str, str]:
    """The LaTeX for each function that `text` describes. Descriptions that differ give none."""
    said: dict[str, set[str]] = {}
    for head, words in _DESCRIPTION.findall(text):
        words = " ".join(words.lower().split())
        is_regular = bool(re.search("(?<!un)(?<!non-)(regulari|normali)", words))
        is_lower = "lower" in words or (head in (r"\gamma", "P") and "upper" not in words)
        if "gamma function" in words and (is_regular or "incomplete" in words):
            is_clear = re.search("lower|upper", words) or head != r"\Gamma" or not is_regular
            is_usual = not is_regular and is_lower == (head == r"\gamma") and head[0] == "\\"
            name = _INCOMPLETE[is_lower, is_regular] if is_clear else _UNCLEAR
            said.setdefault(head, set()).add("" if is_usual else name)
        elif head == "Q" and re.search("dimensional|bivariate", words):
            said.setdefault(head, set()).add("")
    if _MARCUM.search(text) and not _NOT_MARCUM.search(text):
        said.setdefault("Q", {"marcumq"})
    found = {head: names.pop() if len(names) == 1 else _UNCLEAR for head, names in said.items()}
    found = {head: rf"\operatorname{{{name}}}" for head, name in found.items() if name}
    if base := _BASE.search(text):
        found[r"\log"] = r"\log_{10}" if base[1] == "10" else r"\log_{2}"
    return found


def respelled(text: str, meanings: dict[str, str]) -> str:
    """`text` with `meanings` put in. A letter is such a function only before two arguments."""

    def spelling(found: re.Match[str]) -> str:
        rest = text[found.end() : found.end() + 999]
        rest = re.sub(r"\A\s*(?:\\[!,]|\\[bB]igg?l?)*\s*", "", rest)
        bracket = re.match(rf"\({INSIDE}+\)", latex_mask(rest))
        inner = re.sub(r"\A(?:\\left\s*)?.\s*\{?", "", rest[: bracket.end()]) if bracket else ""
        is_call = found[0] == r"\log" or latex_mask(inner).count(",") == 1
        return meanings[found[0]] if is_call else found[0]

    heads = "|".join(map(re.escape, meanings))
    pattern = rf"(?:(?=\\)|(?<![A-Za-z\\]))(?:{heads})(?![A-Za-z]|\s*[_^])"
    return re.sub(pattern, spelling, text) if meanings else text
