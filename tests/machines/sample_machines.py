"""Published machines, and seeded random ones."""

import math

import numpy as np

from tribofit.errors import ForecastError
from tribofit.machines.gear_pair import gear_pair
from tribofit.machines.pump import Pump, piston_forces
from tribofit.machines.slider_crank import Link, SliderCrank, uniform_bar

RPM = math.tau / 60
FZG_C = gear_pair(
    (16, 24), 4.5e-3, profile_shift=(0.1817, 0.1715), centre_distance=91.5e-3, face_width=14e-3
)
STANDARD = gear_pair((20, 40), 3e-3, face_width=30e-3)
# Shevchenko and others: one cylinder, 130 mm at 25 MPa, massless links.
DRILLING_PUMP = Pump(SliderCrank(0.2, 1.2), 65 * RPM, *piston_forces(25e6, 0.13))
# Omelchenko and others: crank a, rod 2a, uniform bars, three equal masses.
EQUAL_BARS = SliderCrank(1, 2, crank=uniform_bar(1, 1), rod=uniform_bar(1, 2), slider_mass=1)


def random_gear_pair(seed, helical=False):
    """A pair for which the closed forms hold."""
    rng = np.random.default_rng(seed)
    while True:
        try:
            pair = gear_pair(
                tuple(rng.integers(14, 90, 2).tolist()),
                rng.uniform(1e-3, 12e-3),
                profile_shift=tuple(rng.uniform(-0.3, 0.6, 2)),
                pressure_angle=math.radians(rng.uniform(17, 28)),
                helix_angle=math.radians(rng.uniform(5, 30)) if helical else 0.0,
                face_width=rng.uniform(0.01, 0.1),
            )
        except ForecastError:
            continue
        if pair.addendum_contact_ratio.max() <= 1 <= pair.contact_ratio:
            return pair


def random_pump(seed):
    rng = np.random.default_rng(seed)
    radius = rng.uniform(0.03, 0.4)
    length = radius * rng.uniform(2, 7)

    def link(size):
        mass = rng.uniform(1, 300)
        return Link(mass, size * rng.uniform(0, 0.8), mass * size**2 * rng.uniform(0.02, 0.3))

    machine = SliderCrank(
        radius,
        length,
        radius * rng.uniform(0, 0.2),
        link(radius),
        link(length),
        rng.uniform(1, 400),
    )
    force = 10 ** rng.uniform(3, 5.5)
    return Pump(
        machine,
        speed=rng.uniform(3, 40),
        forward_force=force,
        reverse_force=force * rng.uniform(0, 1),
        crank_angles=tuple(rng.uniform(0, math.tau, rng.integers(1, 4))),
        over_the_top=bool(seed % 2),
    )
