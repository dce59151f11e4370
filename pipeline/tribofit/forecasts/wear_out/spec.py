"""The `wear_out` section of the study file."""

import re
from datetime import date
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, model_validator

from tribofit.channels import CHANNELS
from tribofit.errors import StudyError
from tribofit.fitting.lives import LIFE_MODELS
from tribofit.forecasts.life.spec import Age, Amount, LifeSpec
from tribofit.forecasts.spec import LawInput
from tribofit.laws import LAWS
from tribofit.notes import CHANGES_WITH, Note
from tribofit.results import Fit
from tribofit.settings import ONE_OR_MORE, Section
from tribofit.units import UnitError, split_quantity, to_si

Relation = Literal["power", "exponential", "arrhenius"]
OF_READINGS = ("ages", "replaced", "new")  # keys that need the readings of units
EPOCH = date(1970, 1, 1)


def _days(value: Any) -> Any:
    """A date as a column of dates is read: in days since 1970."""
    if isinstance(value, str) and re.fullmatch(r"\d{4}-\d\d-\d\d", value):
        value = date.fromisoformat(value)
    return f"{value.toordinal() - EPOCH.toordinal()} d" if isinstance(value, date) else value


Moment = Annotated[Amount, BeforeValidator(_days)]


class Inspection(Section):
    age: Moment
    """The age, odometer or date, counted like the fit's `x`."""
    reading: Amount
    """The reading, in the unit of the fit's `y`."""


class WearOutSpec(LifeSpec):
    kind: Literal["wear_out"] = "wear_out"
    wear: LawInput
    """The fit of the readings, a wear law, a stated curve, or a fit of observed lives."""
    limit: Amount | None = None
    """The reading of a worn-out part. Observed lives need none."""
    method: Literal["random_effects", "lognormal", "weibull"] | None = None
    """For a named curve: one model of all units, or a distribution of the lives from each unit's
    own curve. Not for `wear_path`."""
    at: dict[str, Amount] = {}
    """Conditions in service, as in { load = "2 kN" }. Each must be constant within a unit. A column
    that is no channel takes a plain number."""
    relation: dict[str, Relation] = {}
    """How life depends on each condition of `at`. Without it, the readings decide."""
    inspections: list[Inspection] = []
    """Readings of one more part in service."""
    inspection_error: Age | None = None
    """The standard deviation of such a reading. Without it, that of the fleet's readings; for a
    stated curve, a wear law or each unit's own curve, 5 % of the allowed wear."""
    ages: Literal["since_new", "counter"] | None = None
    """Whether `x` is a part's age, or a counter such as an odometer or a date."""
    replaced: dict[str, Annotated[list[Moment], ONE_OR_MORE]] | bool | None = None
    """When parts were replaced, as in { "Bus 7" = ["152000 km"] }. `true` finds that from the
    readings, and `false` says that none was."""
    new: Amount | None = None
    """The reading of a new part. It dates parts that were worn when first read, and starts a
    `wear_path`. Without it, it comes from the readings."""

    @model_validator(mode="after")
    def _possible(self) -> Self:
        for name, written in self.at.items():
            if name in CHANNELS:
                try:
                    to_si(written, CHANNELS[name].unit or "1")
                except UnitError as error:
                    raise StudyError(f"at.{name}: {error}") from error
        for name, relation in self.relation.items():
            if name not in self.at:
                raise StudyError(f"relation.{name} needs the {name} in service, under `at`.")
            if relation == "arrhenius" and name != "temperature":
                raise StudyError(f'relation.{name}: "arrhenius" is for `temperature` only.')
        if self.at and self.method == "weibull":
            raise StudyError('method = "weibull" takes no `at`. Group the fit with `by` instead.')
        ages = [split_quantity(str(inspection.age))[0] for inspection in self.inspections]
        if ages and (min(ages) < 0 or max(ages) == 0):
            raise StudyError("inspections: no age can be negative, and one must be above 0.")
        return self

    def allows_for(self, fit: Fit, note: Note) -> bool:
        is_curve = fit.model not in LAWS or LAWS[fit.model].topic == "curve"
        return is_curve and note.code.casefold() in {CHANGES_WITH + n.casefold() for n in self.at}

    def check_model(self, key: str, model: str) -> None:
        if model in LIFE_MODELS:
            for unused in ("limit", "method", "at", "inspections", *OF_READINGS):
                if getattr(self, unused) not in (None, {}, []):
                    raise StudyError(f"A {model} fit is of lives, so it takes no `{unused}`.")
            return
        topic = LAWS[model].topic if model in LAWS else "curve"
        if topic == "friction":
            raise StudyError(f"{model} is a law of friction. Fit the readings with a curve.")
        if self.limit is None:
            raise StudyError("limit is missing: the reading at which a part is worn out.")
        if topic == "wear" and (self.method or self.relation):
            raise StudyError(f"`method` and `relation` are for curves, and {model} is a wear law.")
        if self.method and model in LAWS and LAWS[model].pooling == "by_fleet":
            raise StudyError(f"{model} has a method of its own. Leave `method` out.")
