"""The base of everything that is stored as JSON."""

import base64
import math
from typing import Annotated, Any

import numpy as np
from numpy.typing import NDArray
from pydantic import AfterValidator, BaseModel, ConfigDict, PlainSerializer, PlainValidator


class Record(BaseModel):
    model_config = ConfigDict(extra="forbid", defer_build=True)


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
