"""Where a gear pair leaves the range of its friction law, of the method or of its materials."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from tribofit.channels import CHANNELS
from tribofit.digits import format_number
from tribofit.fitting import law_of
from tribofit.forecasts.fits.extrapolation import extrapolation_notes, tested_range
from tribofit.forecasts.fits.friction import coefficient_notes, negative_friction_notes
from tribofit.forecasts.gear_loss.mesh import Mesh
from tribofit.forecasts.gear_loss.spec import BenedictKelley, GearLossSpec, Schlenk
from tribofit.forecasts.limits import gear_ceilings
from tribofit.forecasts.loss import MINOR_SHARE, friction_notes, uncertainty_notes
from tribofit.forecasts.oil import USUAL_OIL_DENSITY
from tribofit.forecasts.wording import about, celsius, per_cent, shown
from tribofit.laws.law import Floats
from tribofit.machines.gear_friction import SCHLENK_HIGHEST_SPEED, SCHLENK_LOWEST_LOAD
from tribofit.machines.gear_pair import GearPair, spare_centre_distance, tip_clearance
from tribofit.machines.oil import WALTHER_LOWEST_VISCOSITY
from tribofit.masks import runs
from tribofit.notes import Note, caution
from tribofit.results import Fit

# Each one's name, and the ratio to the tests beyond which it is a caution.
_UNSEEN = {
    "slide_roll_ratio": ("slide-roll ratio", 2.0),
    "rolling_speed": ("rolling speed", 1.5),
    "pressure": ("mean Hertz pressure", 1.3),
}


def mesh_notes(mesh: Mesh) -> Iterator[Note]:
    """`mesh` has the best values of its law alone."""
    yield from design_notes(mesh.pair)
    scope = "The loss is that of sliding in the mesh, without bearings, seals and churning."
    yield Note("loss-scope", scope)
    position, torque, speed, weight = mesh.samples()
    used = np.broadcast_to(mesh.friction(torque, speed)(position), weight.shape)

    if mesh.fit and law_of(mesh.fit).holds:
        yield from _oil_law_notes(mesh.fit, mesh.contact(position, torque, speed), used, weight)
    elif mesh.fit:
        contact = mesh.contact(position, torque, speed)
        sliding = contact.pop("speed")
        # It falls to zero with the sliding speed, which is weighed by its share of the loss.
        contact["slide_roll_ratio"] = contact["slide_roll_ratio"].max()
        yield from friction_notes(mesh.fit, sliding, used, weight, contact)
        yield from _range_notes(mesh, position, mesh.free_friction(position, torque, speed), weight)
    else:
        finding = f"The {mesh.law.model} law has no known uncertainty, so there are no intervals."
        yield Note("no-interval", finding)
        yield from negative_friction_notes(used, weight)
    if isinstance(mesh.law, Schlenk):
        yield from _schlenk_notes(mesh, torque, speed)
    yield from _oil_notes(mesh)
    yield from _method_notes(mesh)


def loading_notes(spec: GearLossSpec, pressure: float, pv: float) -> Iterator[Note]:
    yield from spec.limit_notes(
        gear_ceilings(min(gear.modulus for gear in spec.materials())),
        pressure=("The Hertz pressure", pressure),
        pv=("The PV", pv),
        temperature=("The stated temperature", spec.temperature),
    )
    if not (spec.driver and spec.driven):
        yield Note(
            "steel-assumed",
            "For the contact pressure, a gear with no stated material is taken to be of steel.",
            "State any other material under driver or driven.",
        )


def _oil_law_notes(
    fit: Fit, contact: dict[str, Floats], friction: Floats, weight: Floats
) -> Iterator[Note]:
    """For a law of the rolling speed or of the slide-roll ratio, whose tests held the other."""
    law = law_of(fit)
    duty = {name: contact[name] for name in (*law.inputs, "temperature") if name in contact}
    if "slide_roll_ratio" in duty:  # it falls to zero at the pitch point, and the loss with it
        duty["slide_roll_ratio"] = duty["slide_roll_ratio"].max()
    yield from (about("Friction law", note) for note in extrapolation_notes(fit, duty))
    for channel in (str(law.holds), "pressure"):
        values = np.broadcast_to(contact[channel], weight.shape)
        yield _unseen(fit, channel, values, float(np.average(values, weights=weight)))
    if "temperature" not in contact and (tested := tested_range(fit, "temperature")):
        finding = f"The loss is that at the tests' temperature, {celsius(sum(tested) / 2)}."
        yield Note("tested-temperature", finding, "State the gear's own `temperature`.")
    yield from uncertainty_notes(fit, "friction")
    yield from coefficient_notes(fit, friction, weight)


def _unseen(fit: Fit, channel: str, values: Floats, mean: float) -> Note:
    """On a condition that changes along the path of contact, though the law takes no notice."""
    name, close = _UNSEEN[channel]

    def show(value: float) -> str:
        is_share = channel == "slide_roll_ratio"
        return per_cent(value) if is_share else shown(value, CHANNELS[channel].unit)

    finding = (
        f"The friction law does not depend on the {name}. In the mesh that reaches "
        f"{show(values.max())}, and is {show(mean)} on average over the loss"
    )
    if (tested := tested_range(fit, channel)) is None:
        remedy = "State the tests' ball_diameter, moduli and Poisson's ratios, to compare them."
        unknown = "; that of the tests is unknown" * bool(fit.statistics.n)
        return Note(
            f"{channel}-unseen",
            f"{finding}{unknown}.",
            remedy if unknown and channel == "pressure" else "",
        )
    is_close = tested[0] / close <= mean <= tested[1] * close
    return Note(
        f"{channel}-unseen",
        f"{finding}; the tests ran at {' to '.join(dict.fromkeys(map(show, tested)))}.",
        "" if is_close else f"Test nearer to the {name} of service.",
        severity="ok" if is_close else "caution",
        numbers={"service": mean, "lowest": tested[0], "highest": tested[1]},
    )


def design_notes(pair: GearPair) -> Iterator[Note]:
    """Signs of a mistyped or unusual pair, which can mesh only if it was made to."""
    if (spare := spare_centre_distance(pair)) > 0.2 * pair.module:
        yield caution(
            "large-backlash",
            f"The centre distance is {format_number(spare * 1e3)} mm more than these teeth need, "
            "which leaves much backlash.",
            "Check it, and the profile_shift.",
            numbers={"spare": spare},
        )
    if (clearance := tip_clearance(pair)) < 0:
        yield caution(
            "tips-strike-root",
            "The tips would strike a root of standard depth.",
            "If they are shortened, state the tip_diameter: the loss depends strongly on it.",
            numbers={"clearance": clearance},
        )


def _range_notes(mesh: Mesh, position: Floats, free: Floats, weight: Floats) -> Iterator[Note]:
    if (limits := mesh.valid_range()) is None:
        return
    low, high = limits
    for bound, side, outside in [(high, "above", free > high), (low, "below", free < low)]:
        if not outside.any():
            continue
        effect = abs(np.sum((bound - free) * weight * outside)) / np.sum(free * weight)
        action = "It is held" if mesh.spec.hold_to_range else "It is not held"
        yield Note(
            f"{side}-valid-range",
            f"The friction law goes {side} its valid range {_where(position, outside)} along the "
            f"path of contact, counted from the pitch point. {action} at {format_number(bound)} "
            f"there, which makes a difference of {per_cent(effect)} to the loss.",
            severity="caution" if effect > MINOR_SHARE else "ok",
            numbers={"bound": bound, "effect": effect},
        )


def _where(position: Floats, outside: NDArray[np.bool_]) -> str:
    """The stretches of the path on which any step of the duty is `outside`."""
    return " and ".join(
        f"from {position[first] * 1e3:+.1f} to {position[after - 1] * 1e3:+.1f} mm"
        for first, after in zip(*runs(np.asarray(outside.any(axis=0))), strict=True)
    )


def _schlenk_notes(mesh: Mesh, torque: Floats, speed: Floats) -> Iterator[Note]:
    load = float(mesh.pair.line_load(torque.min()))
    if load < SCHLENK_LOWEST_LOAD:
        yield caution(
            "load-below-formula",
            f"The load is as low as {format_number(load / 1e3)} N/mm. Schlenk's formula is meant "
            f"for {SCHLENK_LOWEST_LOAD / 1e3:g} N/mm or more, and gives too little friction below.",
            numbers={"line_load": load, "lowest": SCHLENK_LOWEST_LOAD},
        )
    pitch_line = speed.max() * mesh.pair.centre_distance / (1 + mesh.pair.ratio)
    if pitch_line > SCHLENK_HIGHEST_SPEED:
        yield caution(
            "speed-above-formula",
            f"The pitch line runs at {format_number(pitch_line)} m/s. Schlenk's formula is meant "
            f"for up to {SCHLENK_HIGHEST_SPEED:g} m/s.",
            numbers={"speed": pitch_line, "highest": SCHLENK_HIGHEST_SPEED},
        )


def _oil_notes(mesh: Mesh) -> Iterator[Note]:
    spec, viscosity = mesh.spec, mesh.spec.kinematic_viscosity()
    if viscosity is None:
        return
    if spec.viscosity is None and viscosity < WALTHER_LOWEST_VISCOSITY:
        yield caution(
            "thin-oil",
            f"The oil thins to {format_number(viscosity * 1e6)} cSt, and Walther's equation holds "
            "only down to 2 cSt.",
            "State the viscosity at the working temperature.",
            numbers={"viscosity": viscosity},
        )
    stated_dynamic = spec.viscosity is not None and spec.viscosity.dynamic
    needs_dynamic = isinstance(mesh.law, Schlenk | BenedictKelley)
    if spec.oil_density is None and stated_dynamic != needs_dynamic:
        yield Note(
            "oil-density-assumed",
            f"No oil_density was given, so {USUAL_OIL_DENSITY:g} kg/m³ is used to convert the "
            "viscosity.",
            numbers={"density": USUAL_OIL_DENSITY},
        )


def _method_notes(mesh: Mesh) -> Iterator[Note]:
    spec, pair = mesh.spec, mesh.pair
    ratio = {"contact_ratio": pair.contact_ratio}
    if pair.contact_ratio < 1:
        yield Note(
            "low-contact-ratio",
            f"The transverse contact ratio is {pair.contact_ratio:.3f}: only the helix keeps the "
            "teeth in mesh. The load is spread evenly over the lines of contact.",
            numbers=ratio,
        )
    elif pair.contact_ratio > 2:
        yield Note(
            "high-contact-ratio",
            f"The contact ratio is {pair.contact_ratio:.3f}: all pairs in mesh share the load "
            "equally, also where there are more than two.",
            numbers=ratio,
        )
    start, end = pair.path
    torque, speed, _ = spec.loaded_steps()[0]
    if start < 0 < end and np.isinf(mesh.friction(torque, speed)(np.zeros(1))).any():
        yield Note(
            "infinite-at-pitch-point",
            "The friction law is infinite at the pitch point. The loss stays finite, but the "
            "torque ripple is only a guide: it takes the law down to 1 % of the top sliding speed.",
        )
