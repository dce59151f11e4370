"""The `gear_loss` forecast."""

import math
from collections.abc import Mapping

import numpy as np

from tribofit.digits import format_number
from tribofit.errors import ForecastError
from tribofit.forecasts.fits.draws import LOSS_DRAWS, parameter_rows
from tribofit.forecasts.gear_loss.charts import loss_charts
from tribofit.forecasts.gear_loss.flank import flank_life
from tribofit.forecasts.gear_loss.mesh import Mesh
from tribofit.forecasts.gear_loss.notes import mesh_notes
from tribofit.forecasts.gear_loss.spec import GearLossSpec, MeshLaw
from tribofit.forecasts.loss.results import quantity
from tribofit.laws.law import Floats
from tribofit.machines import gear_mesh
from tribofit.results import Fit, Forecast, Quantity


def compute(spec: GearLossSpec, fits: Mapping[str, Fit]) -> Forecast:
    if isinstance(spec.friction, MeshLaw):
        mesh = Mesh(spec, spec.pair(), spec.friction, {})
    else:
        fit = fits["friction"]
        mesh = Mesh(spec, spec.pair(), fit, parameter_rows(fit, spec.seed, LOSS_DRAWS))
    results = _losses(mesh) | _geometry(mesh)
    forecast = Forecast()
    if spec.limit_flank_wear is not None:
        forecast = flank_life(mesh, fits["wear"], spec.limit_flank_wear)
    forecast.results = results | forecast.results
    forecast.headline[:0] = ["efficiency", "power_loss"]
    heaviest = max(spec.loaded_steps(), key=math.prod)
    forecast.charts[:0] = loss_charts(mesh, heaviest.torque, heaviest.speed)
    forecast.add(*mesh_notes(mesh.best()))
    return forecast


def _losses(mesh: Mesh) -> dict[str, Quantity]:
    spec, pair, steps = mesh.spec, mesh.pair, mesh.spec.loaded_steps()
    power = sum(math.prod(step) for step in steps)
    precise, rows = _power_loss(mesh.best(), 160), _power_loss(mesh, 32)
    ripple = [gear_mesh.torque_ripple(pair, mesh.finite_friction(*step[:2])) for step in steps]
    factor = power * gear_mesh.loss_factor(pair)
    results = {
        "efficiency": quantity(1 - rows / power, "1", 1 - precise / power),
        "loss_ratio": quantity(rows / power, "1", precise / power),
        "power_loss": quantity(rows, "W", precise),
        "input_power": quantity(power, "W"),
        "mean_friction_coefficient": quantity(rows / factor, "1", precise / factor),
        "torque_ripple": quantity(np.max(ripple, axis=0), "1"),
    }
    if spec.duration is not None:
        results["energy_loss"] = quantity(rows * spec.duration, "J", precise * spec.duration)
    return results


def _power_loss(mesh: Mesh, count: int) -> Floats:
    """The mean over the duty. No draw loses more than it is given."""
    total = np.zeros(1)
    for torque, speed, share in mesh.spec.loaded_steps():
        ratio = gear_mesh.loss_ratio(mesh.pair, mesh.friction(torque, speed), count)
        if not ratio[0] < 1:
            top = mesh.pair.sliding_speed(np.array(mesh.pair.path), speed).max()
            raise ForecastError(
                f"At sliding speeds of 0 to {format_number(top)} m/s the friction law has no "
                "value, or one so high that the mesh would take all the power. Test at these "
                "speeds."
            )
        total = total + np.minimum(ratio, 1) * torque * speed * share
    return total


def _geometry(mesh: Mesh) -> dict[str, Quantity]:
    spec, pair = mesh.spec, mesh.pair
    torque, speed, _ = np.max(spec.loaded_steps(), axis=0)
    position = gear_mesh.path_positions(pair)
    results = {
        "contact_ratio": quantity(pair.contact_ratio, "1"),
        "overlap_ratio": quantity(pair.overlap_ratio, "1"),
        "loss_factor": quantity(gear_mesh.loss_factor(pair), "1"),
        "centre_distance": quantity(pair.centre_distance, "m"),
        "working_pressure_angle": quantity(pair.working_pressure_angle, "rad"),
        "max_sliding_speed": quantity(pair.sliding_speed(position, speed).max(), "m/s"),
    }
    if spec.driver and spec.driven:
        pressure = gear_mesh.hertz_pressure(pair, position, torque, spec.contact_modulus())
        results["max_contact_pressure"] = quantity(pressure.max(), "Pa")
    if (viscosity := spec.kinematic_viscosity()) is not None:
        results["viscosity"] = quantity(viscosity, "m^2/s")
    return results
