"""The names that authors give to a mean SNR, a threshold and the like, in links and networks."""

import re

SNR, ARGUMENT = "snr", "argument"
NETWORKS = ("coverage", "rate", "G")
THRESHOLDED = ("cdf", "coverage")
BANDWIDTHS = ("B", "W", "BW", "B_w", "B_W", "Bw", "bandwidth")

# The letters for the argument in each family of quantities. In any other, the argument is the SNR.
_LETTERS = {
    "cdf": ("x", "z", "t", "T", "g", "gamma"),
    "pdf": ("x", "z", "t", "g", "gamma"),
    "mgf": ("s", "z", "t", "p", "theta"),
    "moment": ("n", "k", "r", "s", "p", "q", "nu"),
    "coverage": ("T", "beta", "gamma"),
    "G": ("z", "s", "t", "x"),
    "rate": (),
}

# These match a name in lower case, without its underscores and its dB.
_ENERGIES = r"e(?:bar)?[bs](?:bar)?(?:over|to|by)?n[0o]"
_BASE = rf"(?:gamma|gam|g|snr|sinr|cnr|rho|upsilon|{_ENERGIES})"
_AVERAGE = "(?:bar|avg|ave?|average|mean)"
_SUFFIX = r"(?:lin|linear|l|vec|range|vals?|values|array|s)?"
_PER = r"(?:[bsc]|(?:per)?(?:bit|sym|symbol))"
_MEAN = re.compile(
    rf"{_BASE}(?:{_PER}|\d)?{_AVERAGE}(?:[a-z\d]{{0,2}}|{_PER}){_SUFFIX}"
    rf"|{_AVERAGE}{_BASE}{_PER}?{_SUFFIX}"
)
_RATIO = re.compile(rf"(?:{_ENERGIES}|(?:gamma|snr|rho){_PER}){_SUFFIX}")
_THRESHOLD = re.compile(
    rf"(?:(?:{_BASE}|sir|t)?(?:th|thr|thres|thresh|threshold)|(?:{_BASE}|sir)(?:t|out|min|target)"
    rf"|theta|tau){_SUFFIX}"
)
_EITHER = re.compile(rf"(?:snr|sinr|cnr|rho|gamma[0o]|snr0){_SUFFIX}")
_PER_BIT, _PER_SYMBOL = (
    re.compile(
        rf"{_AVERAGE}?(?:e(?:bar)?{letter}(?!ar).*|{_BASE}{_AVERAGE}?(?:{letter}|(?:per)?{word})"
        rf"{_AVERAGE}?\d?{_SUFFIX})"
    )
    for letter, word in (("b", "bit"), ("s", "sym(?:bol)?"))
)

# These match a name as it is written.
_LEVEL = r"(?:_?(?i:db[mw]?))?"
RATE = re.compile(r"R(?:_\w+|\d|th|[stb]|min|target)?|C_?(?:th|0)|r_?(?:th|0)|(?i:\w*rate\w*)")
ENERGY = re.compile(rf"E_?(?:bar_)?[bs](?:_bar)?{_LEVEL}")
POWER = re.compile(rf"(?:P(?:_bar)?(?:_?(?i:t|tx|0|s|r))?|p|(?:tx_?)?power){_LEVEL}")
DEVIATION = re.compile(r"sigma(?:_?[nNw0])?")
NOISE_DENSITY = re.compile(rf"N_?[0o]{_LEVEL}")
NOISE = re.compile(
    rf"{DEVIATION.pattern}|{NOISE_DENSITY.pattern}|(?:{DEVIATION.pattern}_?(?:2|sq)(?:_[nNw])?"
    rf"|N|W|P_?[nN]|noise(?:_?(?i:power|var))?){_LEVEL}"
)


def _folded(name: str) -> str:
    return name.lower().replace("_", "").replace("db", "")


def is_in_db(name: str) -> bool:
    return "db" in name.lower()


def is_a_mean(name: str) -> bool:
    """Whether `name` itself says that it is the mean SNR, and not just the SNR of the link."""
    return bool(_MEAN.fullmatch(_folded(name)))


def is_a_threshold(name: str) -> bool:
    return bool(_THRESHOLD.fullmatch(_folded(name))) or re.sub("(?i)_?db", "", name) == "T"


def is_per_bit(name: str) -> bool:
    return bool(_PER_BIT.fullmatch(_folded(name)))


def is_per_symbol(name: str) -> bool:
    return bool(_PER_SYMBOL.fullmatch(_folded(name)))


def roles_of(name: str, family: str) -> set[str]:
    """What `name` usually stands for, in a formula of that family of quantities."""
    folded = _folded(name)
    is_snr = is_a_mean(name) or bool(_RATIO.fullmatch(folded)) or name == "Gamma"
    is_either = bool(_EITHER.fullmatch(folded))
    if takes_the_snr(family):
        return {SNR} if is_snr or is_either or folded in ("gamma", "g") else set()
    if family == "coverage" and (is_snr or is_either):  # an SNR is optional, so these may be either
        return {SNR} if folded == "snr" else {SNR, ARGUMENT}
    if is_snr:
        return {SNR}
    letter = re.sub("(?i)_?db", "", name) if family in THRESHOLDED else name
    if letter in _LETTERS[family] or (family in THRESHOLDED and is_a_threshold(name)):
        return {ARGUMENT}
    return ({SNR, ARGUMENT} if family in ("cdf", "pdf") else {SNR}) if is_either else set()


def may_stay_a_name(name: str, family: str) -> bool:
    """Whether a value that a text gives `name` may be that of the SNR or of the argument."""
    if family in NETWORKS and _folded(name) == "rho":  # usually the interference's share
        return False
    if any(kind.fullmatch(name) for kind in (ENERGY, POWER, NOISE)) and name not in ("N", "W", "p"):
        return True
    return bool(roles_of(name, family) or (family in THRESHOLDED and RATE.fullmatch(name)))


def takes_the_snr(family: str) -> bool:
    return family not in _LETTERS
