"""A ball that rolls and slides on a disc in oil, as in a mini traction machine (MTM)."""

import numpy as np

from tribofit.charts import Axis, Chart, Series
from tribofit.machines.elasticity import contact_modulus
from tribofit.methods.contact import BALL_ON_FLAT, ELASTIC, central_film, hertz_pressure
from tribofit.methods.method import Method, Rule, lacking, numbers_of
from tribofit.methods.sliding import ROUND_TRACK, TRACK, Floats
from tribofit.notes import Note
from tribofit.results import Quantity, Specimen

_ELASTIC = [name.format("ball", "disc") for name in ELASTIC]
_FILM = ("rolling_speed", "load", "ball_diameter", "dynamic_viscosity", "pressure_viscosity")
_ROUGHNESS = ("ball_roughness", "disc_roughness")
_ONE_TEMPERATURE = 5.0  # K: the most that one viscosity may stand for
_ONE = "one-viscosity"  # the code of the note that it stands for more

SLIDING_SPEED = Rule(
    "speed", ("slide_roll_ratio", "rolling_speed"), np.multiply, "slide-roll ratio × rolling speed"
)


def _known(specimen: Specimen) -> dict[str, Floats]:
    """On each steady point, or once for a test that has none."""
    count = len(next(iter(specimen.points.values()), [0]))
    return specimen.points | {name: np.full(count, v) for name, v in numbers_of(specimen).items()}


def contact_of(specimen: Specimen) -> dict[str, Floats]:
    """Hertz's mean pressure, and the film and λ with their rolling speed, where they are known."""
    known, found = _known(specimen), {}
    if any(name not in known for name in ("load", "ball_diameter", *_ELASTIC)):
        return {}
    modulus = contact_modulus(*(known[name][0] for name in _ELASTIC))
    load, radius = np.abs(known["load"]), known["ball_diameter"][0] / 2
    found["pressure"] = 2 / 3 * hertz_pressure(1.0, radius, modulus) * np.cbrt(load)
    if any(name not in known for name in _FILM) or any(n.code == _ONE for n in specimen.notes):
        return found
    speed, _, _, viscosity, alpha = (known[name] for name in _FILM)
    film = np.asarray(central_film(speed, load, radius, modulus, viscosity, alpha))
    found |= {"rolling_speed": speed, "film_thickness": film}
    if all(name in known for name in _ROUGHNESS):
        found["lambda_ratio"] = film / np.hypot(*(known[name] for name in _ROUGHNESS))
    return found


def _film(specimen: Specimen) -> dict[str, Quantity]:
    """One film thickness and λ where the test holds its conditions, and else their range."""
    known = _known(specimen)
    if missing := [name for name in (*_FILM, *_ELASTIC) if name not in known]:
        specimen.add(lacking("film_thickness", "film thickness", missing))
        return {}
    if not _span(known["dynamic_viscosity"]) and _span(known.get("temperature")) > _ONE_TEMPERATURE:
        finding = "There is no film thickness, as the temperature changes but the viscosity is one."
        remedy = "State `dynamic_viscosity` for each step, with `steps`."
        specimen.add(Note(_ONE, finding, remedy))
        return {}
    contact = contact_of(specimen)
    results = _level_or_range("film_thickness", contact["film_thickness"], "m")
    if missing := [name for name in _ROUGHNESS if name not in known]:
        specimen.add(lacking("lambda_ratio", "lambda ratio", missing))
        return results
    ratio = contact["lambda_ratio"]
    if _span(ratio) and "friction_coefficient" in specimen.points:
        specimen.charts.append(_chart(ratio, specimen.points["friction_coefficient"]))
    return results | _level_or_range("lambda_ratio", ratio, "1")


def _span(values: Floats | None) -> float:
    return 0.0 if values is None else float(np.fmax.reduce(values) - np.fmin.reduce(values))


def _level_or_range(name: str, values: Floats, unit: str) -> dict[str, Quantity]:
    low, high = np.fmin.reduce(values), np.fmax.reduce(values)
    if low == high:
        return {name: Quantity(value=low, unit=unit)}
    return {
        f"lowest_{name}": Quantity(value=low, unit=unit),
        f"highest_{name}": Quantity(value=high, unit=unit),
    }


def _chart(ratio: Floats, friction: Floats) -> Chart:
    shown = np.flatnonzero(ratio > 0)[:: len(ratio) // 600 + 1]
    return Chart(
        key="friction_by_lambda_ratio",
        title="Friction against the lambda ratio",
        x=Axis(label="λ, film thickness over roughness", unit="1", log=True),
        y=Axis(label="Friction coefficient", unit="1"),
        series=[Series(label="Steady points", style="points", x=ratio[shown], y=friction[shown])],
    )


ROLLING_SLIDING = Method(
    name="rolling_sliding",
    title="Rolling with sliding",
    bodies=("ball", "disc"),
    signs=(frozenset({"rolling_speed"}), frozenset({"slide_roll_ratio"})),
    called=r"\bMTM(?![a-z])|mini.traction",
    geometry=(SLIDING_SPEED,),
    volumes=ROUND_TRACK,
    worn_body=dict.fromkeys(TRACK, "disc"),
    formulas=(BALL_ON_FLAT._replace(given=()),),
    results=_film,
)
