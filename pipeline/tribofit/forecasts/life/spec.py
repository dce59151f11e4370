"""What a study can ask of any life forecast."""

from collections.abc import Sequence
from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from tribofit.errors import StudyError
from tribofit.forecasts.life.scale import LifeScale
from tribofit.forecasts.spec import ForecastSpec
from tribofit.settings import ONE_OR_MORE, si
from tribofit.units import split_quantity


def _amount(value: Any) -> Any:
    if isinstance(value, bool) or not isinstance(value, str | int | float):
        raise StudyError(f'Expected a number, or a quantity such as "1000 h", not {value!r}.')
    split_quantity(str(value))
    return value


def _age(value: Any) -> Any:
    if split_quantity(str(_amount(value)))[0] <= 0:
        raise StudyError(f"It should be greater than 0, not {value!r}.")
    return value


# Kept as written, because its unit may be known only once the data are read.
Amount = Annotated[float | str, BeforeValidator(_amount)]
Age = Annotated[float | str, BeforeValidator(_age)]
Probability = Annotated[float, si("1"), Field(ge=1e-4, le=1 - 1e-4)]


class LifeSpec(ForecastSpec):
    """The keys that every life forecast takes."""

    b_lives: Annotated[list[Annotated[float, Field(ge=0.01, le=99.99)]], ONE_OR_MORE] = []
    """Further B-lives beside B10, in per cent failed, as in [1, 0.5]."""
    survival_at: Annotated[list[Age], ONE_OR_MORE] = []
    """Ages at which to give the probability of survival."""
    risk: Probability | None = None
    """The accepted probability of reaching the limit before the next inspection, as in "1 %"."""
    required_life: Age | None = None
    """An age. A forecast that is shorter raises an alert."""
    reliability: Probability = 0.9
    """The share of parts that must reach a required or target life."""
    median_within: Annotated[float, Field(ge=1.01, le=10)] = 1.25
    """The factor within which the median life should be known. It sets the result `more_tests`."""

    def check_machine_ages(self, **ages: Sequence[float | str | None]) -> None:
        """Raise StudyError for an age that is no time, distance or number of revolutions."""
        ages = {"required_life": [self.required_life], "survival_at": self.survival_at, **ages}
        for key, written in ages.items():
            for age in filter(None, written):
                LifeScale.of_machine(1.0, 1.0).read(key, age)

    def check_optional_life(self, limit_key: str) -> None:
        """A wear law, its limit and the questions about life each need the one before."""
        wear, limit = "wear" in self.laws(), getattr(self, limit_key) is not None
        if wear != limit:
            raise StudyError(f"wear and {limit_key} go together.")
        questions = ("required_life", "b_lives", "survival_at", "risk")
        asked = [key for key in questions if getattr(self, key)]
        asked += {"median_within"} & self.model_fields_set
        if asked and not wear:
            raise StudyError(f"{asked[0]} needs a law under wear, and {limit_key}.")
        self.check_machine_ages()
