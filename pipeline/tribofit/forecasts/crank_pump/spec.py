"""The `crank_pump` section of the study file."""

from typing import Annotated, Literal, Self

from pydantic import model_validator

from tribofit.errors import StudyError
from tribofit.forecasts.crank.spec import CrankSpec
from tribofit.forecasts.fits.wear import check_wear_law
from tribofit.forecasts.life.spec import LifeSpec
from tribofit.forecasts.limits import CoolingSpec, LimitSpec
from tribofit.forecasts.spec import LawInput
from tribofit.settings import ONE_OR_MORE, Area, Length, Pressure, si


class CrankPumpSpec(CrankSpec, LifeSpec, LimitSpec, CoolingSpec):
    kind: Literal["crank_pump"] = "crank_pump"
    friction: LawInput
    """The friction law of the guide."""
    piston_diameter: Length
    """The diameter of the piston or plunger."""
    pressure: Pressure
    """Delivery pressure less suction pressure."""

    shoe_area: Area | None = None
    """The area of the crosshead's face that bears on the lower guide."""
    shoe_length: Length | None = None
    """The length of that face. It is a caution if the reaction leaves its middle third."""
    shoe_height: Length | None = None
    """The distance from the wrist pin to that face."""
    wear: LawInput | None = None
    """The wear law of the guide. It needs `shoe_area`."""
    limit_guide_wear: Length | None = None
    """The `guide_wear` at which the guide is worn out."""

    main_bearing_span: Length | None = None
    """The distance between the two main bearings."""
    crank_positions: Annotated[list[Annotated[float, si("m")]], ONE_OR_MORE] = []
    """The distance of each crank from the first main bearing."""

    @model_validator(mode="after")
    def _keys_can_act(self) -> Self:
        wanted = len(self.crank_angles) if self.main_bearing_span else 0
        if len(self.crank_positions) != wanted:
            raise StudyError(
                "main_bearing_span goes with crank_positions: for each of crank_angles, the "
                "crank's distance from the first main bearing."
            )
        for key in ("limit_pressure", "limit_pv"):
            if getattr(self, key) and self.shoe_area is None:
                raise StudyError(f"{key} is that of the guide, and needs the shoe_area.")
        if self.limit_temperature and not (self.temperature or self.cooling):
            raise StudyError("limit_temperature needs the guide's temperature, or its cooling.")
        if self.ambient_temperature and self.cooling is None:
            raise StudyError("ambient_temperature needs the cooling of one guide.")
        return self

    @model_validator(mode="after")
    def _can_wear(self) -> Self:
        self.check_optional_life("limit_guide_wear")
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
