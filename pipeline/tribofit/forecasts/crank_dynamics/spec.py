"""The `crank_dynamics` section of the study file."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from tribofit.errors import StudyError
from tribofit.forecasts.crank.spec import CrankSpec, InertiaOrZero
from tribofit.forecasts.spec import LawInput
from tribofit.laws import LAWS
from tribofit.settings import NOT_NEGATIVE, POSITIVE, Mass, Section, si


class DrivePart(Section):
    """An inertia, and the spring and damper that join it to the next part or to the crankshaft.

    All three are as they are on the part's own shaft, which turns `ratio` times as fast.
    """

    inertia: Annotated[float, si("kg*m^2"), POSITIVE]
    """The part's moment of inertia."""
    stiffness: Annotated[float, si("N*m/rad"), POSITIVE]
    """The torsional stiffness that joins it to the next part, or the last to the crankshaft."""
    damping: Annotated[float, si("N*m*s/rad"), NOT_NEGATIVE] = 0.0
    """The damping of that joint."""
    ratio: Annotated[float, POSITIVE] = 1.0
    """The speed of its shaft over that of the crank."""

    def at_crankshaft(self) -> tuple[float, float, float]:
        square = self.ratio**2
        return self.inertia * square, self.stiffness * square, self.damping * square


class CrankDynamicsSpec(CrankSpec):
    kind: Literal["crank_dynamics"] = "crank_dynamics"
    reduced_mass: LawInput | None = None
    """A curve of one cylinder's reduced mass, over the angle from the outer dead centre: in deg or
    rad if fitted, in deg if stated. Without it, the links give the mass."""
    unit_mass: Mass | None = None
    """The mass that 1 stands for, in a curve with no unit."""
    flywheel_inertia: InertiaOrZero = 0.0
    """All steady inertia on the crankshaft."""
    limit_speed_fluctuation: Annotated[float, si("1"), Field(gt=0, lt=1)] | None = None
    """The allowed fluctuation of speed, as in "10 %". It sizes the flywheel, and is a caution if
    exceeded."""
    drive: Annotated[list[DrivePart], Field(max_length=20)] = []
    """The parts of the drive, starting at the motor. Each value is that on the part's own shaft."""
    resonance_margin: Annotated[float, si("1"), Field(ge=0, lt=1)] = 0.1
    """The share by which each band of speeds to avoid is widened on both sides."""

    @model_validator(mode="after")
    def _has_inertia(self) -> Self:
        links = self.crank or self.rod or self.slider_mass or self.overhung()
        if not (links or self.reduced_mass or self.flywheel_inertia):
            raise StudyError(
                "Nothing has inertia. Give the masses under crank, rod and slider_mass, a fitted "
                "curve under reduced_mass, or a flywheel_inertia."
            )
        if self.unit_mass is not None and self.reduced_mass is None:
            raise StudyError("unit_mass scales a curve under reduced_mass, and there is none.")
        return self

    def check_model(self, key: str, model: str) -> None:
        super().check_model(key, model)
        if key == "reduced_mass" and model in LAWS and LAWS[model].topic != "curve":
            raise StudyError(f"reduced_mass needs a curve such as fourier, not {model}.")
