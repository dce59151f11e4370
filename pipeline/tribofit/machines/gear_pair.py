"""Geometry of an external involute gear pair, spur or helical, in its transverse plane.

The first gear drives. A position on the line of action is its distance from the pitch point,
negative in approach.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize

from tribofit.errors import ForecastError
from tribofit.machines.units import Floats

ROLES = ("driver", "driven")
_DEDENDUM = 1.25  # of the standard rack, in modules
# Catalogues round centre distances and profile shifts by up to this many modules.
_ROUNDING = 0.01


@dataclass(frozen=True)
class GearPair:
    """A pair that can mesh, as `gear_pair` builds it. Pairs of values are (driver, driven)."""

    teeth: tuple[int, int]
    module: float  # normal
    profile_shift: tuple[float, float]
    pressure_angle: float  # normal
    helix_angle: float
    centre_distance: float
    tip_radius: tuple[float, float]
    face_width: float | None

    @property
    def ratio(self) -> float:
        return self.teeth[1] / self.teeth[0]

    @property
    def reference_radius(self) -> Floats:
        return self.module * np.array(self.teeth) / (2 * math.cos(self.helix_angle))

    @property
    def transverse_pressure_angle(self) -> float:
        return math.atan(math.tan(self.pressure_angle) / math.cos(self.helix_angle))

    @property
    def base_radius(self) -> Floats:
        return self.reference_radius * math.cos(self.transverse_pressure_angle)

    @property
    def base_helix_angle(self) -> float:
        return math.asin(math.sin(self.helix_angle) * math.cos(self.pressure_angle))

    @property
    def base_pitch(self) -> float:
        return math.tau * float(self.base_radius[0]) / self.teeth[0]

    @property
    def working_pressure_angle(self) -> float:
        return math.acos(self.base_radius.sum() / self.centre_distance)

    @property
    def addendum_contact_ratio(self) -> Floats:
        """χ₁ and χ₂: the paths of recess and of approach, in base pitches."""
        tip_angle = np.arccos(self.base_radius / self.tip_radius)
        rolled = np.tan(tip_angle) - math.tan(self.working_pressure_angle)
        return np.array(self.teeth) * rolled / math.tau

    @property
    def contact_ratio(self) -> float:
        """The transverse contact ratio ε."""
        return float(self.addendum_contact_ratio.sum())

    @property
    def overlap_ratio(self) -> float:
        """The pitches by which a helical tooth advances across the face; 0 without a width."""
        return (self.face_width or 0.0) * abs(math.sin(self.helix_angle)) / (math.pi * self.module)

    @property
    def tip_thickness(self) -> Floats:
        """The arc that each tooth takes on its tip circle."""
        shifted = 2 * np.array(self.profile_shift) * math.tan(self.pressure_angle)
        half_angle = (math.pi / 2 + shifted) / np.array(self.teeth)
        tip_angle = np.arccos(self.base_radius / self.tip_radius)
        lost = _involute(tip_angle) - _involute(self.transverse_pressure_angle)
        return 2 * np.array(self.tip_radius) * (half_angle - lost)

    @property
    def path(self) -> tuple[float, float]:
        """Where a tooth pair comes into contact, and where it parts."""
        recess, approach = self.addendum_contact_ratio * self.base_pitch
        return -float(approach), float(recess)

    def landmarks(self) -> dict[str, float]:
        """A and E end the path, C is the pitch point; at B and D the pair next to it changes."""
        start, end = self.path
        points = {"A": start, "B": end - self.base_pitch, "C": 0.0, "D": start + self.base_pitch}
        return {name: y for name, y in (points | {"E": end}).items() if start <= y <= end}

    def pairs_in_mesh(self, position: ArrayLike) -> Floats:
        """How many tooth pairs touch while one of them is at `position`."""
        start, end = self.path
        y = np.asarray(position)
        return 1 + np.floor((y - start) / self.base_pitch) + np.floor((end - y) / self.base_pitch)

    def load_share(self, position: ArrayLike) -> Floats:
        """A pair's load per width over that of a lone pair: those in mesh share equally.

        Below ε = 1, which only helical teeth allow, part of the face carries all the load.
        """
        return 1 / (self.pairs_in_mesh(position) * min(self.contact_ratio, 1.0))

    def curvature_radii(self, position: ArrayLike) -> tuple[Floats, Floats]:
        """The radii of curvature of the two flanks where they touch."""
        driver, driven = self.base_radius * math.tan(self.working_pressure_angle)
        return driver + np.asarray(position), driven - np.asarray(position)

    def reduced_radius(self, position: ArrayLike) -> Floats:
        """The radius of the equivalent cylinder on a flat, normal to the line of contact."""
        driver, driven = self.curvature_radii(position)
        return driver * driven / (driver + driven) / math.cos(self.base_helix_angle)

    def surface_speeds(self, position: ArrayLike, speed: ArrayLike) -> tuple[Floats, Floats]:
        """How fast the contact moves over each flank, at the driver's `speed` in rad/s."""
        driver, driven = self.curvature_radii(position)
        return driver * np.asarray(speed), driven * np.asarray(speed) / self.ratio

    def sliding_speed(self, position: ArrayLike, speed: ArrayLike) -> Floats:
        """V_s = |y| ω₁ (1 + 1/u)."""
        return np.abs(position) * np.asarray(speed) * (1 + 1 / self.ratio)

    def sum_speed(self, position: ArrayLike, speed: ArrayLike) -> Floats:
        """V_r, the sum of the surface speeds."""
        driver, driven = self.surface_speeds(position, speed)
        return driver + driven

    def line_load(self, torque: ArrayLike) -> Floats:
        """Base-circle force per face width, in N/m, from the driver's `torque`."""
        if self.face_width is None:
            raise ForecastError("The load on the teeth needs the face_width.")
        return np.asarray(torque) / (self.base_radius[0] * self.face_width)


def gear_pair(
    teeth: tuple[int, int],
    module: float,
    *,
    profile_shift: tuple[float, float] = (0.0, 0.0),
    centre_distance: float | None = None,
    pressure_angle: float = math.radians(20),
    helix_angle: float = 0.0,
    tip_diameter: tuple[float, float] | None = None,
    face_width: float | None = None,
) -> GearPair:
    """A checked pair; `module` and `pressure_angle` are the normal ones.

    The centre distance defaults to that without backlash, and the tips to one module above
    the shifted reference circle. Raises ForecastError for teeth that jam, interfere, are
    pointed or lose contact.

    >>> round(gear_pair((20, 40), 0.003).contact_ratio, 6)
    1.635186
    """
    if min(teeth) < 1 or module <= 0:
        raise ForecastError("The teeth and module must be positive: no internal gear is covered.")
    if not (0 < pressure_angle <= math.pi / 4 and abs(helix_angle) <= math.pi / 3):
        raise ForecastError(
            "The pressure_angle must lie between 0 and 45 deg, and the helix_angle within 60 deg."
        )
    tight = tight_centre_distance(teeth, module, profile_shift, pressure_angle, helix_angle)
    if tip_diameter is None:
        tips = module * (np.array(teeth) / (2 * math.cos(helix_angle)) + 1 + profile_shift)
    else:
        tips = np.array(tip_diameter) / 2
    pair = GearPair(
        teeth=teeth,
        module=module,
        profile_shift=profile_shift,
        pressure_angle=pressure_angle,
        helix_angle=helix_angle,
        centre_distance=tight if centre_distance is None else centre_distance,
        tip_radius=(float(tips[0]), float(tips[1])),
        face_width=face_width,
    )
    if pair.centre_distance <= max(tight - _ROUNDING * module, pair.base_radius.sum()):
        raise ForecastError(
            f"The teeth jam: with these profile shifts the centre_distance must be at least "
            f"{_mm(tight)}, not {_mm(pair.centre_distance)}."
        )
    _check_teeth(pair)
    _check_contact(pair)
    return pair


def tight_centre_distance(
    teeth: tuple[int, int],
    module: float,
    profile_shift: tuple[float, float],
    pressure_angle: float,
    helix_angle: float,
) -> float:
    """The centre distance at which the teeth have no backlash."""
    transverse = math.atan(math.tan(pressure_angle) / math.cos(helix_angle))
    wanted = _involute(transverse) + 2 * math.tan(pressure_angle) * sum(profile_shift) / sum(teeth)
    if not 0 < wanted < 1:
        raise ForecastError(
            f"No centre distance suits profile shifts that add up to {sum(profile_shift):g}."
        )
    working = optimize.brentq(lambda angle: _involute(angle) - wanted, 0, 1.5, xtol=1e-15)
    reference = module * sum(teeth) / (2 * math.cos(helix_angle))
    return reference * math.cos(transverse) / math.cos(working)


def spare_centre_distance(pair: GearPair) -> float:
    """How much further apart the gears stand than they would with no backlash."""
    return pair.centre_distance - tight_centre_distance(
        pair.teeth, pair.module, pair.profile_shift, pair.pressure_angle, pair.helix_angle
    )


def tip_clearance(pair: GearPair) -> float:
    """The least gap between a tip and its mate's root, if the roots are of standard depth."""
    root = pair.reference_radius + pair.module * (np.array(pair.profile_shift) - _DEDENDUM)
    return float(pair.centre_distance - (pair.tip_radius + root[::-1]).max())


def _check_teeth(pair: GearPair) -> None:
    for role, tip, base in zip(ROLES, pair.tip_radius, pair.base_radius, strict=True):
        if tip <= base:
            raise ForecastError(
                f"The {role} gear has no involute flank: its tip_diameter of {_mm(2 * tip)} "
                f"lies inside its base circle of {_mm(2 * base)}."
            )
    for role, tip, thickness in zip(ROLES, pair.tip_radius, pair.tip_thickness, strict=True):
        if thickness <= 0:
            raise ForecastError(
                f"The teeth of the {role} gear are pointed: their flanks meet below the tip "
                f"diameter of {_mm(2 * tip)}. Reduce its tip_diameter or its profile_shift."
            )


def _check_contact(pair: GearPair) -> None:
    start, end = pair.path
    lowest = (pair.curvature_radii(start)[0], pair.curvature_radii(end)[1])
    for role, mate, radius in zip(ROLES, ROLES[::-1], lowest, strict=True):
        if radius <= 0:
            raise ForecastError(
                f"Interference: the tips of the {mate} gear reach below the base circle of the "
                f"{role} gear. Give the {role} gear more teeth or more profile_shift, or reduce "
                "the other's tip_diameter."
            )
    if pair.contact_ratio <= 0 or pair.contact_ratio + pair.overlap_ratio < 1:
        total = max(pair.contact_ratio + pair.overlap_ratio, 0) if pair.contact_ratio > 0 else 0
        raise ForecastError(
            f"The contact ratio is {total:.3f}, below 1: one tooth pair parts before the next "
            "meets. Check the centre_distance, the tip_diameter and, for helical teeth, the "
            "face_width."
        )


def _involute(angle: ArrayLike) -> Floats:
    return np.tan(angle) - np.asarray(angle)


def _mm(length: float) -> str:
    return f"{length * 1e3:.5g} mm"
