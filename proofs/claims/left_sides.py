"""What a formula's left side and its unit say that it is."""

import re

from fadeform.derive.core.errors import InputError
from fadeform.derive.text.passages.reading import Reading

_TYPESETTING = re.compile(r"\\(?:math[a-z]+|text[a-z]*|operatorname|rm|left|right|[,;! ])|[\s{}$]")
_QUALIFIER = (
    r"(?:_?(?:prob(?:ability)?|th|theo\w*|ana\w*|exact|closed\w*|formula|\d))*(?:[(\[^].*)?"
)
_EVENT = r"\\?pr?(?:ob)?\\?[(\[]?\\?(?P<subject>sinr|sir|snr|gamma)(?:{})[^|,<>]*"
_SAYS = {
    family: re.compile(
        rf"(?:\\?(?:p|pr|prob)[_^]?(?:{short}|{word})|{word}){_QUALIFIER}|{_EVENT.format(signs)}"
    )
    for family, short, word, signs in (
        ("cdf", "out", "outage", r"[<≤]|\\le"),
        ("coverage", "cov", "coverage", r"[>≥]|\\ge"),
    )
}


def family_named(reading: Reading) -> str:
    """The family, cdf or coverage, if the left side plainly names that probability; else ""."""
    if reading.is_complement:
        return "coverage"
    label = _TYPESETTING.sub("", reading.label).lower().replace("γ", "gamma")
    names = {p.name.lower() for p in reading.formula.free_symbols}
    for family, pattern in _SAYS.items():
        # In Pr(γ > SNR) the threshold comes first, and the formula then has it.
        if (match := pattern.fullmatch(label)) and match["subject"] not in names:
            return family
    return ""


def is_the_complement(reading: Reading, family: str, quantity: str) -> bool:
    """Whether the formula says that it is 1 minus the quantity."""
    if family in _SAYS:
        return family_named(reading) not in ("", family)
    if reading.is_complement:
        raise InputError(
            f"the left side is a complementary CDF, and no {quantity}; "
            "check it with --quantity cdf, or leave the left side out"
        )
    return False


def is_in_bits(reading: Reading, bits: bool) -> bool:
    """Whether a capacity or a rate is in bits, by its text or by the user's option `bits`."""
    if bits and reading.unit == "nats":
        raise InputError("the formula is labelled in nats, but --bits is given; drop one of them")
    return bits or reading.unit == "bits"
