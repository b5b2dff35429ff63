"""The keys of model and network files. Numbers are held as text until they are made exact."""

from collections.abc import Mapping, Sequence
from dataclasses import fields
from typing import Annotated

from pydantic import BeforeValidator, Field, create_model

from fadeform.derive.laws.model import Model
from fadeform.derive.text.numbers import Real
from fadeform.files.decoding import Schema


def listed(value: object) -> object:
    return value if isinstance(value, list) else [value]


Texts = Annotated[list[str], BeforeValidator(listed)]


_IN_FILES: dict[object, object] = {
    Sequence[str]: Texts,
    Mapping[str, str]: dict[str, str],
    Mapping[str, Real]: dict[str, str],
}
_EMPTY = Model(name="")
# A model file has the fields of a Model. `reduces_to` is for the catalogue's tests alone.
ModelFile = create_model(  # type: ignore[call-overload]
    "ModelFile",
    __base__=Schema,
    **{
        key.name: (_IN_FILES.get(key.type, key.type), Field(getattr(_EMPTY, key.name)))
        for key in fields(Model)
        if key.name != "reduces_to"
    },
)


class TierTable(Schema):
    name: str = ""
    density: str
    alpha: str
    fading: str
    serving_fading: str | None = None
    power: str = "1"
    bias: str = "1"
    reuse: str = "1"


class NetworkFile(Schema):
    name: str = ""
    snr_db: Texts | None = None
    noise: str | None = None
    reference_loss: str | None = None
    rho: str = "0"
    tiers: Annotated[list[TierTable], BeforeValidator(listed)]
