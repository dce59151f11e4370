"""What every kind of forecast has in common: its section of the study file, and its laws."""

from abc import abstractmethod
from collections.abc import Mapping
from typing import Annotated, Any

from pydantic import PlainValidator, SerializeAsAny

from tribofit.errors import StudyError
from tribofit.results import Fit, Forecast
from tribofit.settings import Section


def _law_input(value: Any) -> str | Fit:
    from tribofit.forecasts.inline import inline_fit

    if isinstance(value, str | Fit):
        return value
    if isinstance(value, Mapping):
        return inline_fit(value)
    raise StudyError('Give the name of a fit, or a law such as { model = "archard", k_w = ... }.')


# The name of a fit in the study, or a Fit: one from Python, or made from inline parameters.
LawInput = SerializeAsAny[Annotated[str | Fit, PlainValidator(_law_input)]]


class ForecastSpec(Section):
    """A `[forecast.NAME]` section. Its laws, if it takes them, are under `wear` and `friction`."""

    kind: str
    seed: int = 0

    def laws(self) -> dict[str, str | Fit]:
        """The laws that this forecast was given, by key."""
        given = {key: getattr(self, key, None) for key in ("wear", "friction")}
        return {key: law for key, law in given.items() if law is not None}

    def check_model(self, key: str, model: str) -> None:
        """Raise StudyError, before any work, if the law `model` cannot serve under `key`."""

    @abstractmethod
    def compute(self, fits: Mapping[str, Fit]) -> Forecast:
        """The results, from a usable fit for each key of `laws()`. May raise ForecastError.

        The caller fills in name, kind and group, and adds the cautions of the fits.
        """
