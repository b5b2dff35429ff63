"""The English that may stand beside a formula, and which of it is plainly a remark."""

import re

from fadeform.derive.text.names import GREEK_NAMES

OPENS_AN_ASIDE = "where|wherein|with|here|which|let|define|defining|for|if|when|whenever|provided"
CONNECTIVE = f"{OPENS_AN_ASIDE}|and|while|otherwise|elsewhere|else|integer|real|positive"
VERB = "is|are|denotes?|denoting|represents?|representing|being|stands"
CHOOSES = "sets?|setting|takes?|taking|assume|assuming|suppose|choose|use|using|fix|consider"
LEADS_TO = r"(?:reduc|becom|simplif|degenerat)\w+|(?:yield|give|correspond|recover)s?"
ARITHMETIC = (
    "times|twice|thrice|half|halved|doubled?|plus|minus|multiplied|divided|squared|cubed|raised|"
    "scaled|modulo|unless|except"
)
COUNTED = (
    "(?:branch|antenna|path|user|hop|relay|element|tap|cluster|term|symbol|interferer|tier|sample|"
    "link|level|point|node|cell|subcarrier|round|ray|wave|component|eavesdropper|transmission|"
    "port|slot|block|stream|receiver|transmitter|source|sensor|device|station|finger|aperture|"
    "reflector|surface|ris|channel|beam|layer|iteration|trial)(?:e?s)?|degrees of freedom"
)
UNIT_SYMBOL = r"(?i:[nμmckg]?(?:m|s|w|hz|bps|bit/s|j|v)|k|a(?=/))(?:/\w+)?"
NUMBERS = "zero one two three four five six seven eight nine ten".split()
NUMBER = rf"[-+−]?\d*\.?\d+(?:[eE][-+]?\d+|/\d+)?(?![\w-]|\.\d)|(?:{'|'.join(NUMBERS)}|unity)\s*\Z"
EQUALS = (
    r"(?:(?:is|be|being)\s+)?(?:given by|defined (?:as|by)|(?:set\s+)?equal to|equals|set to|"
    r"fixed (?:at|to)|(?:taken|chosen|assumed) (?:as|to be)|normali[sz]ed to|has the value)"
)
_RANGE_WORDS = (
    "all|any|every|between|from|to|on|over|in|otherwise|elsewhere|zero|strictly|positive|real|"
    "non-?negative|integers?|greater|less|larger|smaller|than|valid|equals"
)
_WORD = (
    rf"(?!(?:{'|'.join(sorted(GREEK_NAMES))})\b(?![ -](?:function|distrib|fading|law|random)))"
    r"(?:[A-Za-z][A-Za-z'-]+|a(?=\s+(?!is |to )[A-Za-z]{2}))(?![\w(\[^]|\s*[=<>≤≥∈^*/+])"
)
_OPENS_A_PHRASE = (
    rf"{VERB}|{ARITHMETIC}|{LEADS_TO}|{EQUALS}|[Tt]h(?:e|is)|[Ww]e|[Aa]ssume|[Ss]uppose|be|it|both|"
    rf"under|throughout|respectively|measured|expressed|(?<=\d )(?:{COUNTED})"
)
_PHRASE = re.compile(
    rf"(?<![\w\\.*/^+-])(?:(?:{_OPENS_A_PHRASE})(?:\s+{_WORD})*|(?i:{CONNECTIVE}|{_RANGE_WORDS}))"
    r"(?=\s*$|[,;:]|\.(?![*/^])|\s+(?![\s=^_*/+)]|\.[*/^]))"
)
_AFTER_A_NUMBER = re.compile(rf"=[-\s\d.]+\s(\((?=[^()]*[a-z]{{5}}){_WORD}(?: {_WORD})+\))")
_LARGE = r"(?:dozen|hundred|thousand|[mb]illion)s?|(?:kilo|milli|micro|mega|giga)\w+"
_OTHER_SCALE = rf"(?:log\w*|units|multiples|nepers?|{_LARGE})"
_CHANGES_WHAT_PRECEDES = re.compile(
    r"(?!unless (?:\w+ )?otherwise)(?:(?:is|are|all|but|then|to|will|can|be|must) )*"
    rf"(?:{ARITHMETIC}|or(?! [a-z])|not|per|over(?! [a-z])|{_LARGE}|above|below|"
    rf"up to|to the|normali[sz]ed|less|more|rounded|(?:in|on) (?:an? |the )?{_OTHER_SCALE})\b"
)
_CHANGES_WHAT_FOLLOWS = re.compile(
    rf"\b(?:{ARITHMETIC}|not|or|never|proportional to|(?:square|root|inverse|reciprocal|negative|"
    r"log|logarithm|derivative|integral|complement|half|third|quarter) of)\Z"
)
_DESCRIBED = "fading|shadowing|parameter|factor|exponent|threshold|model|case"
_AFTER_A_VALUE = re.compile(
    rf"(?:{VERB}|{LEADS_TO}|(?:(?!(?:the|of|than|{UNIT_SYMBOL}) )\S+ ){{0,4}}"
    rf"(?:{COUNTED}|{_DESCRIBED})|under|in|as|at|by|on|from|because|since|"
    r"so|then|thus|hence|we|it|this|the|throughout|here|only|always|holds|was|has|fixed|see|"
    r"\w+ed (?:by|from|in)|without|according|due|i\.[ie]|i$|e$|independent|unless|will|can|of them|"
    r"(?:to \w+|\w+s) (?:the|an?|how)|refers|accounts|number of)\b"
)
_GIVES_A_VALUE = re.compile(
    r"\b(?:is|are|be|being|equals?|to|(?:fixed|set|held|kept) at|of|as|value|about|around|either|"
    rf"\w+ly) (?:{NUMBER})"
    rf"(?! (?:{COUNTED}))|\b(?:is|are|be|equals?|equal to|as) (?:{ARITHMETIC}|§|the same as §)"
    rf"|\b(?:{ARITHMETIC}|(?:square|root|inverse|reciprocal|half) of) §"
)


def changes(before: str, after: str, is_a_value: bool) -> bool:
    """Whether the words on either side of an equation may change what it says.

    After a number, any word may be its unit, so only the known ways to go on are remarks.
    """
    if _CHANGES_WHAT_FOLLOWS.search(before) or _CHANGES_WHAT_PRECEDES.match(after):
        return True
    if not is_a_value or not re.search(r"[a-z\d]", after):
        return False
    return not _AFTER_A_VALUE.match(after) or bool(re.search(rf"\bin {_OTHER_SCALE}", after))


def gives_a_value(shape: str) -> bool:
    """Whether words say how large something is. `shape` has a § for each formula."""
    return bool(_GIVES_A_VALUE.search(shape))


def bare_words(text: str, mask: str, in_latex: bool) -> set[int]:
    """The places of the English words in `text` that nothing marks as text."""
    places = {at for match in _AFTER_A_NUMBER.finditer(text) for at in range(*match.span(1))}
    for match in _PHRASE.finditer(mask):
        before = mask[: match.start()].rstrip()
        if before.endswith((*"*/^+=-",)) or not (before or mask[match.end() :].strip()):
            continue  # a factor of that name
        if not before and re.fullmatch(_RANGE_WORDS, match[0]):
            continue
        if in_latex and len(match[0]) < 3 and not re.search(r"[,\x1e]", before):
            continue  # i s, or t o
        places |= set(range(*match.span()))
    return places
