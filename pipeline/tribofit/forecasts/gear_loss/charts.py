"""The charts of a gear pair's loss."""

import math

import numpy as np

from tribofit.charts import Axis, Chart, Mark, Series
from tribofit.digits import format_number
from tribofit.forecasts.gear_loss.mesh import Mesh
from tribofit.forecasts.loss import curve_with_band
from tribofit.forecasts.wording import rpm
from tribofit.machines import gear_mesh
from tribofit.machines.gear_pair import GearPair

PATH_AXIS = Axis(label="Position from the pitch point", unit="m", display="mm")


def landmark_marks(pair: GearPair) -> list[Mark]:
    return [Mark(label=name, axis="x", start=y) for name, y in pair.landmarks().items()]


def loss_charts(mesh: Mesh, torque: float, speed: float) -> list[Chart]:
    """The curves are for one `torque` and `speed`; the maps span the whole duty."""
    pair, friction = mesh.pair, mesh.finite_friction(torque, speed)
    at = f"At {format_number(torque)} N·m and {rpm(speed, 4)} rpm."
    position = gear_mesh.path_positions(pair, 25)
    coefficient = friction(position)
    power = torque * speed * gear_mesh.local_loss(pair, position, coefficient)
    travel, output = gear_mesh.output_torque(pair, friction, 25)
    frictionless = Series(
        label="Without friction",
        style="guide",
        x=np.array([0, math.tau / pair.teeth[0]]),
        y=np.full(2, torque * pair.ratio),
    )
    turned = travel / pair.base_radius[0]
    return [
        Chart(
            key="path_loss",
            title="Loss along the path of contact",
            x=PATH_AXIS,
            y=Axis(label="Friction power of one tooth pair", unit="W"),
            series=curve_with_band("Friction power", position, power),
            marks=landmark_marks(pair),
            caption=f"{at} A tooth pair meets at A and parts at E. C is the pitch point, where "
            "nothing slides; at B and D its neighbour parts or meets.",
        ),
        Chart(
            key="path_friction",
            title="Friction along the path of contact",
            x=PATH_AXIS,
            y=Axis(label="Friction coefficient", unit="1"),
            series=curve_with_band("Friction coefficient", position, coefficient),
            marks=landmark_marks(pair),
            caption=at,
        ),
        Chart(
            key="torque_ripple",
            title="Output torque over one tooth",
            x=Axis(label="Turn of the driver", unit="rad"),
            y=Axis(label="Output torque", unit="N*m"),
            series=[
                *curve_with_band("With friction", turned, output * torque * pair.ratio),
                frictionless,
            ],
            caption=f"{at} The input torque is steady; friction reverses at the pitch point.",
        ),
        *_maps(mesh.best()),
    ]


def _maps(mesh: Mesh) -> list[Chart]:
    duty_torque, duty_speed, _ = np.array(mesh.spec.loaded_steps()).T
    torques, speeds = (
        np.linspace(min(0.1 * values.max(), 0.8 * values.min()), 1.25 * values.max(), 24)
        for values in (duty_torque, duty_speed)
    )
    torque, speed = (grid.reshape(-1, 1) for grid in np.meshgrid(torques, speeds, indexing="ij"))
    loss = gear_mesh.loss_ratio(mesh.pair, mesh.friction(torque, speed), count=24)
    loss = np.broadcast_to(np.where(loss < 1, loss, np.nan), len(torque))
    maps = [("loss_map", "Power loss", "W", loss * np.ravel(torque * speed))]
    # Under a constant coefficient the efficiency is the same everywhere.
    if not np.allclose(loss, loss[0], rtol=1e-9, atol=0):
        maps.insert(0, ("efficiency_map", "Efficiency", "1", 1 - loss))
    return [
        Chart(
            key=key,
            title=f"{name} over speed and torque",
            x=Axis(label="Speed of the driver", unit="rad/s"),
            y=Axis(label="Torque of the driver", unit="N*m"),
            z=Axis(label=name, unit=unit),
            series=[
                Series(label=name, style="map", x=speeds, y=torques, z=values),
                Series(label="Duty", style="points", x=duty_speed, y=duty_torque),
            ],
            caption="Sliding in the mesh alone, at the same oil temperature throughout. The "
            "law's range is checked at the duty, not over the whole map.",
        )
        for key, name, unit, values in maps
    ]
