"""Wear laws, friction laws and plain curves. A new law is one `Law` and one line in `LAWS`."""

from tribofit.errors import StudyError, nearest
from tribofit.laws import boundary, curves, dynamic, fleet, friction, motion, oils, wear
from tribofit.laws.law import Law, Parameter

__all__ = ["LAWS", "STEADY_FRICTION", "STEADY_WEAR", "Law", "Parameter", "get_law"]

LAWS: dict[str, Law] = {
    law.name: law
    for law in (
        wear.ARCHARD,
        wear.POWER_WEAR,
        wear.RUNNING_IN,
        wear.ENERGY_WEAR,
        wear.ROWE,
        friction.COULOMB,
        friction.COULOMB_VISCOUS,
        friction.STRIBECK,
        friction.KRAGELSKY,
        friction.POWER_SPEED,
        friction.LOG_SPEED,
        friction.MISHARIN,
        oils.MIXED_LUBRICATION,
        oils.TRACTION,
        dynamic.DAHL,
        dynamic.LUGRE,
        motion.MOTION,
        boundary.SETTLING,
        boundary.transitions_law(1),
        curves.LINE,
        curves.polynomial_law(2),
        curves.POWER,
        curves.EXPONENTIAL,
        curves.SINUSOID,
        curves.fourier_law(3),
        fleet.WEAR_PATH,
    )
}

# All that one test under constant conditions can determine, whichever law its group is fitted to.
STEADY_WEAR = wear.ARCHARD
STEADY_FRICTION = friction.COULOMB


def get_law(name: str) -> Law:
    """The law called `name`; a family of laws comes in its default order."""
    if name not in LAWS:
        raise StudyError(f"There is no law '{name}'. {nearest(name, LAWS)}")
    return LAWS[name]
