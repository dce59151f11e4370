"""Wear belongs to a body: its own properties, and its results under its own name."""

from collections.abc import Mapping

from tribofit.channels import BODIES
from tribofit.methods.known import method_of
from tribofit.methods.method import divided
from tribofit.methods.sliding import BALL_ON_DISC, ball_scar_volume, track_section
from tribofit.notes import Note, caution
from tribofit.results import Conditions, Quantity, Specimen, Wear

# Labs use these words for one and the same part of a rig.
_ALIKE = {"pin": "ball", "ball": "pin", "disc": "flat", "flat": "disc"}
RIDERS = ("pin", "ball", "block")  # always in contact, and so without a track
_TELLING_SCAR = 0.5  # of the track's width: such a flat takes an eighth off the groove's section
_TELLING_GROOVE = 0.5  # of the section that the ball would cut at the scar's width


def names_of(body: str) -> list[str]:
    return [body, _ALIKE[body]] if body in _ALIKE else [body]


def property_key(known: Mapping[str, float | str], body: str | None, name: str) -> str | None:
    """The condition that holds a body's own property. The plain one serves unless it is another's.

    >>> property_key({"density": 2700.0, "ball_density": 7850.0}, "pin", "density")
    'ball_density'
    >>> property_key({"density": 2700.0, "disc_density": 2700.0}, "pin", "density")
    """
    if body is None:
        return next((key for key in (f"pin_{name}", name) if key in known), None)
    own = next((key for word in names_of(body) if (key := f"{word}_{name}") in known), None)
    is_free = name in known and all(known.get(f"{other}_{name}") != known[name] for other in BODIES)
    return own or (name if is_free else None)


def property_of(conditions: Conditions, body: str | None, name: str) -> float | None:
    value = conditions.get(property_key(conditions, body, name) or "")
    return value if isinstance(value, float) else None


def prefix(body: str | None) -> str:
    return f"{body}_" if body else ""


def best_measures(specimen: Specimen) -> dict[str | None, Wear]:
    """For each body the first measure that gives its volume, or else the first that gives a result.

    A depth counts only once its sign is known.
    """
    best: dict[str | None, Wear] = {}
    for wear in sorted(specimen.wear, key=lambda wear: "total_wear_volume" not in wear.results):
        if wear.results and (not _is_depth(wear) or "wear_direction" in wear.findings):
            best.setdefault(wear.body, wear)
    return best


def _is_depth(wear: Wear) -> bool:
    return wear.measure.endswith("wear_depth")


def body_results(specimen: Specimen) -> dict[str, Quantity]:
    """Such as `ball_wear_volume` and `disc_specific_wear_rate`, for each body that was measured."""
    results: dict[str, Quantity] = {}
    load = specimen.conditions.get("load")
    for body, wear in best_measures(specimen).items():
        own = {"wear_volume": wear.results.get("total_wear_volume")}
        if wear.findings.get("wear_source") == "weighing":
            own["mass_loss"] = wear.results.get("total_mass_loss")
        if _is_depth(wear):
            own["wear_depth"] = wear.results.get("total_wear_depth")
        if (rate := wear.results.get("volume_wear_rate")) and isinstance(load, float) and load > 0:
            borne = load * method_of(specimen.method).load_share
            own["specific_wear_rate"] = divided(rate, borne, "1/Pa")
        results |= {prefix(body) + name: found for name, found in own.items() if found}
    return results


def doubts_on_shape(specimen: Specimen, known: Mapping[str, float], wear: Wear) -> list[Note]:
    """Where the shape that a measure takes for granted is contradicted. `known` is in SI."""
    flat = next((name for name in ("pin_diameter", "contact_area") if name in known), None)
    if flat and ("ball_diameter" in known or specimen.method == BALL_ON_DISC.name):
        ball = "ball_diameter" if "ball_diameter" in known else "the method"
        finding = (
            f"One body is stated both as a ball ({ball}) and as a flat pin ({flat}). Its contact "
            "pressure and its wear hold for only one of the two shapes."
        )
        remedy = "Remove the one that is wrong. A pin with a round tip is a ball of that curvature."
        return [caution("ball-and-pin", finding, remedy, subject="wear")]
    if "ball_diameter" not in known or "total_wear_volume" not in wear.results:
        return []
    if wear.measure == "track_width":
        return _on_width(specimen, known["track_width"], known["ball_diameter"] / 2)
    if wear.measure == "scar_diameter" and "groove_area" in known:
        cut = track_section(known["scar_diameter"], known["ball_diameter"] / 2)
        if known["groove_area"] > _TELLING_GROOVE * cut > 0:
            finding = (
                "The ball's volume is worked out for a flat scar, but the ball ran in a groove "
                "that is nearly as curved as the ball. Its wear may be far too high."
            )
            remedy = "Measure the ball's profile, and state its volume."
            return [caution("scar-not-flat", finding, remedy, subject="wear")]
    return []


def _on_width(specimen: Specimen, width: float, radius: float) -> list[Note]:
    remedy = "Measure the track's cross-section, and give it as `groove_area` or as a profile."
    riders = (wear for body, wear in best_measures(specimen).items() if body in RIDERS)
    lost = next((wear.results.get("total_wear_volume") for wear in riders), None)
    if lost is None or lost.value is None:
        finding = "The track's volume is worked out from its width, which takes the ball as unworn."
        return [Note("width-alone", finding, subject="wear")]
    if lost.value <= ball_scar_volume(_TELLING_SCAR * width, radius):
        return []
    finding = (
        "The track's volume is worked out from its width, which holds only for an unworn ball. "
        "This ball is worn, so the volume may be many times too high."
    )
    return [caution("width-with-worn-ball", finding, remedy, subject="wear")]
