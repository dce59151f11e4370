"""Wear along the flanks of a gear pair, and its life to a limit on that wear."""

import math

import numpy as np

from tribofit.charts import Axis, Chart, Mark, Series
from tribofit.digits import format_number
from tribofit.forecasts.fits.draws import quantity
from tribofit.forecasts.fits.wear import WearLaw
from tribofit.forecasts.gear_loss.charts import PATH_AXIS, landmark_marks
from tribofit.forecasts.gear_loss.mesh import Mesh
from tribofit.forecasts.life.scale import LifeScale
from tribofit.forecasts.life.to_limit import add_wear_duty, rising_wear, wear_life
from tribofit.laws.law import Floats
from tribofit.machines import gear_mesh
from tribofit.machines.gear_pair import ROLES
from tribofit.notes import Note
from tribofit.results import Fit, Forecast


def flank_life(mesh: Mesh, fit: Fit, limit: float) -> Forecast:
    spec, pair = mesh.spec, mesh.pair
    law = rising_wear(fit, spec.seed + 1)
    position = gear_mesh.path_positions(pair, 20)
    wearing = [gear for gear, role in enumerate(ROLES) if spec.wearing in (role, "both")]

    def time_to_limit(law: WearLaw, drawn_friction: bool) -> Floats:
        rates = _wear_rates(mesh if drawn_friction else mesh.best(), law, position)
        return np.maximum(limit - law.running_in, 0) / rates[wearing].max(axis=(0, 2))

    rates = _wear_rates(mesh.best(), law.best, position)[:, 0]
    gear = max(wearing, key=lambda gear: rates[gear].max())
    worst = position[rates[gear].argmax()]
    turns = sum(step.speed * step.share for step in spec.steps()) / math.tau
    scale = LifeScale.of_machine(turns * _sliding_per_turn(mesh, gear), turns)
    forecast = wear_life(spec, law, time_to_limit, scale)

    life = float(time_to_limit(law.best, False)[0])
    radius = math.hypot(pair.base_radius[gear], pair.curvature_radii(worst)[gear])
    forecast.results["most_worn_diameter"] = quantity(2 * radius, "m")
    finding = (
        f"The {ROLES[gear]} gear reaches the limit first, at a diameter of "
        f"{format_number(2e3 * radius, 4)} mm. The flanks are taken to keep their load as they "
        "wear."
    )
    forecast.add(Note("most-worn-point", finding, numbers={"diameter": 2 * radius}))
    depths = {ROLES[gear]: rates[gear] * life + law.running_in[0] for gear in wearing}
    forecast.charts.insert(0, _wear_chart(mesh, position, depths, limit))
    add_wear_duty(forecast, fit, _worst_duty(mesh, gear, worst, life))
    return forecast


def _wear_rates(mesh: Mesh, law: WearLaw, position: Floats) -> Floats:
    """Depth per second, over the axes (gear, row, position)."""
    law = law.over(1)
    spread = gear_mesh.hertz_power_mean(law.exponent)
    total = np.zeros((2, 1, 1))
    for torque, speed, share in mesh.spec.loaded_steps():
        contact = mesh.contact(position, torque, speed)
        friction = mesh.finite_friction(torque, speed)(position)
        rate = law.rate(**contact, friction_coefficient=friction)
        # Any law wears as much as Archard's would with this coefficient.
        k_w = spread * rate / contact["pressure"]
        per_turn = np.array(gear_mesh.flank_wear(mesh.pair, position, torque, k_w))
        total = total + per_turn * share * speed / math.tau
    return total


def _sliding_per_turn(mesh: Mesh, gear: int) -> float:
    """How far one tooth of `gear` slides on its mates, for each revolution of the driver."""
    pair = mesh.pair
    position, width = gear_mesh.path_quadrature(pair, 2)
    per_mesh = pair.sliding_speed(position, 1.0) @ width / pair.base_radius[0]
    return float(per_mesh) * pair.teeth[0] / pair.teeth[gear]


def _worst_duty(mesh: Mesh, gear: int, position: float, life: float) -> dict[str, float]:
    """What the most worn point goes through, in the step that wears it most."""
    steps = mesh.spec.loaded_steps()
    torque, speed, _ = max(steps, key=math.prod)
    contact = mesh.contact(np.array(position), torque, speed)
    duty = {channel: float(value) for channel, value in contact.items()}
    # That point slides only while Hertz's band passes over it: the depth for K_w σ = 1.
    rubbed = gear_mesh.flank_wear(mesh.pair, np.array(position), torque, 1 / duty["pressure"])
    turns = life * sum(step.speed * step.share for step in steps) / math.tau
    return duty | {"distance": float(rubbed[gear]) * turns}


def _wear_chart(mesh: Mesh, position: Floats, depths: dict[str, Floats], limit: float) -> Chart:
    return Chart(
        key="flank_wear",
        title="Flank wear at the median life",
        x=PATH_AXIS,
        y=Axis(label="Depth of wear", unit="m"),
        series=[
            Series(label=f"{role.capitalize()} gear", style="curve", x=position, y=depth)
            for role, depth in depths.items()
        ],
        marks=[*landmark_marks(mesh.pair), Mark(label="Limit", axis="y", start=limit)],
        caption="At A the driver's root meets the driven gear's tip; at E its tip leaves the "
        "other's root.",
    )
