"""Prefixes, which say where a function is from, and wrappers, which change no exact value."""

import re

LIBRARIES = {
    **dict.fromkeys(("math", "jnp", "torch", "pylab", "cmath", "emath"), "numpy"),
    **dict.fromkeys(("np", "numpy"), "numpy np"),
    **dict.fromkeys(("Math", "tf", "cp", "xp"), "numpy"),
    **dict.fromkeys(("sc", "scipy", "special", "sps", "spec", "integrate"), "scipy"),
    **dict.fromkeys(("ss", "sf", "scp", "spc", "spl", "ssp", "scsp", "scs", "sci", "spy"), "scipy"),
    **dict.fromkeys(("scispec", "spsp", "spf", "sp_special", "sp_spec", "scipy_special"), "scipy"),
    **dict.fromkeys(("mp", "mpmath"), "mpmath"),
    **dict.fromkeys(("sy", "sym", "smp", "sympy"), "sympy"),
    "sp": "sympy scipy",
    "matlab": "matlab",
}
# Objects whose attributes are parameters.
_OWNER = re.compile(
    r"self|obj|this|[Pp]ar(?:ams?|ameters|s)?|prm|cfg|config|opts?|args|sys|ch|[A-Za-df-wyz]"
)
WRAPPERS = frozenset(
    "double vpa float float64 longdouble float128 array asarray simplify expand factor "
    "Simplify FullSimplify Expand Factor Together Evaluate Chop".split()
)


def is_attribute(name: str) -> bool:
    return name.count(".") == 1 and bool(_OWNER.fullmatch(name.partition(".")[0]))


def attribute_name(name: str) -> str:
    return name.partition(".")[2].lstrip("_")


def dialects_of(library: str) -> list[str]:
    named = LIBRARIES.get(library.partition(".")[0], "").split()
    return named + ["scipy"] * library.endswith("special")
