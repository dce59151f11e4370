"""One turn of the crank, with the friction of its guide."""

import math
from collections.abc import Iterator, Mapping

import numpy as np

from tribofit.charts import Axis
from tribofit.errors import ForecastError
from tribofit.forecasts.crank.spec import CrankSpec
from tribofit.forecasts.fits.draws import Drawn
from tribofit.forecasts.fits.friction import friction_coefficient
from tribofit.forecasts.loss import Friction, bounded_at_rest, friction_notes
from tribofit.machines.pump import Pump, Turn, run_turn
from tribofit.notes import Note
from tribofit.results import Fit

# Angles to a turn: for the best values, and for their thousand draws.
FINE, COARSE = 21_600, 180

TURN_AXIS = Axis(label="Crank angle from the outer dead centre", unit="rad")


def guide_friction(spec: CrankSpec, law: Drawn | None) -> Friction:
    """The coefficient at sliding speeds, with a leading axis for the rows of the `law`."""
    if law is None:
        return lambda speed: np.zeros((1, 1, 1))
    return bounded_at_rest(
        lambda speed: friction_coefficient(law.over(2), speed=speed, **spec.conditions()),
        top=spec.speed * spec.stroke / 2,
    )


def free_turn(pump: Pump, friction: Friction, count: int) -> Turn:
    """A turn; raises ForecastError if friction, at its best values, locks the slider."""
    turn = run_turn(pump, friction, count)
    if turn.forces.locked[0].any():
        angle = turn.angle[turn.forces.locked[0].any(axis=0)][0]
        raise ForecastError(
            f"The slider locks {math.degrees(angle):.0f} deg after the outer dead centre: the rod "
            "pushes within the guide's friction cone. Check the friction law and the rod_length."
        )
    return turn


def guide_notes(
    fit: Fit, turn: Turn, friction: Friction, duty: Mapping[str, float]
) -> Iterator[Note]:
    """For a `turn` at the best values. `duty` holds the guide's conditions other than speed."""
    sliding = np.abs(turn.motion.velocity[0])
    weight = np.abs(turn.forces.guide[0, 0]) * sliding * np.gradient(turn.angle)
    return friction_notes(fit, sliding, friction(sliding)[0, 0], weight, duty)
