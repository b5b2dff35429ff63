"""How far a bar or a bracket with a point, as in f|_{s=0} and [f]_{s=0}, reaches to its left."""

from itertools import pairwise

from fadeform.derive.core.errors import Misread
from fadeform.derive.text.scope import Scope
from fadeform.derive.text.syntax import Word, closing_index

_TERM_BREAKS = ("SIGN", "COMMA", "RELATION", "_AND", "_OR")


def with_points(words: list[Word], scope: Scope) -> None:
    """Make each formula with a point one group, in place: "point", the formula, its scripts."""
    at = 0
    while (at := at + 1) < len(words):
        if words[at].kind != "SCRIPT":
            continue
        end = at
        while end < len(words) and words[end].kind == "SCRIPT":
            end = closing_index(words, end + 1) + 1
        mark = next((k for k in range(at - 1, -1, -1) if words[k].text not in ("{", "}")), 0)
        is_bar = (words[mark].kind, words[mark].text) == ("COMMA", "|")
        if (is_bar or words[mark].kind == "CLOSE") and _is_a_point(words[at:end]):
            scripts, words[at:end] = words[at:end], []
            _enclose(words, mark, scripts, scope)
            at = mark + len(scripts)


def _is_a_point(scripts: list[Word]) -> bool:
    """Whether the subscript begins with a name and an equals sign."""
    start = 0 if scripts[0].text == "_" else closing_index(scripts, 1) + 1
    inside = (w for w in scripts[start:] if w.text not in ("{", "}", "_", "table"))
    return next((w.text for w in inside if w.kind not in ("NAME", "NUMBER")), "") == "="


def _enclose(words: list[Word], mark: int, scripts: list[Word], scope: Scope) -> None:
    if words[mark].kind == "CLOSE":
        end, own = mark + 1, _starts(words, mark + 1)[-1]
    else:
        end, bar = mark, words.pop(mark)
        while end and words[end - 1].text == "{":
            end -= 1
        own = next((k for k in _starts(words, end) if words[k].start > bar.start), end)
    starts, place = _starts(words, end), scripts[0].start
    names = {w.text for w, after in pairwise(scripts) if after.text == "="}
    named, term = {w.text for w in scripts if w.kind == "NAME"}, (*starts, end)[0]
    for k, after in pairwise([*starts, end]):
        index = next((w.text for w in words[k:after] if w.kind == "NAME"), "")
        is_sum = words[k].kind == "OPERATOR" and words[k].text != "int" and index in named
        term = after if k < own and (is_sum or words[k].kind in _TERM_BREAKS) else term
    items = ((k, words[k:after]) for k, after in pairwise([*starts, end]) if term <= k < own)
    slopes = [k for k, item in items if _differentiates(item, names)]
    if own < end and not slopes:  # its own brackets say how far
        start = own if names & {*_free(words[term:own])} else term
    else:
        outside = {*_free(words[(*starts, end)[0] : term])}
        outside |= {*_free(words[term : (*slopes, term)[0]])} & scope.symbols.keys()
        if (start := term) == end or names & outside:
            raise Misread(r"show where this begins, as in \left. f \right|_{s=0}", place)
    first, last = words[start].start, scripts[-1].end
    words[start:end] = [
        Word("OPEN", "point", first, first),
        *words[start:end],
        *(Word("COMMA", ",", place, place), Word("NUMBER", "1", place, place), *scripts),
        Word("CLOSE", "point", last, last),
    ]


def _differentiates(item: list[Word], names: set[str]) -> bool:
    return any(d[:2] in ("d", "d:", "∂") and s in names for d, s in pairwise(_free(item)))


def _starts(words: list[Word], end: int) -> list[int]:
    """Where each item or sign begins, from the start of the bracket up to `end`."""
    found, depth = [], 0
    for at in range(end - 1, -1, -1):
        if (depth := depth + (words[at].kind == "CLOSE") - (words[at].kind == "OPEN")) < 0:
            break
        is_script = "SCRIPT" in (words[at].kind, at and words[at - 1].kind)
        found += [at] * (depth == 0 and not is_script and words[at].kind != "BANG")
    return found[::-1]


def _free(words: list[Word]) -> list[str]:
    """The names in `words`, apart from those under another bar."""
    found, depth = [], 0
    for word in words:
        depth += (word.text == "point") * ((word.kind == "OPEN") - (word.kind == "CLOSE"))
        found += [word.text] * (word.kind == "NAME" and not depth)
    return found
