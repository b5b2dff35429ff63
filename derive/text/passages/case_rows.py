"""The rows of a `cases` environment, cleared of their words and punctuation."""

import re

from fadeform.derive.text.passages.pieces import blanked

OTHERWISE = "⊤"
_CASES = re.compile(
    r"(?s)(?:\\begin\s*\{d?cases\*?\s*\}|\\left\s*\\(?:\{|lbrace)[\s{]*\\begin\s*"
    r"\{(?:array\}\s*\{(?:[^{}]|\{[^{}]*\})*|matrix)\})((?:(?!\\begin).){0,4000}?)\\end"
)
_ROW_END = re.compile(r"\\\\(?:\[[^\]]*\])?|\\cr\b|\Z")
_TEXT = r"\\(?:text(?:rm|normal|up|it)?|mbox|hbox|mathrm|operatorname)\s*\{"
_GAPS = r"(?:\s|~|\\[ ,;:]|\\q?quad\b|[,.;&])*"
_NEGATION = re.compile(r"\b(?:not|unless|except|nicht|sauf)\b")
_THE_REST = re.compile(
    r"(?i)other|else|o\.?\s*[/.]?\s*w|sonst|sinon|altri|contr[aá]r|otro|其[他它余]|иначе|остал"
)


def with_plain_rows(text: str) -> str:
    """`text` with the rows of its cases cleared of words, each character in its place."""
    for cases in _CASES.finditer(text):
        start = cases.start(1)
        for end in _ROW_END.finditer(text, start, cases.end(1)):
            text = text[:start] + _plain_row(text[start : end.start()]) + text[end.start() :]
            start = end.end()
    return text


def _plain_row(row: str) -> str:
    if "&" not in row and (gap := re.search(r"\\q?quad\b", row)):
        row = row[: gap.start()] + "&".ljust(len(gap[0])) + row[gap.end() :]
    value, mark, test = row.partition("&")
    if not mark or _NEGATION.search(test):
        return row
    if _THE_REST.search(test) and not re.search("[<>≤≥=∈≠]", test):
        return value + mark + OTHERWISE.ljust(len(test))
    return _unpunctuated(value) + mark + _unpunctuated(_bare_test(test))


def _bare_test(test: str) -> str:
    """The `x > 0` of `if x > 0`, `\\text{for all } x > 0` or `\\mbox{if $x > 0$}`."""
    words = r"\s*(?:[^\W\d_]{2,}|[\u2e80-\ud7af])(?:\s+[^\W\d_]{2,})?"
    opening = rf"{_GAPS}(?:(?:{_TEXT}|\{{\s*\\rm\b){words}[\s~:]*\}}|(?:if|for|when)\b)"
    if lead := re.match(opening, test):
        goes_on = re.match(r"\s*[_^(<>≤≥=∈≠]", test[lead.end() :])
        is_name = goes_on and not re.search(r"if|for|when", lead[0])
        return test if is_name else blanked(test, [lead.span()])
    whole = re.fullmatch(rf"(?s)({_GAPS}{_TEXT}(?:{words})?\s*\$).*(\$[\s,.;]*\}}){_GAPS}", test)
    if whole is None:
        return test
    test = blanked(test, [whole.span(1), whole.span(2)])
    return re.sub(r"\$\s*(?:,|and|or)\s*\$", lambda m: _joint(m[0]).ljust(len(m[0])), test)


def _joint(between: str) -> str:
    return "∨" if "or" in between else ","


def _unpunctuated(cell: str) -> str:
    stop = re.search(r"(?<!\\)(?<!\\right)[.;,](?:\s|~|\\[ ,;:]|\\q?quad\b)*\Z", cell)
    return blanked(cell, [stop.span()]) if stop else cell
