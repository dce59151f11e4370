"""The pressure, PV and heat in a gear mesh, against what its teeth can bear."""

from collections.abc import Iterator

import numpy as np

from tribofit.forecasts.gear_loss.mesh import Mesh
from tribofit.forecasts.limits import (
    PV_UNIT,
    Ceiling,
    Limited,
    bearing_ceilings,
    is_polymer,
    limit_notes,
)
from tribofit.forecasts.loss.results import quantity
from tribofit.machines import gear_mesh
from tribofit.notes import Note
from tribofit.results import Quantity


def _ceilings(modulus: float) -> dict[Limited, Ceiling]:
    """For the softer gear's elastic `modulus`. Teeth roll on oil, and bear more PV than a bush."""
    if is_polymer(modulus):
        pv = Ceiling(1e9, "which is far beyond what polymer gears bear, even in oil")
        return bearing_ceilings(modulus) | {"pv": pv}
    return {
        "pressure": Ceiling(
            modulus / 60, "at which even a hardened flank yields (1/60 of its modulus)"
        ),
        "pv": Ceiling(100e9, "at which flanks scuff in any oil"),
        "temperature": Ceiling(273.15 + 300, "at which oils decompose and hardened teeth soften"),
    }


def _peaks(mesh: Mesh) -> tuple[float, float]:
    """Hertz's peak pressure, and its greatest product with the sliding speed, over the duty.

    Teeth that stand still under a torque bear its pressure too.
    """
    position = gear_mesh.path_positions(mesh.pair)
    torque, speed, _ = np.array(mesh.spec.steps()).T[..., None]
    pressure = gear_mesh.hertz_pressure(mesh.pair, position, torque, mesh.spec.contact_modulus())
    return pressure.max(), (pressure * mesh.pair.sliding_speed(position, speed)).max()


def loading_results(mesh: Mesh) -> dict[str, Quantity]:
    pressure, pv = _peaks(mesh)
    return {"max_contact_pressure": quantity(pressure, "Pa"), "pv": quantity(pv, PV_UNIT)}


def loading_notes(mesh: Mesh) -> Iterator[Note]:
    spec, (pressure, pv) = mesh.spec, _peaks(mesh)
    ceilings = _ceilings(min(gear.modulus for gear in spec.materials()))
    yield from limit_notes(
        "pressure", "The Hertz pressure", pressure, spec.limit_pressure, ceilings["pressure"]
    )
    yield from limit_notes("pv", "The PV", pv, spec.limit_pv, ceilings["pv"])
    if spec.temperature:
        what, stated = "The stated temperature", spec.limit_temperature
        yield from limit_notes(
            "temperature", what, spec.temperature, stated, ceilings["temperature"]
        )
    if not (spec.driver and spec.driven):
        yield Note(
            "steel-assumed",
            "For the contact pressure, a gear with no stated material is taken to be of steel.",
            "State any other material under driver or driven.",
        )
