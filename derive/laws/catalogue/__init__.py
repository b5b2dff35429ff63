"""The built-in fading models, grouped by family. Each has mean `omega`, which defaults to 1."""

from dataclasses import replace
from functools import cache

from fadeform.derive.core.errors import InputError
from fadeform.derive.core.spelling import suggestion
from fadeform.derive.laws.catalogue import cascaded, line_of_sight, multipath, shadowed
from fadeform.derive.laws.law import Law
from fadeform.derive.laws.law_text import folded
from fadeform.derive.laws.model import Model

FAMILIES = {
    "Multipath": multipath.MODELS,
    "Line of sight": line_of_sight.MODELS,
    "Shadowing": shadowed.MODELS,
    "Products of gains": cascaded.MODELS,
}
MODELS: dict[str, Model] = {model.name: model for family in FAMILIES.values() for model in family}

_OTHER_NAMES = {
    "nakagami-m": "nakagami",
    "rician": "rice",
    "ricean": "rice",
    "log-normal": "lognormal",
    "nakagami-q": "hoyt",
    "ftr": "fluctuating-two-ray",
    "gamma-gamma": "generalized-k",
    "generalised-k": "generalized-k",
    "egk": "extended-generalized-k",
    "fisher-snedecor-f": "fisher-snedecor",
    "rician-shadowed": "shadowed-rician",
    "shadowed-rice": "shadowed-rician",
    "málaga": "malaga",
}


def catalogue_law(name: str) -> Law:
    key = _OTHER_NAMES.get(folded(name), folded(name))
    if key not in MODELS:
        hint = suggestion(name, [*MODELS, *_OTHER_NAMES]) or "; `fadeform models` lists them"
        raise InputError(f"there is no model {name[:80]!r}{hint}")
    return _built(key)


@cache
def _built(name: str) -> Law:
    # Trusted, because the tests check the mass and sign of every entry over its domain.
    law = MODELS[name].law(catalogue_law)
    law = replace(law, aliases=(*law.aliases, ("Omega", "omega")), trusted=True)
    return law.with_values(omega=1)
