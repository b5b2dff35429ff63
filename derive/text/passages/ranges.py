"""Ranges in set notation and in words."""

import re
from collections.abc import Sequence

from fadeform.derive.text.passages.pieces import Piece
from fadeform.derive.text.passages.reading import VARIABLE
from fadeform.derive.text.passages.statements import Condition, Declared, Statement

_DOTS = r"(?:\\[lc]?dots[a-z]?|\.\.\.|…)"
COUNTING = re.compile(
    rf"=\s*(?P<first>\d+)\s*,(?:\s*\d+\s*,?)*?\s*"
    rf"(?:{_DOTS}(?:\s*,?\s*(?P<last>\\infty|[\w\\]+(?:\s*-\s*1)?)(?=\s*(?:[,;.]|$)))?"
    r"|(?<=[,\s])(?P<final>\d+)(?=\s*(?:[;.]|$|,(?!\s*[\d\\.…]))))"
)
_SET = re.compile(r"(?:\\[a-z]+|[{\s])*([RNZℝℕℤ])[}\s]*(?:[_^]([^,]{1,16}))?")
_LISTED = re.compile(r"(?:\\left)?\\?\{(.*?)(?:\\right)?\\?\}", re.DOTALL)
_ADJECTIVES = (
    r"(?:(?:an?|any|all|every|strictly|positive|non-?negative|real|integers?|whole|natural|valued|"
    r"numbers?|constants?|parameters?|values?|of)\b\s*)+"
)
_COMPARISON = re.compile(r"§ (?:is )?(greater|larger|less|smaller) than (or equal to )?§")


def in_symbols(clause: Piece, others: Sequence[Piece]) -> list[Statement]:
    """The statements of a range in symbols. `others` are names before it: the a of `a, b > 0`."""
    sign = re.search("[<>≤≥≠∈=]", clause.mask)
    assert sign
    subject, rest = clause.cut(0, sign.start()), clause.cut(sign.end())
    found: list[Statement] = []
    for one in (*others, subject):
        listed = _LISTED.fullmatch(rest.text) if sign[0] == "∈" else None
        tail = f"= {listed[1]}" if listed else clause.text[sign.start() :]
        if (counting := COUNTING.fullmatch(tail.strip())) and _counts_in_ones(counting):
            found += _counted(clause, one, counting)
        elif sign[0] == "∈" and (named := _SET.fullmatch(rest.text)):
            found += _member(clause, one, named[1], named[2] or "")
        else:
            test = clause if one is subject else clause.rewritten(f"{one.text} {tail}")
            found.append(Condition(clause, test))
    return found


def _counts_in_ones(counting: re.Match[str]) -> bool:
    listed = counting[0][: counting.start("last") - counting.start() if counting["last"] else None]
    numbers = [int(number) for number in re.findall(r"\d{1,9}", listed)]
    return numbers == list(range(numbers[0], numbers[0] + len(numbers)))


def _bound(clause: Piece, subject: Piece | None, relation: str) -> Condition:
    variable = f"\\texttt{{{VARIABLE}}}" if clause.source.in_latex else VARIABLE
    text = subject.text if subject else variable
    return Condition(clause, clause.rewritten(f"{text} {relation}"))


def _counted(clause: Piece, subject: Piece, counting: re.Match[str]) -> list[Statement]:
    last = counting["last"] or counting["final"]
    ends = [f">= {counting['first']}", *([f"<= {last}"] if last and last != r"\infty" else [])]
    return [Declared(clause, subject, "integer"), *(_bound(clause, subject, end) for end in ends)]


def _member(clause: Piece, subject: Piece, letter: str, script: str) -> list[Statement]:
    whole, mark = letter in "NZℕℤ", re.sub(r"[{}\s]", "", script)
    if mark not in ("", "+", "++", "*", "0", ">0", "≥0", "+_0", "0^+", "+^*", "*_+"):
        raise clause.refusal("this set is not read; write an inequality")
    found: list[Statement] = [Declared(clause, subject, "integer")] if whole else []
    if mark or letter in "Nℕ":
        closed = "0" in mark and ">" not in mark
        return [*found, _bound(clause, subject, ">= 0" if closed else "> 0")]
    return found or [Declared(clause, subject, "real")]


def in_words(
    clause: Piece, shape: str, parts: Sequence[Piece], others: Sequence[Piece]
) -> list[Statement] | None:
    """The statements of a range in words, or None. `shape` has a § for each of `parts`."""
    if re.fullmatch(r"(§ )?(is )?(between § and|from § to) §", shape):
        subject = parts[0] if len(parts) == 3 else None
        ends = f">= {parts[-2].text}", f"<= {parts[-1].text}"
        return [_bound(clause, subject, end) for end in ends]
    if re.fullmatch(r"(§ )?(is |lies )?(on|over|in) (the (interval|range) )?§", shape):
        interval = _bound(clause, parts[0] if len(parts) == 2 else None, f"∈ {parts[-1].text}")
        return in_symbols(interval.test, others)
    if found := _COMPARISON.fullmatch(shape):
        sign = "><"[found[1] in ("less", "smaller")] + "=" * bool(found[2])
        return [_bound(clause, parts[0], f"{sign} {parts[1].text}")]
    if not re.fullmatch(rf"§ (?:is |are |be |being )?{_ADJECTIVES}|{_ADJECTIVES}§", shape):
        return None
    stated: list[Statement] = []
    sign_at = re.search("[<>≤≥≠∈]", parts[0].mask)
    if sign_at:  # "for all x > 0", "integer m ≥ 1"
        stated += in_symbols(parts[0], others)
    for subject in (*others, parts[0].cut(0, sign_at.start() if sign_at else None)):
        if re.search("integer|whole|natural", shape):
            stated.append(Declared(clause, subject, "integer"))
        if re.search("real", shape) and not re.search("positive|negative", shape) and not sign_at:
            stated.append(Declared(clause, subject, "real"))
        if re.search("positive|negative", shape):
            stated.append(_bound(clause, subject, "> 0" if "positive" in shape else ">= 0"))
    return stated or None
