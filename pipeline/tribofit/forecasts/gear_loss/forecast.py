"""The `gear_loss` forecast."""

import math
from collections.abc import Mapping

import numpy as np

from tribofit.digits import format_number
from tribofit.errors import ForecastError
from tribofit.fitting import law_of
from tribofit.forecasts.fits.draws import LOSS_DRAWS, Drawn, quantity
from tribofit.forecasts.gear_loss.charts import loss_charts
from tribofit.forecasts.gear_loss.flank import flank_life
from tribofit.forecasts.gear_loss.mesh import Mesh
from tribofit.forecasts.gear_loss.notes import loading_notes, mesh_notes
from tribofit.forecasts.gear_loss.rivals import add_spread
from tribofit.forecasts.gear_loss.spec import GearLossSpec, MeshLaw, SingleDouble
from tribofit.forecasts.limits import PV_UNIT
from tribofit.forecasts.loss import MINOR_SHARE
from tribofit.forecasts.wording import per_cent
from tribofit.machines import gear_mesh
from tribofit.notes import as_note
from tribofit.results import Fit, Forecast, Quantity


def compute(spec: GearLossSpec, fits: Mapping[str, Fit]) -> Forecast:
    if isinstance(spec.friction, MeshLaw):
        mesh = Mesh(spec, spec.pair(), spec.friction)
    else:
        mesh = Mesh(spec, spec.pair(), Drawn.of(fits["friction"], spec.seed, LOSS_DRAWS))
    _check_friction(mesh.best())
    pressure, pv = _peaks(mesh)
    results = _losses(mesh) | _geometry(mesh)
    results |= {"max_contact_pressure": quantity(pressure, "Pa"), "pv": quantity(pv, PV_UNIT)}
    forecast = Forecast()
    if spec.limit_flank_wear is not None:
        forecast = flank_life(mesh, fits["wear"], spec.limit_flank_wear)
    forecast.results = results | forecast.results
    forecast.headline[:0] = ["efficiency", "power_loss"]
    heaviest = max(spec.loaded_steps(), key=math.prod)
    forecast.charts[:0] = loss_charts(mesh, heaviest.torque, heaviest.speed)
    forecast.add(*mesh_notes(mesh.best()))
    add_spread(forecast, mesh.best())
    forecast.add(*loading_notes(spec, pressure, pv))
    return forecast


def _losses(mesh: Mesh) -> dict[str, Quantity]:
    spec, pair, steps = mesh.spec, mesh.pair, mesh.spec.loaded_steps()
    power = sum(math.prod(step) for step in steps)
    shares = np.array([step.share for step in steps])
    precise_steps, drawn_steps = mesh.best().step_losses(160), mesh.step_losses(32)
    precise, rows = shares @ precise_steps, shares @ drawn_steps
    ripple = [gear_mesh.torque_ripple(pair, mesh.finite_friction(*step[:2])) for step in steps]
    factor = power * gear_mesh.loss_factor(pair)
    results = {
        "efficiency": quantity(1 - rows / power, "1", 1 - precise / power),
        "loss_ratio": quantity(rows / power, "1", precise / power),
        "power_loss": quantity(rows, "W", precise),
        "input_power": quantity(power, "W"),
        "mean_friction_coefficient": quantity(rows / factor, "1", precise / factor),
        "torque_ripple": quantity(np.max(ripple, axis=0), "1"),
        "friction_heat": quantity(drawn_steps.max(axis=0), "W", precise_steps.max(axis=0)),
    }
    if spec.duration is not None:
        results["energy_loss"] = quantity(rows * spec.duration, "J", precise * spec.duration)
    return results


def _check_friction(mesh: Mesh) -> None:
    """Raises ForecastError where the law takes all the power, or none over much of the path."""
    steps = mesh.spec.loaded_steps()
    for (torque, speed, _), loss in zip(steps, mesh.step_losses(160)[:, 0], strict=True):
        if not loss < torque * speed:
            top = mesh.pair.sliding_speed(np.array(mesh.pair.path), speed).max()
            raise ForecastError(
                f"At sliding speeds of 0 to {format_number(top)} m/s the friction law has no "
                "value, or one so high that the mesh would take all the power. Test at these "
                "speeds."
            )
    law, fit = mesh.law, mesh.fit
    if isinstance(law, SingleDouble) or (fit and law_of(fit).constant):
        return  # a zero is then stated on purpose
    if (share := mesh.share_without_friction()) > MINOR_SHARE:
        finding = (
            f"There is no forecast, because {law.model} gives a friction of zero or less over "
            f"{per_cent(share)} of the loaded sliding. Test at the speeds of service, or use a law "
            "that stays above zero."
        )
        notes = map(as_note, fit.notes if fit else [])
        raise ForecastError(" ".join([finding, *(n for n in notes if n.severity != "ok")]))


def _geometry(mesh: Mesh) -> dict[str, Quantity]:
    spec, pair = mesh.spec, mesh.pair
    speed = max(step.speed for step in spec.loaded_steps())
    position = gear_mesh.path_positions(pair)
    results = {
        "contact_ratio": quantity(pair.contact_ratio, "1"),
        "overlap_ratio": quantity(pair.overlap_ratio, "1"),
        "loss_factor": quantity(gear_mesh.loss_factor(pair), "1"),
        "centre_distance": quantity(pair.centre_distance, "m"),
        "working_pressure_angle": quantity(pair.working_pressure_angle, "rad"),
        "max_sliding_speed": quantity(pair.sliding_speed(position, speed).max(), "m/s"),
    }
    if (viscosity := spec.kinematic_viscosity()) is not None:
        results["viscosity"] = quantity(viscosity, "m^2/s")
    return results


def _peaks(mesh: Mesh) -> tuple[float, float]:
    """Hertz's peak pressure, and its greatest product with the sliding speed, over the duty.

    Teeth that stand still under a torque bear its pressure too.
    """
    position = gear_mesh.path_positions(mesh.pair)
    torque, speed, _ = np.array(mesh.spec.steps()).T[..., None]
    pressure = gear_mesh.hertz_pressure(mesh.pair, position, torque, mesh.spec.contact_modulus())
    return pressure.max(), (pressure * mesh.pair.sliding_speed(position, speed)).max()
