"""Where a gear pair leaves the range of its friction law, or of the method."""

import numpy as np
from numpy.typing import NDArray

from tribofit.forecasts.gear_loss.keys import USUAL_OIL_DENSITY, BenedictKelley, Schlenk
from tribofit.forecasts.gear_loss.mesh import Mesh
from tribofit.forecasts.losses import MINOR_SHARE, remark_on_friction, remark_on_negative_friction
from tribofit.forecasts.sentences import Remarks, figure, per_cent
from tribofit.laws.law import Floats
from tribofit.machines import gear_mesh
from tribofit.machines.gear_friction import SCHLENK_HIGHEST_SPEED, SCHLENK_LOWEST_LOAD
from tribofit.machines.gear_pair import design_doubts
from tribofit.machines.oil import WALTHER_LOWEST_VISCOSITY
from tribofit.results import Fit


def remark_on_mesh(mesh: Mesh) -> Remarks:
    """`mesh` has the best values of its law alone."""
    scope = "The loss is that of sliding in the mesh, without bearings, seals and churning."
    remarks = Remarks(cautions=design_doubts(mesh.pair), notes=[scope])
    position, width = gear_mesh.path_quadrature(mesh.pair)
    torque, speed, share = np.array(mesh.keys.loaded_steps()).T[..., None]
    weight = share * torque * speed * width * gear_mesh.local_loss(mesh.pair, position, 1.0)
    used = np.broadcast_to(mesh.friction(torque, speed)(position), weight.shape)

    if isinstance(mesh.law, Fit):
        contact = mesh.contact(position, torque, speed)
        sliding = contact.pop("speed")
        # It falls to zero with the sliding speed, which is weighed by its share of the loss.
        contact["slide_roll_ratio"] = contact["slide_roll_ratio"].max()
        remark_on_friction(remarks, mesh.law, sliding, used, weight, contact)
        _remark_on_range(
            remarks, mesh, position, mesh.free_friction(position, torque, speed), weight
        )
    else:
        remarks.notes.append(f"The {mesh.law.model} law has no known uncertainty: no intervals.")
        remark_on_negative_friction(remarks, used, weight)
    if isinstance(mesh.law, Schlenk):
        _remark_on_schlenk(remarks, mesh, torque, speed)
    _remark_on_oil(remarks, mesh)
    _remark_on_method(remarks, mesh)
    return remarks


def _remark_on_range(
    remarks: Remarks, mesh: Mesh, position: Floats, free: Floats, weight: Floats
) -> None:
    if (limits := mesh.valid_range()) is None:
        return
    low, high = limits
    for bound, side, outside in [(high, "above", free > high), (low, "below", free < low)]:
        if not outside.any():
            continue
        effect = abs(np.sum((bound - free) * weight * outside)) / np.sum(free * weight)
        action = "It is held" if mesh.keys.hold_to_range else "It is not held"
        remarks.add(
            f"Misharin's law goes {side} its valid range {_where(position, outside)} "
            f"along the path of contact, counted from the pitch point. {action} at "
            f"{figure(bound)} there, which makes a difference of {per_cent(effect)} to the loss.",
            caution=effect > MINOR_SHARE,
        )


def _where(position: Floats, outside: NDArray[np.bool_]) -> str:
    """The stretches of the path on which any step of the duty is `outside`."""
    edges = np.flatnonzero(np.diff(outside.any(axis=0), prepend=False, append=False)).reshape(-1, 2)
    return " and ".join(
        f"from {position[first] * 1e3:+.1f} to {position[after - 1] * 1e3:+.1f} mm"
        for first, after in edges
    )


def _remark_on_schlenk(remarks: Remarks, mesh: Mesh, torque: Floats, speed: Floats) -> None:
    load = float(mesh.pair.line_load(torque.min()))
    if load < SCHLENK_LOWEST_LOAD:
        remarks.cautions.append(
            f"The load is as low as {figure(load / 1e3)} N/mm. Schlenk's formula is meant for "
            f"{SCHLENK_LOWEST_LOAD / 1e3:g} N/mm or more, and gives too little friction below."
        )
    pitch_line = speed.max() * mesh.pair.centre_distance / (1 + mesh.pair.ratio)
    if pitch_line > SCHLENK_HIGHEST_SPEED:
        remarks.cautions.append(
            f"The pitch line runs at {figure(pitch_line)} m/s. Schlenk's formula is meant for "
            f"up to {SCHLENK_HIGHEST_SPEED:g} m/s."
        )


def _remark_on_oil(remarks: Remarks, mesh: Mesh) -> None:
    keys, viscosity = mesh.keys, mesh.keys.kinematic_viscosity()
    if viscosity is None:
        return
    if keys.viscosity is None and viscosity < WALTHER_LOWEST_VISCOSITY:
        remarks.cautions.append(
            f"The oil thins to {figure(viscosity * 1e6)} cSt, below the 2 cSt down to which "
            "Walther's equation holds."
        )
    stated_dynamic = keys.viscosity is not None and keys.viscosity.dynamic
    needs_dynamic = isinstance(mesh.law, Schlenk | BenedictKelley)
    if keys.oil_density is None and stated_dynamic != needs_dynamic:
        remarks.notes.append(
            f"No oil_density was given: {USUAL_OIL_DENSITY:g} kg/m³ converts the viscosity."
        )


def _remark_on_method(remarks: Remarks, mesh: Mesh) -> None:
    pair = mesh.pair
    if pair.contact_ratio < 1:
        remarks.notes.append(
            f"The transverse contact ratio is {pair.contact_ratio:.3f}: only the helix keeps the "
            "teeth in mesh. The load is spread evenly over the lines of contact."
        )
    elif pair.contact_ratio > 2:
        remarks.notes.append(
            f"The contact ratio is {pair.contact_ratio:.3f}: all pairs in mesh share the load "
            "equally, also where there are more than two."
        )
    keys = mesh.keys
    by_pressure = keys.wear or (isinstance(mesh.law, Fit) and "pressure" in mesh.law.tested)
    if by_pressure and not (keys.driver and keys.driven):
        remarks.notes.append(
            "For the contact pressure, a gear with no material under driver or driven is of steel."
        )
    start, end = pair.path
    torque, speed, _ = keys.loaded_steps()[0]
    if start < 0 < end and np.isinf(mesh.friction(torque, speed)(np.zeros(1))).any():
        remarks.notes.append(
            "The friction law is infinite at the pitch point. The loss is not, but the torque "
            "ripple is only a guide: it takes the law down to 1 % of the top sliding speed."
        )
