"""Physical limits of a sliding contact: those that the user states, and those that no part passes.

A ceiling is no design value. It is a round figure from general engineering knowledge, set above
what makers allow, so that a sound duty never meets it. A stated limit takes its place.
"""

from collections.abc import Iterator, Mapping
from typing import Annotated, Literal, NamedTuple

from tribofit.forecasts.wording import ZERO_CELSIUS, celsius, shown
from tribofit.notes import Note, caution
from tribofit.settings import POSITIVE, Pressure, Section, Temperature, si

Limited = Literal["pressure", "pv", "temperature"]
PV_UNIT = "Pa*m/s"
FIRST_YIELD = 1.8  # the peak pressure at which a line contact yields, over the yield stress

_SOFTEST_METAL = 30e9  # Pa: white metal lies above this modulus, and reinforced polymers below
_REMEDIES = {
    "pressure": "Lower the load, or enlarge the contact.",
    "pv": "Lower the load or the speed, or enlarge the contact.",
    "temperature": "Lower the load or the speed, or cool the contact.",
}


class Ceiling(NamedTuple):
    value: float
    origin: str  # follows the value in a sentence, after a comma


class LimitSpec(Section):
    """The keys by which a section states what its materials bear."""

    limit_pressure: Pressure | None = None
    """The highest pressure that the material bears: a bearing's mean pressure, a guide's largest,
    or a gear flank's Hertz pressure."""
    limit_pv: Annotated[float, si(PV_UNIT), POSITIVE] | None = None
    """The highest pressure × sliding speed (PV) in contact, as in "0.15 MPa*m/s"."""
    limit_temperature: Temperature | None = None
    """The highest temperature that the material bears."""

    def limit_notes(
        self, ceilings: Mapping[Limited, Ceiling], **found: tuple[str, float | None]
    ) -> Iterator[Note]:
        """`found` holds the name and the value, if known, of the pressure, pv and temperature."""
        for kind, ceiling in ceilings.items():
            what, value = found.get(kind, ("", None))
            if value is not None:
                yield from limit_notes(kind, what, value, getattr(self, f"limit_{kind}"), ceiling)


class CoolingSpec(Section):
    """The keys by which frictional heat gives a running temperature."""

    cooling: Annotated[float, si("W/K"), POSITIVE] | None = None
    """The heat that a bearing or one guide gives off for each kelvin, as in "2 W/K"."""
    ambient_temperature: Temperature | None = None
    """The temperature of the air or oil that cools it. Without it, 20 °C."""

    @property
    def ambient(self) -> float:
        return self.ambient_temperature or ZERO_CELSIUS + 20


def is_polymer(modulus: float) -> bool:
    return modulus < _SOFTEST_METAL


def bearing_ceilings(modulus: float) -> dict[Limited, Ceiling]:
    """For a bushing or shoe of this elastic `modulus`. That on pressure is for its peak."""
    if is_polymer(modulus):
        return {
            "pressure": Ceiling(
                min(modulus / 20, 300e6),
                "at which a polymer of this modulus is crushed (5 % strain, at most 300 MPa)",
            ),
            "pv": Ceiling(5e6, "which is beyond all but a few special polymers without a film"),
            "temperature": Ceiling(ZERO_CELSIUS + 350, "at which even PTFE and PEEK have melted"),
        }
    return {
        # FIRST_YIELD times 150 MPa for a cast bronze, and in proportion for other metals.
        "pressure": Ceiling(
            modulus / 400, "at which a usual bearing metal yields (1/400 of its modulus)"
        ),
        "pv": Ceiling(10e6, "which is over twice what bearing metals are rated for without a film"),
        "temperature": Ceiling(ZERO_CELSIUS + 600, "at which bearing metals have no strength left"),
    }


def gear_ceilings(modulus: float) -> dict[Limited, Ceiling]:
    """For the softer gear's elastic `modulus`. Teeth roll on oil, and bear more PV than a bush."""
    if is_polymer(modulus):
        pv = Ceiling(1e9, "which is far beyond what polymer gears bear, even in oil")
        return bearing_ceilings(modulus) | {"pv": pv}
    return {
        "pressure": Ceiling(
            modulus / 60, "at which even a hardened flank yields (1/60 of its modulus)"
        ),
        "pv": Ceiling(100e9, "at which flanks scuff in any oil"),
        "temperature": Ceiling(
            ZERO_CELSIUS + 300, "at which oils decompose and hardened teeth soften"
        ),
    }


def limit_notes(
    kind: Limited, what: str, value: float, stated: float | None, ceiling: Ceiling | None = None
) -> Iterator[Note]:
    """Hold `value` against the `stated` limit on its `kind`, or else against the `ceiling`.

    >>> print(*limit_notes("pv", "The PV", 3e5, stated=1e5))  # doctest: +ELLIPSIS
    The PV, 0.3 MPa·m/s, is over the limit_pv of 0.1 MPa·m/s. The forecast does not hold ...
    """
    found = f"{what}, {_amount(kind, value)}, is"
    void = "The forecast does not hold for a part that is overloaded."
    if stated is not None:
        limit = f"the limit_{kind} of {_amount(kind, stated)}"
        numbers = {"value": value, "limit": stated}
        if value > stated:
            finding = f"{found} over {limit}. {void}"
            yield caution(f"over-limit-{kind}", finding, _REMEDIES[kind], numbers=numbers)
        else:
            yield Note(f"within-limit-{kind}", f"{found} within {limit}.", numbers=numbers)
    elif ceiling is not None and value > ceiling.value:
        yield caution(
            f"impossible-{kind}",
            f"{found} over {_amount(kind, ceiling.value)}, {ceiling.origin}. {void}",
            f"{_REMEDIES[kind]} If the material is rated for this duty, state `limit_{kind}`.",
            numbers={"value": value, "limit": ceiling.value},
        )


def _amount(kind: Limited, value: float) -> str:
    return celsius(value) if kind == "temperature" else shown(value, "Pa") + "·m/s" * (kind == "pv")
