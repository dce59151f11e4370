"""The base of everything that is stored as JSON."""

import base64
import math
from functools import cache
from types import ModuleType
from typing import TYPE_CHECKING, Annotated, Any

import numpy as np
from numpy.typing import NDArray
from pydantic import AfterValidator, BaseModel, ConfigDict, PlainSerializer, PlainValidator

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame


class Record(BaseModel):
    model_config = ConfigDict(extra="forbid", defer_build=True)

    def model_post_init(self, _: Any) -> None:
        """pydantic gives each record a set of its stated fields, which would be half of a large
        study's memory. A record that was read from the store has them all, and can share one."""
        every = _all_fields(type(self))
        if self.__pydantic_fields_set__ == every:
            object.__setattr__(self, "__pydantic_fields_set__", every)


@cache
def _all_fields(record: type[Record]) -> set[str]:
    return set(record.model_fields)


class Displayed:
    """A result that a user gets from the public API. It stands first among a class's bases."""

    __slots__ = ()

    def to_frame(self) -> "DataFrame":
        """A tidy table in SI, with the units."""
        return _display().to_frame(self)

    def plot(self, which: int | str = 0) -> "Figure":
        """The main figure, or another by its number or by words from its title."""
        return _display().plot(self, which)

    def _repr_html_(self) -> str:
        return _display().to_html(self)

    def __repr__(self) -> str:
        return _display().to_text(self)

    __str__ = __repr__


def _display() -> ModuleType:
    """The one import against the layers, as .importlinter declares. No stage may rely on it."""
    from tribofit import display

    return display


def _finite_or_none(value: float | None) -> float | None:
    return value if value is not None and math.isfinite(value) else None


def _to_array(value: Any) -> NDArray[np.float64]:
    if isinstance(value, str):
        return np.frombuffer(base64.b64decode(value), dtype="<f8")
    return np.asarray(value, dtype=float).ravel()


def _to_text(array: NDArray[np.float64]) -> str:
    return base64.b64encode(np.asarray(array, dtype="<f8").tobytes()).decode("ascii")


# NaN and infinity become None, since strict JSON has neither.
Number = Annotated[float | None, AfterValidator(_finite_or_none)]
# One-dimensional, stored as base64: exact, quick, and able to hold NaN.
Array = Annotated[
    NDArray[np.float64], PlainValidator(_to_array), PlainSerializer(_to_text, when_used="json")
]
