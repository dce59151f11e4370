"""The `crank_pump` section of the study file."""

from typing import Literal, Self

from pydantic import model_validator

from tribofit.errors import StudyError
from tribofit.forecasts.crank.spec import CrankSpec
from tribofit.forecasts.life.spec import LifeSpec
from tribofit.forecasts.life.to_limit import check_life_spec, check_wear_law
from tribofit.forecasts.spec import LawInput
from tribofit.settings import Area, Length, Pressure


class CrankPumpSpec(CrankSpec, LifeSpec):
    kind: Literal["crank_pump"] = "crank_pump"
    friction: LawInput
    piston_diameter: Length
    pressure: Pressure

    shoe_area: Area | None = None
    shoe_length: Length | None = None
    shoe_height: Length | None = None
    wear: LawInput | None = None
    limit_guide_wear: Length | None = None

    @model_validator(mode="after")
    def _can_wear(self) -> Self:
        check_life_spec(self, "limit_guide_wear")
        if self.shoe_length is not None and self.shoe_height is None:
            raise StudyError(
                "shoe_length needs shoe_height, from the wrist pin to the shoe's face."
            )
        if self.limit_guide_wear is not None:
            if self.shoe_area is None:
                raise StudyError("The life of the guide needs the shoe_area.")
            if self.limit_guide_wear <= self.guide_wear:
                raise StudyError("limit_guide_wear must be greater than guide_wear.")
            self.pump().worn(self.limit_guide_wear)
        return self

    def check_model(self, key: str, model: str) -> None:
        super().check_model(key, model)
        if key == "wear":
            check_wear_law(model, self.temperature)
